using Ribomesh.Analysis;
using Ribomesh.Analysis.Counts;
using Ribomesh.Results;

[assembly: Stage<ChimeraStage>(100)]

namespace Ribomesh.Analysis;

/// <summary>
/// Tests whether two sequences explain the query better than one: two reference rows, or with counts first two more abundant sequences of
/// the study. It runs last, since it adds to the query's relatives.
/// </summary>
internal sealed class ChimeraStage : IStage, IOpensStage
{
    /// <summary>
    /// A sequence that recurs this much is real, unless the study itself holds its parents. One PCR seldom repeats another's accident.
    /// </summary>
    private const int EstablishedSamples = 3, EstablishedReads = 8;

    private readonly StageInputs inputs;
    private readonly Lazy<StudyParents?> parents = new((StudyParents?)null);

    private ChimeraStage(StageInputs inputs)
    {
        this.inputs = inputs;
        var files = Enumerable.Range(1, inputs.Attachments.Count).Select(Attachment.StudySequences)
            .TakeWhile(inputs.Attachments.ContainsKey).Select(role => inputs.Attachments[role]).ToList();
        if (inputs is not { Counts: { } counts, Place: { } place } || files.Count == 0)
        {
            return;
        }

        if (StudyParents.Records(files).FirstOrDefault() is { } first
            && !StudyParents.Records(files).Any(record => counts.Of(record) is not null))
        {
            throw new RibomeshException(
                $"{counts.Name} names no record of {files[0]}, such as '{first.Name}'; give the counts of these sequences");
        }

        parents = new(() => StudyParents.Read(files, counts, inputs.Reference.Width, place));
    }

    public static IStage? Open(StageInputs inputs) => inputs.Options.Quality is { Chimeras: true } ? new ChimeraStage(inputs) : null;

    public AnalysisDescription Describe(AnalysisDescription others) => others with { Chimeras = true };

    public StageWorker CreateWorker()
    {
        ChimeraTest? byReference = null;
        var byStudy = new Lazy<StudyChimeraTest?>(() => parents.Value is { } rows ? new StudyChimeraTest(rows) : null);
        return (query, earlier) =>
        {
            byReference ??= new ChimeraTest(inputs.Reference, inputs.Variability, query.ReferenceKmers);
            var chimera = query.Abundance is { Reads: > 0 } abundance
                ? TestWithCounts(query, abundance, byReference, byStudy.Value)
                : byReference.Test(query.RelativesInReference(), query.Aligned, query.Exclude);
            return chimera is null ? earlier : earlier with { Chimera = InRow(chimera, query.Compared, query.Placement) };
        };
    }

    private static Chimera? TestWithCounts(PlacedQuery query, Abundance abundance, ChimeraTest byReference, StudyChimeraTest? byStudy)
    {
        if (byStudy?.Test(query.Aligned, abundance) is { } ofStudy)
        {
            return ofStudy;
        }

        if (abundance.Counts.Length >= EstablishedSamples || abundance.Reads >= EstablishedReads)
        {
            return null;
        }

        var ofReference = byReference.Test(query.RelativesInReference(), query.Aligned, query.Exclude);
        if (byStudy?.UnmatchedByOne is not { } unmatched)
        {
            return ofReference;
        }

        // Its samples have abundant sequences, and they are not its parents, so the reference must be twice as sure. And if one of them
        // explains it as well as two rows do, it is a variant of that, however mosaic both look.
        var isVariant = unmatched <= byReference.Mismatches + Junction.LeastGain;
        return isVariant || ofReference?.Score < 2 * ChimeraTest.LeastScore ? null : ofReference;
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
