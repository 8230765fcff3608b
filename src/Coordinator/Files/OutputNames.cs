using System.Net;
using System.Text.RegularExpressions;
using Ribomesh.Output;
using Ribomesh.Shared.Api;

namespace Ribomesh.Coordinator.Files;

/// <summary>The names of downloads. The stem says which output, and the ending sets format and compression.</summary>
internal static partial class OutputNames
{
    private const string AlignmentStem = "aligned";

    /// <summary>The endings under which outputs are listed. An output that is not here is a table.</summary>
    private static readonly Dictionary<string, string[]> UsualEndings = new()
    {
        [OutputTable.Alignment] = ["fasta", "fasta.gz", "sto", "clw", "phy", "a2m", "a3m", "arb", "rmsa"],
        [OutputTable.Report] = ["tsv", "csv", "jsonl", "html"],
        [OutputTable.Page] = [],
        [OutputTable.Gff] = ["gff"],
        [OutputTable.Rejects] = ["txt"],
        [OutputTable.Translation] = ["faa"],
        [OutputTable.Neighbours] = ["fasta"],
        [OutputTable.TaxonTable] = ["tsv", "csv", "biom"],
        ["jplace"] = ["jplace"],
        ["output-tree"] = ["nwk"],
        ["mothur-flips"] = ["txt"],
        ["mothur-taxonomy"] = ["taxonomy"],
    };

    /// <summary>A name for every output, in each of its formats.</summary>
    public static IEnumerable<string> Usual =>
        OutputTable.All.SelectMany(kind => UsualEndings.GetValueOrDefault(kind.Name, ["tsv"]).Select(ending => $"{StemOf(kind)}.{ending}"));

    public static string Help { get; } =
        $"A name is one of {string.Join(", ", OutputTable.All.Where(kind => kind.Name != OutputTable.Page).Select(StemOf))}, "
        + "with the ending that sets the format and perhaps .gz or .zst, as in aligned.fasta.gz or report.csv; or report.html.";

    public static OutputSpec Request(string name)
    {
        var steps = name.Split('.');
        var kind = steps is [OutputTable.Report, "html", ..]
            ? OutputTable.Page
            : OutputTable.All.FirstOrDefault(kind => StemOf(kind) == steps[0])?.Name;
        return kind is not null && Pattern().IsMatch(name)
            ? new OutputSpec { Output = kind, File = name }
            : throw new ApiException(HttpStatusCode.NotFound, $"a job has no such file. {Help.TrimEnd('.')}");
    }

    private static string StemOf(OutputKind kind) => kind.Name == OutputTable.Alignment ? AlignmentStem : kind.Name;

    [GeneratedRegex(@"\A[a-z0-9-]+(\.[a-z0-9_]{1,20}){1,2}\z")]
    private static partial Regex Pattern();
}
