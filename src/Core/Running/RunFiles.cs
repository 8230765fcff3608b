using Ribomesh.Aligners;
using Ribomesh.Analysis;
using Ribomesh.IO;
using Ribomesh.Reference;

namespace Ribomesh.Running;

/// <summary>Opens a run's reference and search database, each exactly once, and owns them and any temporary files.</summary>
internal sealed class RunFiles : IDisposable
{
    private readonly RunRequest request;
    private readonly Stack<IDisposable> owned = [];

    public RunFiles(RunRequest request)
    {
        this.request = request;
        try
        {
            (Reference, ReferenceFile) = OpenIndex(request.Reference, LearntExtras.For(request.Options.Effort));
            foreach (var (role, path) in request.Attachments)
            {
                if (role == Attachment.SearchDatabase)
                {
                    (SearchDatabase, var indexFile) = OpenIndex(path, extras: []);
                    Attachments[role] = indexFile ?? path;
                }
                else
                {
                    Attachments[role] = request.KeepsFiles ? AsRegularFile(path) : path;
                }
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public ReferenceIndex Reference { get; }

    /// <summary>Null unless the request keeps files.</summary>
    public string? ReferenceFile { get; }

    public ReferenceIndex? SearchDatabase { get; }

    public Dictionary<string, string> Attachments { get; } = [];

    public void Dispose()
    {
        while (owned.TryPop(out var last))
        {
            last.Dispose();
        }
    }

    private (ReferenceIndex Index, string? File) OpenIndex(string path, IReadOnlyList<IndexExtra> extras)
    {
        if (!request.KeepsFiles)
        {
            return (Own(ReferenceStore.Open(path, request.Threads, request.Observer, extras)), null);
        }

        var file = Own(ReferenceStore.IndexFile(path, request.Threads, request.Observer, extras)).Path;
        return (Own(ReferenceIndex.Open(file)), file);
    }

    /// <summary>An attachment is read twice, to check it and to send it, so one that comes through a pipe is copied first.</summary>
    private string AsRegularFile(string path)
    {
        if (path != "-" && FileFacts.OfInput(path).Kind == PathKind.Regular)
        {
            return path;
        }

        using var source = path == "-" ? Console.OpenStandardInput() : File.OpenRead(path);
        var copy = Own(new FileStream(
            Path.GetTempFileName(), FileMode.Open, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete, 0, FileOptions.DeleteOnClose));
        source.CopyTo(copy);
        return copy.Name;
    }

    private T Own<T>(T resource)
        where T : IDisposable
    {
        owned.Push(resource);
        return resource;
    }
}
