using System.Net;
using System.Text.RegularExpressions;
using Ribomesh.Output;
using Ribomesh.Shared.Api;

namespace Ribomesh.Coordinator.Files;

/// <summary>The names of downloads. The stem says which output, and the ending sets format and compression.</summary>
internal static partial class OutputNames
{
    private const string AlignmentStem = "aligned";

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
