using Ribomesh.Aligners.Locating;
using Ribomesh.Numerics;

namespace Ribomesh.Extraction;

/// <summary>Matches on one strand that follow each other as the gene's columns do. The score is theirs, less that of the gaps.</summary>
internal sealed record MatchChain(List<SeedMatch> Matches, int Score);

/// <summary>Joins matches into chains. A chain depends only on the matches near it, and so not on where a record was cut.</summary>
internal sealed class MatchChains
{
    /// <summary>No chain spans more bases than this.</summary>
    public const int LongestSpan = 25_000;

    /// <summary>
    /// A gap costs these bits, and those that name its place and its size. Random DNA then has about as many chains of a score as
    /// single matches.
    /// </summary>
    private const int GapBits = 6;

    /// <summary>The earlier matches that are tried as one's predecessor.</summary>
    private const int LookBack = 64;

    private Link[] links = [];

    /// <summary>The chains of at least a score, best first. No match is in two.</summary>
    public List<MatchChain> Find(List<SeedMatch> matches, int leastScore)
    {
        Buffers.Reserve(ref links, matches.Count);
        List<int> ends = [];
        for (var i = 0; i < matches.Count; i++)
        {
            links[i] = BestLink(matches, i);
            if (links[i].Total >= leastScore)
            {
                ends.Add(i);
            }
        }

        ends.Sort((one, other) => (links[other].Total, one).CompareTo((links[one].Total, other)));
        List<MatchChain> chains = [];
        foreach (var end in ends)
        {
            List<SeedMatch> members = [];
            var i = end;
            for (; i >= 0 && !links[i].IsTaken; i = links[i].Previous)
            {
                members.Add(matches[i]);
                links[i].IsTaken = true;
            }

            // A chain that runs into a better one keeps only what it has gained since, or its best match if that is more.
            var score = i < 0 || members.Count == 0
                ? links[end].Total
                : Math.Max(links[end].Total - links[i].Total, members.Max(match => match.Score));
            if (members.Count > 0 && score >= leastScore)
            {
                members.Reverse();
                chains.Add(new MatchChain(members, score));
            }
        }

        return chains;
    }

    /// <summary>What a match adds to a chain that ends with another; null if it cannot follow that.</summary>
    private static int? Gain(SeedMatch left, SeedMatch right)
    {
        var (bases, cores) = (right.Bases.Start - left.Bases.End, right.Cores.Start - left.Cores.End);
        var overlap = Math.Max(0, -Math.Min(bases, cores));
        if (left.Strand != right.Strand || 2 * overlap > Math.Min(left.Bases.Length, right.Bases.Length))
        {
            return null;
        }

        var gapBits = GapBits + int.Log2(1 + Math.Max(0, Math.Min(bases, cores))) + int.Log2(1 + Math.Abs(bases - cores));
        return right.Score * (right.Bases.Length - overlap) / right.Bases.Length - gapBits * SeedTable.Bit;
    }

    private Link BestLink(List<SeedMatch> matches, int i)
    {
        var match = matches[i];
        var best = new Link(match.Score, Previous: -1, match.Bases.Start);
        for (var j = i - 1; j >= Math.Max(0, i - LookBack) && match.Bases.Start - matches[j].Bases.End <= Introns.Longest; j--)
        {
            if (links[j].Total + Gain(matches[j], match) is { } total && total > best.Total
                && match.Bases.End - links[j].Start <= LongestSpan)
            {
                best = new Link(total, j, links[j].Start);
            }
        }

        return best;
    }

    /// <summary>The best chain that ends with a match: its score, the match before, and its first base.</summary>
    private record struct Link(int Total, int Previous, int Start)
    {
        public bool IsTaken { get; set; }
    }
}
