using System.CommandLine;
using Ribomesh.Pipeline;

namespace Ribomesh.Cli.Flags;

/// <summary>Columns of the report that belong to no stage.</summary>
internal sealed class ReportFlags : IFlagGroup
{
    private readonly Option<bool> fileColumn = Flag.Switch("--file-column", "End the report with a column that names each record's input.");

    public void AddTo(Command command) => command.Add(fileColumn);

    public AlignOptions Apply(ParseResult parsed, AlignOptions options, IDictionary<string, string> attachments) =>
        options with { FileColumn = parsed.GetValue(fileColumn) };
}
