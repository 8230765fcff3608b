using Ribomesh.Analysis;
using Ribomesh.Results;

[assembly: Stage<ChimeraStage>(100)]

namespace Ribomesh.Analysis;

/// <summary>Tests whether two reference rows explain the query better than one. It runs last, since it adds to the query's relatives.</summary>
internal sealed class ChimeraStage(StageInputs inputs) : IStage, IOpensStage
{
    public static IStage? Open(StageInputs inputs) => inputs.Options.Quality is { Chimeras: true } ? new ChimeraStage(inputs) : null;

    public AnalysisDescription Describe(AnalysisDescription others) => others with { Chimeras = true };

    public StageWorker CreateWorker()
    {
        ChimeraTest? test = null;
        return (query, earlier) =>
        {
            test ??= new ChimeraTest(inputs.Reference, inputs.Variability, query.ReferenceKmers);
            var chimera = test.Test(query.RelativesInReference(), query.Aligned, query.Exclude);
            return chimera is null ? earlier : earlier with { Chimera = InRow(chimera, query.Compared, query.Placement) };
        };
    }

    /// <summary>Finds the breakpoint's base among those of the row, by way of its position in the query.</summary>
    private static Chimera InRow(Chimera chimera, Placement compared, Placement row)
    {
        var position = compared.Removed.Aggregate(
            compared.Columns.AsSpan().BinarySearch(chimera.BreakpointColumn),
            (at, run) => run.Position <= at ? at + run.Letters.Length : at);
        var residue = position - row.Removed.Sum(run => Math.Clamp(position + 1 - run.Position, 0, run.Letters.Length));
        return chimera with { Breakpoint = residue, BreakpointColumn = row.Columns[residue] };
    }
}

internal sealed partial record AnalysisDescription
{
    public bool Chimeras { get; init; }
}
