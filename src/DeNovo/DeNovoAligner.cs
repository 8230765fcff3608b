using Ribomesh.DeNovo.Annealing;
using Ribomesh.DeNovo.Input;
using Ribomesh.DeNovo.Model;
using Ribomesh.DeNovo.Pairs;
using Ribomesh.DeNovo.Reliability;
using Ribomesh.Sequences;

namespace Ribomesh.DeNovo;

/// <summary>
/// Statistical alignment after Bradley et al. (2009): posteriors of pairs, annealed into the alignment of greatest expected accuracy.
/// </summary>
internal static class DeNovoAligner
{
    /// <param name="compare">Null compares the pairs on this machine.</param>
    public static MultipleAlignment Align(
        IReadOnlyList<SequenceRecord> records,
        ResidueAlphabet alphabet,
        MsaOptions options,
        Workers workers,
        MsaProgress? progress = null,
        PairComparer? compare = null)
    {
        progress ??= new MsaProgress();
        var sequences = new SequenceSet(records, alphabet);
        var partners = options.Partners ?? PairSelection.UsualPartners(sequences.Lengths);
        MemoryEstimate.Check(sequences, partners, options, workers.Threads);

        var priors = options.Priors ?? Priors.For(alphabet);
        var pairs = PairSelection.Choose(sequences, partners, options.Seed);
        progress.PairCount = pairs.Length;
        var plan = PairComparison.Plan(sequences, pairs, options, workers);
        var posteriors =
            new PosteriorGraph(sequences.Lengths, pairs, compare?.Invoke(plan, progress) ?? PairComparison.Run(plan, workers, progress));
        for (var round = 0; round < options.ConsistencyRounds; round++)
        {
            posteriors = Consistency.Transform(posteriors, priors, workers);
        }

        progress.Assembled = 0.3;
        var objective = new Objective(options.GapFactor, priors);
        var layout = SequenceAnnealing.Run(posteriors, objective);
        progress.Assembled = 0.6;
        layout = new Refinement(posteriors, objective).Run(layout, options.RefinementRounds);
        layout = ColumnOrdering.FewestGapOpenings(layout);
        progress.Assembled = 1;

        var areCopies = sequences.Count == 1 && sequences.SequenceOfRecord.Count(sequence => sequence == 0) > 1;
        var assessment = options.Assess ? Assessment.Of(posteriors, layout, areCopies) : null;
        var rows = new AlignedRow[records.Count];
        for (var record = 0; record < rows.Length; record++)
        {
            var sequence = sequences.SequenceOfRecord[record];
            rows[record] = new AlignedRow(
                records[record] with { Columns = sequence < 0 ? [] : layout.Rows[sequence], Width = layout.Width },
                sequence < 0 || assessment is null ? AlignedRow.Unmeasured : assessment.BySequence[sequence]);
        }

        return new MultipleAlignment(rows, layout.Width, assessment?.ByColumn);
    }
}
