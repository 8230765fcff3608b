using System.Runtime.CompilerServices;
using Ribomesh.Numerics;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Codons;

/// <summary>The bases that a path reads as one node's codon. They are three, unless the frame shifts there or it is cut.</summary>
/// <param name="IsCut">The codon's other bases lie beyond the query's end.</param>
internal readonly record struct CodonMatch(int Node, int Start, int Length, bool IsCut);

/// <summary>The positions between bases, both included, at which a node's codon may start or end.</summary>
internal readonly record struct CodonBand(int First, int Last)
{
    public int Size => Last - First + 1;
}

/// <summary>
/// Finds the likeliest way to read a query as codons of a profile, by Viterbi's algorithm. Gaps are whole codons; a codon of one, two, four
/// or five bases is a frameshift, and costs far more. Scores are natural logarithms of odds against random DNA. One for each thread.
/// </summary>
internal sealed class CodonPath(CodingReference reference)
{
    /// <summary>An insertion of this many bases may have any length and content.</summary>
    public const int ShortestIntron = 50;

    /// <summary>One base too many or too few, at one particular place. Two of them at once cost this much more.</summary>
    private const float FrameshiftCost = 7, SecondBaseCost = 2.5f;

    /// <summary>A gap that no row has is this likely after a codon, and this much more where the rows' gaps are at their loosest.</summary>
    private const float RareGap = 0.002f, LooseGap = 0.05f;

    private const float GapExtensionCost = 0.7f, IntronCost = 22;

    /// <summary>Ending where no row does, as a read ends; and leaving bases beyond an end unread, at the gene's end or within it.</summary>
    private const float InnerEndCost = 5.5f, FlankCost = 3, ClipCost = 18;

    /// <summary>A longer run of one base makes a surplus base no likelier.</summary>
    private const int LongestRun = 8;

    private static readonly Trail Nowhere = new(float.NegativeInfinity, NoCell);

    private const int NoCell = -1;

    private readonly float[] insertedScores = ScoresOf(reference.Changes.Background);
    private readonly float[] scores = new float[Codon.Count + 1];
    private readonly float[] pairScores = new float[16], singleScores = new float[4];
    private readonly List<CodonMatch> matches = [];

    // By node and position: the path whose last codon is the node's and ends there, and the best one that may go on from there.
    private Cell[] cells = [];
    private Trail[] exits = [];
    private int[] firstCell = [];

    // By position: the paths that skip the current node, that enter it, and that have inserted codons after it.
    private Trail[] skipping = [], entering = [], inserting = [];

    // By position: the codon that starts there, and what it costs to take the base there as surplus.
    private byte[] codons = [];
    private float[] surplusCosts = [];

    /// <summary>The matches of the best path, in order. Bases between two of them are inserted.</summary>
    /// <param name="bands">One for each node. Neither end ever decreases.</param>
    public IReadOnlyList<CodonMatch> Find(ReadOnlySpan<byte> query, CodonProfile profile, ReadOnlySpan<CodonBand> bands)
    {
        Prepare(query, bands);
        var (best, lastMatch) = (Nowhere, default(CodonMatch?));
        for (var k = 0; k < bands.Length; k++)
        {
            var node = profile.Nodes[k];
            Score(node);
            Enter(profile, k, bands);
            Match(query, node, k, bands[k]);
            Leave(node, k, bands[k]);
            End(query, node, k, bands[k], ref best, ref lastMatch);
        }

        matches.Clear();
        matches.AddRange(lastMatch is { } partial ? [partial] : []);
        for (int cell = best.Cell, k = bands.Length - 1; cell != NoCell; cell = cells[cell].Previous)
        {
            while (firstCell[k] > cell)
            {
                k--;
            }

            var (_, _, length, isCut) = cells[cell];
            matches.Add(new CodonMatch(k, bands[k].First + cell - firstCell[k] - length, length, isCut));
        }

        matches.Reverse();
        return matches;
    }

    /// <summary>A logarithm good to 0.005, from the float's exponent and a parabola through its mantissa.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float QuickLog(float x)
    {
        const int MantissaBits = 23, ExponentBias = 127;
        var bits = BitConverter.SingleToInt32Bits(x);
        var fraction = (bits & ((1 << MantissaBits) - 1)) * (1f / (1 << MantissaBits));
        return ((bits >> MantissaBits) - ExponentBias + fraction + 0.3466f * fraction * (1 - fraction)) * (float)PortableMath.Ln2;
    }

    /// <summary>The scores of inserted codons. An ambiguous one is no evidence.</summary>
    private static float[] ScoresOf(ReadOnlySpan<float> background) =>
        [.. background.ToArray().Select(probability => QuickLog(Math.Max(probability, CodonProfile.Floor) * Codon.Count)), 0];

    /// <summary>
    /// The score of starting, or of ending, at a node where this weight of the rows does, with so many bases left unread.
    /// </summary>
    private static float EndScore(float rows, bool leavesBases)
    {
        var asRows = rows > 0 ? QuickLog(rows) : float.NegativeInfinity;
        return leavesBases ? Math.Max(asRows - FlankCost, -ClipCost) : Math.Max(asRows, -InnerEndCost);
    }

    /// <summary>The score of a codon that is cut by the query's end. Its missing bases are given as N.</summary>
    private static float PartialScore(CodonNode node, ReadOnlySpan<byte> masks)
    {
        var choices = int.PopCount(masks[0]) * int.PopCount(masks[1]) * int.PopCount(masks[2]);
        return QuickLog(node.Probability(masks) * Codon.Count / choices) - InnerEndCost;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Offer(ref Trail best, Trail from, float score)
    {
        if (from.Score + score > best.Score)
        {
            best = new Trail(from.Score + score, from.Cell);
        }
    }

    private void Prepare(ReadOnlySpan<byte> query, ReadOnlySpan<CodonBand> bands)
    {
        Buffers.Reserve(ref firstCell, bands.Length + 1);
        for (var k = 0; k < bands.Length; k++)
        {
            firstCell[k + 1] = firstCell[k] + bands[k].Size;
        }

        Buffers.Reserve(ref cells, firstCell[bands.Length]);
        Buffers.Reserve(ref exits, firstCell[bands.Length]);
        Buffers.Reserve(ref skipping, query.Length + 1);
        Buffers.Reserve(ref entering, query.Length + 1);
        Buffers.Reserve(ref inserting, query.Length + 1);
        Buffers.Reserve(ref codons, query.Length);
        Buffers.Reserve(ref surplusCosts, query.Length);
        skipping.AsSpan(0, query.Length + 1).Fill(Nowhere);
        for (var i = 0; i + Codon.Length <= query.Length; i++)
        {
            codons[i] = (byte)Codon.Of(query[i..]);
        }

        // Any base of a run may be the surplus one, with the same result, so these paths add up.
        for (int start = 0, run; start < query.Length; start += run)
        {
            run = query[start..].IndexOfAnyExcept(query[start]) is >= 0 and var length ? length : query.Length - start;
            surplusCosts.AsSpan(start, run).Fill(FrameshiftCost - QuickLog(Math.Min(run, LongestRun)));
        }
    }

    /// <summary>Fills the node's scores for three bases, and for two or one, summed over what is missing and where.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Score(CodonNode node)
    {
        Span<float> pairs = pairScores, singles = singleScores;
        pairs.Clear();
        singles.Clear();
        for (var codon = 0; codon < Codon.Count; codon++)
        {
            var probability = node.Codons[codon];
            scores[codon] = QuickLog(probability * Codon.Count);
            pairs[codon & 15] += probability;
            pairs[(codon >> 4) << 2 | (codon & 3)] += probability;
            pairs[codon >> 2] += probability;
            singles[codon >> 4] += probability;
            singles[codon & 3] += probability;
        }

        foreach (ref var pair in pairs)
        {
            pair = QuickLog(pair * pairs.Length) - FrameshiftCost;
        }

        foreach (ref var single in singles)
        {
            single = QuickLog(single * singles.Length) - FrameshiftCost - SecondBaseCost;
        }
    }

    /// <summary>
    /// The best way to come to a node at each position: by a step that rows take, by skipping nodes, or by starting here.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Enter(CodonProfile profile, int k, ReadOnlySpan<CodonBand> bands)
    {
        var (node, band) = (profile.Nodes[k], bands[k]);
        var clipped = new Trail(EndScore(node.Starts, leavesBases: true), NoCell);
        var skipCost = GapExtensionCost * Math.Min(1, node.Weight);
        for (var i = band.First; i <= band.Last; i++)
        {
            entering[i] = i == 0 ? new Trail(EndScore(node.Starts, leavesBases: false), NoCell) : clipped;
            Offer(ref entering[i], skipping[i], 0);
            skipping[i] = skipping[i] with { Score = skipping[i].Score - skipCost };
        }

        foreach (var (column, weight) in node.Arrivals)
        {
            if (profile.NodeOf(column) is >= 0 and var from)
            {
                var score = QuickLog(weight / profile.Nodes[from].Leaving);
                for (var i = band.First; i <= bands[from].Last; i++)
                {
                    Offer(ref entering[i], exits[firstCell[from] + i - bands[from].First], score);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Match(ReadOnlySpan<byte> query, CodonNode node, int k, CodonBand band)
    {
        var codes = Nucleotide.CodeOfMask;
        var bestScore = 0f;
        foreach (var score in scores)
        {
            bestScore = Math.Max(bestScore, score);
        }

        // No codon with surplus bases scores more than this, so many cells need not try any.
        var mostShifted = bestScore + QuickLog(LongestRun) - FrameshiftCost;
        for (var i = band.First; i <= band.Last; i++)
        {
            var cell = new Cell(float.NegativeInfinity, NoCell, 0);
            var room = i - band.First;
            if (room >= Codon.Length)
            {
                Take(ref cell, entering[i - 3], 3, scores[codons[i - 3]]);
            }
            else if (i == room && i > 0)
            {
                ReadOnlySpan<byte> masks = [Nucleotide.Any, i == 2 ? query[0] : Nucleotide.Any, query[i - 1]];
                cell = new Cell(PartialScore(node, masks), NoCell, (byte)i, IsCut: true);
            }

            if (room >= 2 && (codes[query[i - 2]] | codes[query[i - 1]]) < 4)
            {
                Take(ref cell, entering[i - 2], 2, pairScores[codes[query[i - 2]] << 2 | codes[query[i - 1]]]);
            }

            if (room >= 1 && codes[query[i - 1]] < 4)
            {
                Take(ref cell, entering[i - 1], 1, singleScores[codes[query[i - 1]]]);
            }

            for (var length = Codon.Length + 1; length <= Math.Min(room, Codon.Length + 2); length++)
            {
                if (entering[i - length].Score + mostShifted > cell.Score)
                {
                    Take(ref cell, entering[i - length], length, WithoutSurplus(query, i - length, length));
                }
            }

            cells[firstCell[k] + room] = cell;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static void Take(ref Cell best, Trail from, int length, float score)
        {
            if (from.Score + score > best.Score)
            {
                best = new Cell(from.Score + score, from.Cell, (byte)length);
            }
        }
    }

    /// <summary>The best score of four or five bases as a codon, with one base or two adjacent ones left out.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private float WithoutSurplus(ReadOnlySpan<byte> query, int start, int length)
    {
        var bases = query.Slice(start, length);
        var best = float.NegativeInfinity;
        for (var before = 0; before <= Codon.Length; before++)
        {
            var codon = Codon.Of(bases[before > 0 ? 0 : ^3], bases[before > 1 ? 1 : ^2], bases[before > 2 ? 2 : ^1]);
            var cost = length == Codon.Length + 1 ? surplusCosts[start + before] : FrameshiftCost + SecondBaseCost;
            best = float.MaxNative(best, scores[codon] - cost);
        }

        return best;
    }

    /// <summary>The best way to go on from a node at each position: at once, after inserted codons, or after an intron.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Leave(CodonNode node, int k, CodonBand band)
    {
        var opening = QuickLog(RareGap + LooseGap * reference.Usage[node.Column].Looseness);
        var beforeIntron = Nowhere;
        for (int i = band.First, cell = firstCell[k]; i <= band.Last; i++, cell++)
        {
            inserting[i] = Nowhere;
            if (i - Codon.Length >= band.First)
            {
                var codon = insertedScores[codons[i - Codon.Length]];
                Offer(ref inserting[i], inserting[i - Codon.Length], codon - GapExtensionCost);
                Offer(ref inserting[i], TrailOf(cell - Codon.Length), codon + opening - GapExtensionCost);
            }

            if (i - ShortestIntron >= band.First)
            {
                Offer(ref beforeIntron, TrailOf(cell - ShortestIntron), -IntronCost);
            }

            var exit = TrailOf(cell);
            Offer(ref exit, inserting[i], 0);
            Offer(ref exit, beforeIntron, 0);
            exits[cell] = exit;
            Offer(ref skipping[i], exit, opening);
        }
    }

    /// <summary>Offers the paths that end at this node. One whose last codon is cut short has that in <paramref name="partial"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void End(ReadOnlySpan<byte> query, CodonNode node, int k, CodonBand band, ref Trail best, ref CodonMatch? partial)
    {
        var (before, clipped) = (best.Score, EndScore(node.Ends, leavesBases: true));
        for (var i = band.First; i <= band.Last; i++)
        {
            Offer(ref best, TrailOf(firstCell[k] + i - band.First), i < query.Length ? clipped : EndScore(node.Ends, leavesBases: false));
        }

        partial = best.Score > before ? null : partial;
        for (var length = 1; length < Codon.Length && band.Last == query.Length && length < band.Size; length++)
        {
            ReadOnlySpan<byte> masks = [query[^length], length == 2 ? query[^1] : Nucleotide.Any, Nucleotide.Any];
            before = best.Score;
            Offer(ref best, entering[query.Length - length], PartialScore(node, masks));
            partial = best.Score > before ? new CodonMatch(k, query.Length - length, length, IsCut: true) : partial;
        }
    }

    private Trail TrailOf(int cell) => new(cells[cell].Score, cell);

    /// <summary>A path so far: its score, and the cell of its last codon.</summary>
    private readonly record struct Trail(float Score, int Cell);

    /// <summary>A path that ends with a codon of so many bases, and the cell of the codon before.</summary>
    private readonly record struct Cell(float Score, int Previous, byte Length, bool IsCut = false);
}
