using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Tools.Probes;

/// <summary>What a probe must be like.</summary>
/// <param name="Count">The most probes to give. No two share a column.</param>
/// <param name="Mismatches">The bases that may differ in a match.</param>
internal sealed record ProbeWishes(
    int[] Lengths, (double Least, double Most) Gc, (double Least, double Most) Melting, int Count, int Mismatches);

/// <summary>A row outside the target that a probe matches, or nearly so.</summary>
internal readonly record struct NearMiss(int Row, OligoHit Hit);

/// <summary>A probe with its figures, all of which come from an <see cref="OligoSurvey"/>, as those of <c>probe</c> do.</summary>
/// <param name="Reverse">Whether the rows spell its reverse complement.</param>
/// <param name="OutsideByMismatches">The rows outside the target that have 0, 1, 2 and more mismatches at the site.</param>
/// <param name="Elsewhere">The rows outside the target that match it away from the site.</param>
internal sealed record DesignedProbe(
    Oligo Oligo, bool Reverse, Site Site, Tally Inside, Tally Outside, int[] OutsideByMismatches, int Elsewhere, NearMiss[] Nearest)
{
    public double Merit => ProbeDesign.Merit(Inside.Matched, Outside.Matched + Elsewhere, Inside.Rows);

    /// <summary>Each further mismatch makes a row a quarter as likely to bind all the same.</summary>
    public double Risk => OutsideByMismatches.Select((rows, mismatches) => (double)rows / (1 << (2 * mismatches))).Sum();
}

/// <summary>
/// Finds the oligos that match most of some rows and least else. Exact counts of words make a short list, which is surveyed.
/// </summary>
internal sealed class ProbeDesign(ReferenceIndex alignment, bool[] isTarget, ProbeWishes wishes)
{
    /// <summary>Near misses are looked for up to this many mismatches more than a match may have.</summary>
    public const int FurtherMismatches = 3;

    /// <summary>Oligos that overlap differ in how near their non-targets come, so each site has several on the short list.</summary>
    private const int TriedAtSite = 4;

    private const int NearestNamed = 5;

    /// <summary>The share of the targets that are matched, times the share of the matches that are targets.</summary>
    public static double Merit(int inside, int outside, int targets) =>
        inside == 0 ? 0 : (double)inside / targets * inside / (inside + outside);

    /// <summary>Best first.</summary>
    public List<DesignedProbe> Run(int threads)
    {
        var surveyed =
            ShortList().Chunk(TriedAtSite).AsParallel().AsOrdered().WithDegreeOfParallelism(Math.Min(threads, 64)).SelectMany(Survey);
        List<DesignedProbe> chosen = [];
        foreach (var probe in surveyed.ToList().OrderByDescending(probe => probe.Merit).ThenBy(probe => probe.Risk))
        {
            if (chosen.Count < wishes.Count && !chosen.Exists(other => other.Site.Overlaps(probe.Site)))
            {
                chosen.Add(probe);
            }
        }

        return chosen;
    }

    private static Oligo Against(TargetWord word)
    {
        byte[] masks = [.. word.Masks];
        Nucleotide.ReverseComplement(masks);
        return new Oligo(string.Concat(masks.Select(mask => (char)Nucleotide.Letter(mask))), OligoKind.Probe, masks);
    }

    private bool IsWanted(byte[] masks) =>
        Melting.GcPercent(masks) is var gc && gc >= wishes.Gc.Least && gc <= wishes.Gc.Most
        && Melting.Temperature(masks) is var degrees && degrees >= wishes.Melting.Least && degrees <= wishes.Melting.Most;

    private List<Oligo> ShortList()
    {
        var targets = isTarget.Count(target => target);
        var words = wishes.Lengths.SelectMany(length => new WordCensus(alignment, length).Take(isTarget, IsWanted))
            .OrderByDescending(word => Merit(word.Inside, word.Outside, targets)).ThenBy(word => word.Site.First);
        List<TargetWord> listed = [];
        foreach (var word in words.TakeWhile(_ => listed.Count < (wishes.Count + 2) * TriedAtSite))
        {
            if (listed.Count(other => other.Site.Overlaps(word.Site)) < TriedAtSite)
            {
                listed.Add(word);
            }
        }

        return listed.ConvertAll(Against);
    }

    private IEnumerable<DesignedProbe> Survey(Oligo[] oligos)
    {
        var widest = Math.Min(wishes.Mismatches + FurtherMismatches, Stringency.MostMismatches);
        var (strict, wide) = (OligoSurvey.Run(alignment, oligos, new(wishes.Mismatches)), OligoSurvey.Run(alignment, oligos, new(widest)));
        var outside = Enumerable.Range(0, isTarget.Length).Where(row => !isTarget[row]).ToList();
        foreach (var (survey, loose) in strict.Zip(wide))
        {
            var misses = outside.Where(row => loose.Rows[row].Outcome == Outcome.Matched)
                .Select(row => new NearMiss(row, loose.Rows[row].Hit)).ToList();
            var counts = new int[widest + 1];
            misses.ForEach(miss => counts[miss.Hit.Mismatches]++);
            var others = Tally.Of(outside.Select(row => survey.Rows[row].Outcome));
            yield return new DesignedProbe(
                survey.Oligo,
                loose.Reverse,
                survey.Site!.Value,
                Tally.Of(survey.Rows.Select(row => row.Outcome)).Without(others),
                others,
                counts,
                outside.Count(row => survey.Rows[row] is { Outcome: not Outcome.Matched, Elsewhere: > 0 }),
                [.. misses.OrderBy(miss => miss.Hit.Mismatches).Take(NearestNamed)]);
        }
    }
}
