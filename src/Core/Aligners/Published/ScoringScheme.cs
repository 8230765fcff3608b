using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Published;

/// <summary>Substitution scores for all pairs of base masks, and gap penalties, as both published methods use them.</summary>
internal sealed class ScoringScheme
{
    public const int Masks = 16;

    private readonly double[] substitutions = new double[Masks * Masks];

    private ScoringScheme(Func<int, int, double> score, double gapOpen, double gapExtend, double frequencyWeight)
    {
        for (var template = 1; template < Masks; template++)
        {
            for (var query = 1; query < Masks; query++)
            {
                substitutions[template * Masks + query] = score(template, query);
            }
        }

        GapOpen = gapOpen;

        // Gotoh's recurrence opens a new gap wherever that is cheaper than extending the old one.
        GapExtend = Math.Min(gapExtend, gapOpen);
        FrequencyWeight = frequencyWeight;
        LargestTerm = Math.Max(gapOpen, substitutions.Max(Math.Abs) * (1 + frequencyWeight));
    }

    public double GapOpen { get; }

    public double GapExtend { get; }

    public double FrequencyWeight { get; }

    /// <summary>A bound on what one base or gap adds to a score, before column weights.</summary>
    public double LargestTerm { get; }

    /// <summary>An ambiguous base gets the best score of those it may stand for.</summary>
    public static ScoringScheme Of(SinaOptions options)
    {
        return new ScoringScheme(Score, options.GapOpen, options.GapExtend, options.FrequencyWeight);

        double Score(int template, int query) => options.Matrix is { } matrix
            ? Codes(template).SelectMany(row => Codes(query).Select(column => matrix[row * 4 + column])).Max()
            : (template & query) != 0 ? options.Match : options.Mismatch;

        static IEnumerable<int> Codes(int mask) => Enumerable.Range(0, 4).Where(code => (mask & (1 << code)) != 0);
    }

    /// <summary>mothur reads every ambiguous base as N, which matches only another N.</summary>
    public static ScoringScheme Of(NastOptions options)
    {
        var extend = options.Pairwise == PairwiseAlgorithm.Gotoh ? options.GapExtend : options.GapOpen;
        return new ScoringScheme(Score, options.GapOpen, extend, frequencyWeight: 0);

        double Score(int template, int query) =>
            Nucleotide.CodeOfMask[template] == Nucleotide.CodeOfMask[query] ? options.Match : options.Mismatch;
    }

    /// <summary>The scores of one template base against each query mask.</summary>
    public ReadOnlySpan<double> Row(int templateMask) => substitutions.AsSpan(templateMask * Masks, Masks);

    /// <summary>The factor on the score of a base that this share of the family has.</summary>
    public double NodeWeight(double share) => 1 / (FrequencyWeight + 1) + FrequencyWeight * share;
}
