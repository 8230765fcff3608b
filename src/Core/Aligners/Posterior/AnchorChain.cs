using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Ribomesh.Numerics;
using Ribomesh.Reference;

namespace Ribomesh.Aligners.Posterior;

/// <summary>Query bases from <c>Start</c> up to <c>End</c>, which stand at backbone positions <c>Diagonal</c> further on.</summary>
internal readonly record struct Anchor(int Start, int End, int Diagonal);

/// <summary>
/// Finds the stretches whose columns are beyond doubt: gapless matches to the backbone, chained in order, less a margin at their ends,
/// around clustered mismatches, and around columns that the family disputes. Only what lies between them needs the matrix.
/// </summary>
internal sealed class AnchorChain(int margin, Shortcuts? shortcuts = null)
{
    private const int SeedLength = 8, TableBits = 13;

    /// <summary>Against 1 for a match. A seed is extended until its score has fallen by the drop-off from its best.</summary>
    private const int MismatchCost = AnchorSupport.MismatchCost, DropOff = 9;

    /// <summary>The bases that are compared at once.</summary>
    private const int Run = 16;

    /// <summary>A change of diagonal costs this, and 1 more for each doubling of its size.</summary>
    private const int ShiftCost = 3;

    /// <summary>The earlier segments that are tried as a segment's predecessor.</summary>
    private const int LookBack = 48;

    /// <summary>2^32 divided by the golden ratio, which spreads k-mers evenly over the table.</summary>
    private const uint HashMultiplier = 0x9E3779B1;

    private readonly int[] table = new int[1 << TableBits];
    private readonly AnchorSupport support = new(margin, shortcuts ?? Shortcuts.None);
    private readonly List<Segment> segments = [];
    private readonly List<Anchor> chain = [];
    private readonly List<Anchor> anchors = [];
    private readonly List<Anchor> trimmed = [];
    private int[] queryKmers = [];
    private int[] backboneKmers = [];

    public ReadOnlySpan<Anchor> Anchors => CollectionsMarshal.AsSpan(anchors);

    /// <summary>The gapless matches that the anchors were cut from.</summary>
    public ReadOnlySpan<Anchor> Chain => CollectionsMarshal.AsSpan(chain);

    /// <summary>The chain's matches to the consensus, less the cost of its mismatches and gaps; about base-4 log odds.</summary>
    public int Score { get; private set; }

    public void Find(ReadOnlySpan<byte> query, Backbone backbone)
    {
        FindSegments(query, backbone);
        ChainSegments();
        anchors.Clear();
        for (var i = 0; i < chain.Count; i++)
        {
            // What two neighbours both claim, in the query or the backbone, is a repeat in which their gap can lie anywhere.
            var (start, end, diagonal) = chain[i];
            start += i == 0 ? 0 : Overlap(chain[i - 1], chain[i]);
            end -= i == chain.Count - 1 ? 0 : Overlap(chain[i], chain[i + 1]);
            if (start < end)
            {
                KeepCertain(query[start..end], backbone.Accepted.AsSpan(start + diagonal, end - start), start, diagonal, query.Length);
            }
        }
    }

    /// <summary>The anchors without this many bases at each end; valid until the next call.</summary>
    public ReadOnlySpan<Anchor> Trimmed(int bases)
    {
        if (bases == 0)
        {
            return Anchors;
        }

        trimmed.Clear();
        foreach (var (start, end, diagonal) in Anchors)
        {
            if (end - start > 2 * bases)
            {
                trimmed.Add(new Anchor(start + bases, end - bases, diagonal));
            }
        }

        return CollectionsMarshal.AsSpan(trimmed);
    }

    /// <summary>How many bases, or backbone positions if those are more, both of two consecutive matches claim.</summary>
    private static int Overlap(Anchor left, Anchor right) =>
        Math.Max(0, left.End - right.Start + Math.Max(0, left.Diagonal - right.Diagonal));

    private static int Hash(int kmer) => (int)((uint)kmer * HashMultiplier >> (32 - TableBits));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindSegments(ReadOnlySpan<byte> query, Backbone backbone)
    {
        Buffers.Reserve(ref queryKmers, query.Length);
        Buffers.Reserve(ref backboneKmers, backbone.Length);
        var consensus = backbone.Consensus.AsSpan(0, backbone.Length);
        var theirs = backboneKmers.AsSpan(0, Kmer.All(consensus, SeedLength, backboneKmers));
        var mine = queryKmers.AsSpan(0, Kmer.All(query, SeedLength, queryKmers));

        // The table is never cleared. An entry left by another backbone cannot pass the check below: had this backbone that k-mer,
        // the entry would have been overwritten.
        for (var i = 0; i < theirs.Length; i++)
        {
            table[Hash(theirs[i])] = i;
        }

        segments.Clear();
        for (var j = 0; j < mine.Length; j++)
        {
            var position = table[Hash(mine[j])];
            if ((uint)position < (uint)theirs.Length && theirs[position] == mine[j])
            {
                var (left, leftScore) = Extend(query, backbone, j - 1, position - 1, -1);
                var (right, rightScore) = Extend(query, backbone, j + SeedLength, position + SeedLength, 1);
                segments.Add(new Segment(new Anchor(j - left, j + SeedLength + right, position - j), SeedLength + leftScore + rightScore));
                j += right;
            }
        }
    }

    /// <summary>Extends a seed without gaps, and returns the bases gained with their score against the consensus alone.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (int Length, int Score) Extend(ReadOnlySpan<byte> query, Backbone backbone, int j, int position, int step)
    {
        var accepted = backbone.Accepted.AsSpan(0, backbone.Length);
        var consensus = backbone.Consensus;
        int score = 0, best = 0, length = 0, strict = 0, bestStrict = 0;
        for (var steps = 1; (uint)j < (uint)query.Length && (uint)position < (uint)accepted.Length && score > best - DropOff; steps++)
        {
            // To the right, the matches among the next bases are taken at once, up to the first mismatch.
            if (step > 0 && j + Run <= query.Length && position + Run <= accepted.Length)
            {
                var bases = Vector128.Create(query[j..]);
                var mismatches = Vector128.IsZero(bases & Vector128.Create(accepted[position..])).ExtractMostSignificantBits();
                var agreeing = Vector128.Equals(bases, Vector128.Create(consensus, position)).ExtractMostSignificantBits();
                var matches = BitOperations.TrailingZeroCount(mismatches | 1u << (Run - 1));
                strict += BitOperations.PopCount(agreeing & ((1u << matches) - 1));
                (score, steps, j, position) = (score + matches, steps + matches, j + matches, position + matches);
                if (score > best)
                {
                    (best, length, bestStrict) = (score, steps - 1, strict);
                }
            }

            var isAccepted = (query[j] & accepted[position]) != 0 ? 1 : 0;
            score += isAccepted * (1 + MismatchCost) - MismatchCost;
            strict += (query[j] == consensus[position] ? 1 : 0) + (isAccepted - 1) * MismatchCost;
            if (score > best)
            {
                (best, length, bestStrict) = (score, steps, strict);
            }

            j += step;
            position += step;
        }

        return (length, bestStrict);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ChainSegments()
    {
        var all = CollectionsMarshal.AsSpan(segments);
        var last = -1;
        Score = 0;
        for (var i = 0; i < all.Length; i++)
        {
            ref var segment = ref all[i];
            var right = segment.Match;
            (segment.Total, segment.Previous) = (segment.Score, -1);

            // The best chain so far is always tried, since a long insertion can fill the look-back with chance matches.
            for (var back = Math.Min(i, LookBack); back >= 0 && i > 0; back--)
            {
                var previous = back == 0 ? last : i - back;
                if (previous < 0 || all[previous].Total + segment.Score <= segment.Total)
                {
                    continue;
                }

                var left = all[previous].Match;
                var overlap = Overlap(left, right);
                if (overlap < Math.Min(left.End - left.Start, right.End - right.Start))
                {
                    var total = all[previous].Total + segment.Score - overlap - JoiningCost(left, right);
                    if (total > segment.Total)
                    {
                        (segment.Total, segment.Previous) = (total, previous);
                    }
                }
            }

            if (segment.Total > Score)
            {
                (Score, last) = (segment.Total, i);
            }
        }

        chain.Clear();
        for (; last >= 0; last = all[last].Previous)
        {
            chain.Add(all[last].Match);
        }

        chain.Reverse();
    }

    /// <summary>The cost of the gap between two matches, and a little for the bases between them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int JoiningCost(Anchor left, Anchor right)
    {
        var shift = (uint)Math.Abs(left.Diagonal - right.Diagonal);
        var distance = (uint)Math.Max(0, right.Start - left.End);
        var gapCost = shift == 0 ? 0 : ShiftCost + BitOperations.Log2(shift);
        return gapCost + BitOperations.Log2(distance) / 2;
    }

    /// <summary>Keeps the bases of a match that have enough support from both sides.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void KeepCertain(ReadOnlySpan<byte> bases, ReadOnlySpan<byte> accepted, int start, int diagonal, int queryLength)
    {
        // No gap can lie beyond an end of the query, so a match that reaches one needs no support from that side.
        var isCertain = support.Find(bases, accepted, reachesStart: start == 0, reachesEnd: start + bases.Length == queryLength);
        for (var from = 0; isCertain[from..].IndexOfAnyExcept((short)0) is >= 0 and var skipped;)
        {
            from += skipped;
            var length = isCertain[from..].IndexOf((short)0) is >= 0 and var found ? found : isCertain.Length - from;
            anchors.Add(new Anchor(start + from, start + from + length, diagonal));
            from += length;
        }
    }

    private record struct Segment(Anchor Match, int Score)
    {
        public int Total { get; set; }

        public int Previous { get; set; }
    }
}
