using System.Globalization;
using System.Text.RegularExpressions;

namespace Ribomesh.Shared.Batches;

/// <summary>
/// The names by which clients and workers ask for a job's objects. Those in the job's own store lie under jobs/ID/ by the same names.
/// </summary>
internal static partial class JobObjects
{
    /// <summary>An uploaded file is stored in chunks of this size, but for its last.</summary>
    public const int ChunkSize = 4 << 20;

    /// <summary>What writers of outputs must know of the reference, for a job that was created without it.</summary>
    public const string Description = "description";

    public const string Uploads = "upload/";

    /// <summary>Within a destination: the list of the output's objects.</summary>
    public const string Manifest = "manifest";

    /// <summary>Within a destination: the object that has the destination's own key.</summary>
    public const string Whole = "whole";

    /// <summary>The name holds the checksum, so an upload that is continued can never take a chunk of another file for its own.</summary>
    public static string Chunk(int source, int number, ulong checksum) => Invariant($"{Uploads}{source}-{number}-{checksum:x16}");

    public static string Input(RecordRange batch) => $"input/{batch}";

    public static string Result(RecordRange piece) => $"results/{piece}";

    public static string Part(int rendering, RecordRange batch) => Invariant($"parts/{rendering}/{batch}");

    /// <summary>An object of an output that is not made by batch.</summary>
    public static string Slice(int rendering, int number) => Invariant($"parts/{rendering}/{number}");

    /// <summary>A source that lies in a user's bucket.</summary>
    public static string OutsideSource(int source) => Invariant($"sources/{source}");

    /// <summary>An object of a rendering that has a destination in a user's bucket.</summary>
    public static string Outside(int rendering, string name) => Invariant($"outputs/{rendering}/{name}");

    /// <summary>The s3:// address of such an object. The folder of parts holds nothing else, so that all of it can be joined.</summary>
    public static string AtDestination(string destination, string name) => name switch
    {
        Whole => destination,
        Manifest => destination + ".manifest.json",
        _ => $"{destination}/{name}",
    };

    /// <summary>Null unless the name is one that the methods above make.</summary>
    public static ObjectName? Parse(string name)
    {
        var match = Pattern().Match(name);
        var (number, records) = (match.Groups["number"], match.Groups["records"]);
        var range = default(RecordRange);
        return match.Success && (!records.Success || RecordRange.TryParse(records.Value, out range))
            ? new ObjectName(
                match.Groups["folder"].Value,
                number.Success ? int.Parse(number.ValueSpan, CultureInfo.InvariantCulture) : 0,
                range,
                match.Groups["file"].Value)
            : null;
    }

    private static string Invariant(FormattableString text) => FormattableString.Invariant(text);

    [GeneratedRegex(
        """
        \A(   (?<folder>description)
            | (?<folder>upload) / (?<number>[0-9]{1,5}) - [0-9]{1,9} - [0-9a-f]{16}
            | (?<folder>input|results) / (?<records>[0-9]+-[0-9]+)
            | (?<folder>parts) / (?<number>[0-9]{1,5}) / ((?<records>[0-9]+-[0-9]+) | [0-9]{1,9})
            | (?<folder>sources) / (?<number>[0-9]{1,5})
            | (?<folder>outputs) / (?<number>[0-9]{1,5}) / (?<file>manifest | whole | (head|part-[0-9-]{1,40}) (\.[A-Za-z0-9_]{1,20}){0,2})
        )\z
        """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Pattern();
}

/// <param name="Folder">The first step of the name.</param>
/// <param name="Number">Of the source or the rendering.</param>
/// <param name="Records">The batch or the piece; its count is 0 if the name has none.</param>
/// <param name="File">The name within a destination.</param>
internal sealed record ObjectName(string Folder, int Number, RecordRange Records, string File);
