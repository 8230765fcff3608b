using Ribomesh.Results;

namespace Ribomesh.Aligners.Locating;

/// <summary>A gene that one of several references has found in a record.</summary>
/// <param name="Reference">Its place among the references.</param>
/// <param name="Start">The gene's first base in the record as it came.</param>
/// <param name="Strand">How the record must be turned for it.</param>
/// <param name="Masks">The gene's bases as they stand in the record.</param>
internal readonly record struct Claim(int Reference, long Start, Strand Strand, ReadOnlyMemory<byte> Masks)
{
    public long End => Start + Masks.Length;
}

/// <summary>A claim that has prevailed.</summary>
/// <param name="Claim">Its place among the claims.</param>
/// <param name="Next">The reference of its best rival. Null if it had none.</param>
/// <param name="Lead">By how many bits it scores higher than that rival, or else than random DNA.</param>
internal readonly record struct Award(int Claim, int? Next, float Lead);

/// <summary>
/// Gives each gene of a record to the reference that explains it best. docs/mixed-samples.md has the rule. Ties go to the earlier
/// reference, so callers keep theirs in the order of the names. One for each thread.
/// </summary>
internal sealed class GeneJudge(IReadOnlyList<LocalModel> references)
{
    /// <summary>A point of a chain is one matching base, which chance gives one time in four.</summary>
    public const float BitsPerChainPoint = 2;

    /// <summary>Chains decide only if the better has this score, and leads by this much.</summary>
    private const int LeastClearChain = 44, LeastClearLead = 20;

    /// <summary>From this score for each base, which is about 85% identity, a chain misses little of what the matrix would find.</summary>
    private const double CloseDensity = 0.55;

    /// <summary>One for each reference, in their order.</summary>
    public GeneWeigher[] Weighers { get; } = [.. references.Select(model => new GeneWeigher(model))];

    /// <summary>Whether two stretches of a record are one gene: they share over half of the shorter. Neighbours may share less.</summary>
    public static bool AreOneGene(long start, long end, long otherStart, long otherEnd) =>
        2 * (Math.Min(end, otherEnd) - Math.Max(start, otherStart)) > Math.Min(end - start, otherEnd - otherStart);

    /// <summary>Whether a chain over this many bases is so far ahead of the next that no matrix could turn the order.</summary>
    public static bool IsClearLead(int chain, int nextChain, int bases) =>
        chain >= LeastClearChain && chain - nextChain >= LeastClearLead && (chain >= CloseDensity * bases || chain >= 2 * nextChain);

    public int Chain(Claim claim) => Weighers[claim.Reference].Chain(claim.Masks.Span, claim.Strand);

    /// <summary>The claims that prevail, in the order of the record. The order in which they are given has no bearing.</summary>
    public List<Award> Decide(IReadOnlyList<Claim> claims)
    {
        List<Award> awards = [];
        foreach (var contest in Contests(claims))
        {
            var chains = contest.ToDictionary(i => i, i => Chain(claims[i]));
            var scores = chains.ToDictionary(chain => chain.Key, chain => (double)BitsPerChainPoint * chain.Value);
            var winners = BestFirst(claims, scores);
            if (!winners.TrueForAll(won => IsClearLead(chains[won.Claim], won.Rival is { } rival ? chains[rival] : 0, LengthOf(won.Claim))))
            {
                // All of a contest are scored alike. Only a matrix that is too large to compute leaves the chains to decide.
                var sums = contest.ToDictionary(i => i, i => MatrixBits(claims[i]));
                scores = sums.Values.All(double.IsFinite) ? sums : scores;
                winners = BestFirst(claims, scores);
            }

            foreach (var (claim, rival) in winners)
            {
                var lead = scores[claim] - (rival is null ? 0 : scores[rival.Value]);
                awards.Add(new Award(claim, rival is null ? null : claims[rival.Value].Reference, (float)Math.Max(0, lead)));
            }
        }

        return [.. awards.OrderBy(award => (claims[award.Claim].Start, claims[award.Claim].Reference))];

        int LengthOf(int claim) => claims[claim].Masks.Length;
    }

    private static bool AreRivals(Claim one, Claim other) =>
        one.Reference != other.Reference && AreOneGene(one.Start, one.End, other.Start, other.End);

    /// <summary>Groups the claims so that none overlaps one of another group.</summary>
    private static List<List<int>> Contests(IReadOnlyList<Claim> claims)
    {
        List<List<int>> contests = [];
        var reached = long.MinValue;
        foreach (var i in Enumerable.Range(0, claims.Count).OrderBy(i => claims[i].Start))
        {
            if (claims[i].Start >= reached)
            {
                contests.Add([]);
            }

            contests[^1].Add(i);
            reached = Math.Max(reached, claims[i].End);
        }

        return contests;
    }

    /// <summary>The claim with the highest score wins and puts out its rivals, and so on with those that are left.</summary>
    private static List<(int Claim, int? Rival)> BestFirst(IReadOnlyList<Claim> claims, Dictionary<int, double> scores)
    {
        List<(int, int?)> winners = [];
        var left = scores.Keys.OrderBy(i => (-scores[i], claims[i].Reference, claims[i].Start)).ToList();
        while (left is [var best, ..])
        {
            var rivals = left.FindAll(other => AreRivals(claims[best], claims[other]));
            winners.Add((best, rivals is [var strongest, ..] ? strongest : null));
            left.RemoveAll(other => other == best || rivals.Contains(other));
        }

        return winners;
    }

    private double MatrixBits(Claim claim) => Weighers[claim.Reference].MatrixBits(claim.Masks.Span, claim.Strand);
}
