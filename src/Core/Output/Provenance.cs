using System.Reflection;
using Ribomesh.Analysis;
using Ribomesh.IO;

namespace Ribomesh.Output;

/// <summary>
/// What made a run, as its page names it. It holds no folder, time or machine, so a job and a local run on the same files have the same.
/// </summary>
internal sealed record Provenance
{
    private static readonly string ThisVersion =
        typeof(Provenance).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;

    public required string Version { get; init; }

    /// <summary>The name of each file that the run read beside its queries, by <see cref="Attachment"/> role.</summary>
    public required IReadOnlyDictionary<string, string> Files { get; init; }

    /// <summary>That of a run by this build.</summary>
    public static Provenance Of(IReadOnlyDictionary<string, string> fileNames) =>
        new() { Version = ThisVersion, Files = new SortedDictionary<string, string>(fileNames.ToDictionary(), StringComparer.Ordinal) };

    /// <summary>The <see cref="Files"/> of a run with these paths. A reference that is null has no entry.</summary>
    public static Dictionary<string, string> FileNames(string? reference, IReadOnlyDictionary<string, string> attachments)
    {
        var names = attachments.ToDictionary(file => file.Key, file => NameOf(file.Value));
        if (reference is not null)
        {
            names[Attachment.Reference] = NameOf(reference);
        }

        return names;
    }

    /// <summary>The last step of a path or an address, whichever system wrote it.</summary>
    public static string NameOf(string path) => path == "-" ? InputFile.StandardInputName
        : path.StartsWith("/dev/fd/", StringComparison.Ordinal) || path.StartsWith("/proc/self/fd/", StringComparison.Ordinal) ? "a pipe"
        : path[(path.LastIndexOfAny(['/', '\\']) + 1)..];
}
