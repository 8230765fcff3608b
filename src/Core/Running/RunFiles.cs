using Ribomesh.Analysis;
using Ribomesh.IO;
using Ribomesh.Reference;

namespace Ribomesh.Running;

/// <summary>Opens a run's references and search databases, each exactly once, and owns them and any temporary files.</summary>
internal sealed class RunFiles : IDisposable
{
    private readonly RunRequest request;
    private readonly Stack<IDisposable> owned = [];
    private readonly Dictionary<string, string> copies = [];

    public RunFiles(RunRequest request)
    {
        this.request = request;
        try
        {
            var names = request.Options.ReferenceNames();
            if (names.Count == 0)
            {
                ReferenceFile = OpenIndex(Attachment.Reference, request.Reference);
            }

            foreach (var (role, path) in request.Attachments)
            {
                // Each named reference reads what they share, such as the counts, so that must not be a pipe either.
                var isReadAgain = request.KeepsFiles || names.Count > 0;
                Attachments[role] = Attachment.IsIndex(role) ? OpenIndex(role, path) ?? path : isReadAgain ? AsRegularFile(path) : path;
            }

            if (names.Count > 0 && request.KeepsFiles)
            {
                ReferenceFile = Attachments[Attachment.Of(names[0], Attachment.Reference)];
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>By <see cref="Attachment"/> role.</summary>
    public Dictionary<string, ReferenceIndex> Indexes { get; } = [];

    /// <summary>Null unless the request keeps files.</summary>
    public string? ReferenceFile { get; }

    public Dictionary<string, string> Attachments { get; } = [];

    public void Dispose()
    {
        while (owned.TryPop(out var last))
        {
            last.Dispose();
        }
    }

    /// <summary>Returns the index's file, if the request keeps files.</summary>
    private string? OpenIndex(string role, string path)
    {
        var extras = request.ExtrasOf(role);
        var file = request.KeepsFiles ? Own(ReferenceStore.IndexFile(path, request.Threads, request.Observer, extras)).Path : null;
        Indexes[role] = Own(
            file is null ? ReferenceStore.Open(path, request.Threads, request.Observer, extras) : ReferenceIndex.Open(file));
        return file;
    }

    /// <summary>An attachment is read twice, to check it and to send it, so one that comes through a pipe is copied first.</summary>
    private string AsRegularFile(string path)
    {
        if (path != "-" && FileFacts.OfInput(path).Kind == PathKind.Regular)
        {
            return path;
        }

        if (copies.TryGetValue(path, out var earlier))
        {
            return earlier;
        }

        using var source = path == "-" ? Console.OpenStandardInput() : File.OpenRead(path);
        var copy = Own(new FileStream(
            Path.GetTempFileName(), FileMode.Open, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete, 0, FileOptions.DeleteOnClose));
        source.CopyTo(copy);
        return copies[path] = copy.Name;
    }

    private T Own<T>(T resource)
        where T : IDisposable
    {
        owned.Push(resource);
        return resource;
    }
}
