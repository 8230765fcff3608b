using System.Runtime.CompilerServices;
using Ribomesh.Numerics;

namespace Ribomesh.Aligners.Posterior.Refining;

/// <summary>One base of the query, matched to one slot.</summary>
internal struct Cell
{
    public int Base, Slot;

    /// <summary>The place of the slot in <see cref="PathLattice.Slots"/>.</summary>
    public int Step;

    /// <summary>The arcs into this cell are those from the previous cell's end up to here.</summary>
    public int ArcsEnd;

    /// <summary>Whether an anchor holds the base here, so that every path has this cell.</summary>
    public bool IsAnchored;

    /// <summary>That the query's path has this cell.</summary>
    public float Probability;
}

/// <summary>The way from one match to the next. Bases between the two are inserted.</summary>
internal struct Arc
{
    /// <summary>The earlier cell.</summary>
    public int From;

    /// <summary>Whether nodes of the graph are passed without a base.</summary>
    public bool IsDeletion;

    /// <summary>The probability that a path which has the later cell came by this arc. A path's is the product over its arcs.</summary>
    public float Share;
}

/// <summary>
/// The paths of a query that are not all but ruled out, with their probabilities: the band for models that would cost too much on the
/// whole matrix. Cells are in the order of their slots. The first and last cell stand for what lies before and after the aligned part.
/// </summary>
internal sealed class PathLattice
{
    private Cell[] cells = new Cell[256];
    private Arc[] arcs = new Arc[256];
    private int[] slots = new int[256];
    private int cellCount, arcCount, stepCount;

    // For each cell, the summed odds of all ways to it, while arcs are being weighed.
    private Odds[] reached = new Odds[256];
    private double[] terms = [];

    public Span<Cell> Cells => cells.AsSpan(0, cellCount);

    public Span<Arc> Arcs => arcs.AsSpan(0, arcCount);

    /// <summary>The slots that have cells, in order, between -1 for the first cell and <see cref="int.MaxValue"/> for the last.</summary>
    public ReadOnlySpan<int> Slots => slots.AsSpan(0, stepCount);

    /// <summary>Leaves only the first cell.</summary>
    public void Clear()
    {
        (cells[0], slots[0], reached[0]) = (new Cell { Base = -1, Slot = -1, Probability = 1 }, -1, new Odds(1, 0));
        (cellCount, arcCount, stepCount) = (1, 0, 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<Arc> ArcsInto(int cell) => arcs.AsSpan(cells[cell - 1].ArcsEnd..cells[cell].ArcsEnd);

    /// <summary>Adds an arc into the cell that is added next.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddArc(int from, float odds, bool isDeletion = false)
    {
        if (arcCount == arcs.Length)
        {
            Array.Resize(ref arcs, 2 * arcCount);
        }

        arcs[arcCount++] = new Arc { From = from, Share = odds, IsDeletion = isDeletion };
    }

    /// <summary>
    /// Adds a cell with the odds of its match. Of the arcs added for it, only those stay whose share is at least
    /// <paramref name="leastShare"/>. Returns false, and adds nothing, if no path reaches the cell.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool AddCell(int position, int slot, float odds, float leastShare, bool isAnchored)
    {
        if (cellCount == cells.Length)
        {
            Array.Resize(ref cells, 2 * cellCount);
            Array.Resize(ref reached, 2 * cellCount);
            Array.Resize(ref slots, 2 * cellCount);
        }

        var firstArc = cells[cellCount - 1].ArcsEnd;
        var added = arcs.AsSpan(firstArc..arcCount);
        ShareOut(cellCount, added, odds);
        arcCount = firstArc;
        var kept = 0f;
        foreach (var arc in added)
        {
            if (arc.Share > leastShare)
            {
                arcs[arcCount++] = arc;
                kept += arc.Share;
            }
        }

        foreach (ref var arc in arcs.AsSpan(firstArc..arcCount))
        {
            arc.Share /= kept;
        }

        if (arcCount == firstArc)
        {
            return false;
        }

        if (slot != slots[stepCount - 1])
        {
            slots[stepCount++] = slot;
        }

        cells[cellCount++] = new Cell { Base = position, Slot = slot, Step = stepCount - 1, ArcsEnd = arcCount, IsAnchored = isAnchored };
        return true;
    }

    /// <summary>
    /// Makes the shares of a cell's arcs add up to 1 again, after a model has multiplied them by its odds. It must be called for every
    /// cell but the first, in order, and <see cref="Propagate"/> after the last.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Reweigh(int cell, float odds) => ShareOut(cell, ArcsInto(cell), odds);

    /// <summary>Multiplies the odds of the ways to a cell that was just weighed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Favour(int cell, float odds) => reached[cell] = Odds.Of(reached[cell].Mantissa * odds, reached[cell].Exponent);

    /// <summary>Finds each cell's probability from the shares.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Propagate()
    {
        foreach (ref var cell in Cells)
        {
            cell.Probability = 0;
        }

        cells[cellCount - 1].Probability = 1;
        for (var i = cellCount - 1; i > 0; i--)
        {
            var probability = cells[i].Probability;
            foreach (var arc in ArcsInto(i))
            {
                cells[arc.From].Probability += probability * arc.Share;
            }
        }
    }

    /// <summary>Turns the odds of a cell's arcs into shares, and notes the odds of all ways to it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ShareOut(int cell, Span<Arc> into, float odds)
    {
        Buffers.Reserve(ref terms, into.Length);
        var exponent = Odds.Zero.Exponent;
        foreach (var arc in into)
        {
            exponent = Math.Max(exponent, reached[arc.From].Exponent);
        }

        var sum = 0.0;
        for (var i = 0; i < into.Length; i++)
        {
            terms[i] = into[i].Share * reached[into[i].From].Over(exponent);
            sum += terms[i];
        }

        var inverse = sum > 0 ? 1 / sum : 0;
        for (var i = 0; i < into.Length; i++)
        {
            into[i].Share = (float)(terms[i] * inverse);
        }

        reached[cell] = Odds.Of(sum * odds, exponent);
    }

    /// <summary>A number with an exponent of its own, since the odds of a whole gene are beyond the range of a double.</summary>
    private readonly record struct Odds(double Mantissa, int Exponent)
    {
        private const int MantissaBits = 52, Bias = 1023;

        /// <summary>A term that is smaller than another by this power of two is dropped.</summary>
        private const int Negligible = -400;

        public static Odds Zero => new(0, int.MinValue / 2);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Odds Of(double value, int exponent)
        {
            var magnitude = (int)(BitConverter.DoubleToInt64Bits(value) >> MantissaBits) - Bias;
            return value > 0 ? new Odds(value * PowerOfTwo(-magnitude), exponent + magnitude) : Zero;
        }

        /// <summary>The number, divided by 2 to a power that is no less than its own.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public double Over(int exponent) => Exponent - exponent < Negligible ? 0 : Mantissa * PowerOfTwo(Exponent - exponent);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static double PowerOfTwo(int exponent) => BitConverter.Int64BitsToDouble((long)(Bias + exponent) << MantissaBits);
    }
}
