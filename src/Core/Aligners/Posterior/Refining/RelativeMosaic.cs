using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Ribomesh.Numerics;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Posterior.Refining;

/// <summary>
/// Reweighs a lattice by which relative has what. The first pass knows only the family's sums in each column, so it cannot see that the
/// one relative with the query's bases in a loop also has its gaps. Here a path follows one relative at a time, and may change to
/// another at any base. Each base and each step gets the odds of the relative followed, discounted by their mean over the family,
/// which the first pass has already counted. One for each thread.
/// </summary>
internal sealed class RelativeMosaic(ReferenceIndex index)
{
    private const int MaskBits = 4;

    /// <summary>The odds of a base that the relative followed does not have, and of a step that it does not take.</summary>
    private const float Mismatch = 0.6f, OtherGap = 0.3f;

    /// <summary>The probability of choosing a relative anew after a base.</summary>
    private const float Change = 0.02f;

    /// <summary>Relatives are chosen by their weights to this power, since one that is distant overall may be near in one place.</summary>
    private const float WeightPower = 0.5f;

    /// <summary>Odds are divided by a number that lies this far from 1 towards their mean over the family.</summary>
    private const float Discount = 0.5f;

    private const int MostRelatives = 32;

    private readonly byte[] masks = new byte[index.LongestRow];
    private readonly int[] columns = new int[index.LongestRow + 1];
    private int[] stepColumns = [];

    // Every row below has a lane for each relative, in this many vectors.
    private int width;
    private Vector256<float>[] prior = [];
    private Vector256<float>[] scratch = [];

    // For each step of the lattice: the relative's mask there, and above it the number of its bases up to there.
    private Vector256<int>[] relatives = [];

    // For each cell: the probability of following each relative after it, given the path up to it; and the odds of the rest given that.
    private Vector256<float>[] followed = [];
    private Vector256<float>[] onward = [];

    // For each cell, what turns the odds of its arcs into probabilities.
    private float[] cellScales = [];

    public void Apply(PathLattice lattice, ReadOnlySpan<byte> query, ReadOnlySpan<Relative> family)
    {
        Load(lattice, family[..Math.Min(MostRelatives, family.Length)]);
        Forward(lattice, query);
        Backward(lattice, query);
        lattice.Propagate();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Load(PathLattice lattice, ReadOnlySpan<Relative> family)
    {
        var slots = lattice.Slots;
        width = Rows.VectorsFor(family.Length);
        Buffers.Reserve(ref prior, width);
        Buffers.Reserve(ref scratch, width);
        Buffers.Reserve(ref relatives, slots.Length * width);
        Buffers.Reserve(ref stepColumns, slots.Length);
        for (var step = 1; step < slots.Length - 1; step++)
        {
            stepColumns[step] = index.Columns.Slots[slots[step]].Column;
        }

        var weights = MemoryMarshal.Cast<Vector256<float>, float>(prior.AsSpan(0, width));
        var table = MemoryMarshal.Cast<Vector256<int>, int>(relatives.AsSpan(0, slots.Length * width));
        weights.Clear();
        table.Clear();
        var total = 0f;
        for (var r = 0; r < family.Length; r++)
        {
            weights[r] = (float)PortableMath.Pow(family[r].Weight, WeightPower);
            total += weights[r];
            var length = index.ReadRow(family[r].Row, masks, columns);
            columns[length] = int.MaxValue;

            // The lattice's first and last cell count as bases that every relative has.
            table[r] = Nucleotide.Any;
            table[(slots.Length - 1) * weights.Length + r] = (length + 1) << MaskBits | Nucleotide.Any;
            for (int step = 1, passed = 0; step < slots.Length - 1; step++)
            {
                while (columns[passed] < stepColumns[step])
                {
                    passed++;
                }

                if (columns[passed] == stepColumns[step])
                {
                    table[step * weights.Length + r] = (passed + 1) << MaskBits | masks[passed];
                    passed++;
                }
            }
        }

        foreach (ref var weight in weights)
        {
            weight /= total;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Forward(PathLattice lattice, ReadOnlySpan<byte> query)
    {
        var cells = lattice.Cells;
        Buffers.Reserve(ref followed, cells.Length * width);
        Buffers.Reserve(ref cellScales, cells.Length);
        var weights = prior.AsSpan(0, width);
        var odds = scratch.AsSpan(0, width);
        weights.CopyTo(followed);
        for (var i = 1; i < cells.Length; i++)
        {
            lattice.Reweigh(i, 1);
            var here = followed.AsSpan(i * width, width);
            here.Clear();
            foreach (var arc in lattice.ArcsInto(i))
            {
                StepOdds(cells[arc.From], cells[i], odds);
                var before = followed.AsSpan(arc.From * width, width);
                for (var v = 0; v < here.Length; v++)
                {
                    here[v] += before[v] * odds[v] * arc.Share;
                }
            }

            BaseOdds(cells[i], query, odds);
            var total = Rows.Dot(here, odds);
            lattice.Favour(i, total);
            cellScales[i] = total > 0 ? 1 / total : 0;
            var staying = (1 - Change) * cellScales[i];
            for (var v = 0; v < here.Length; v++)
            {
                here[v] = here[v] * odds[v] * staying + weights[v] * Change;
            }
        }
    }

    /// <summary>Replaces the share of each arc by that under this model, summed over the relatives followed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Backward(PathLattice lattice, ReadOnlySpan<byte> query)
    {
        var cells = lattice.Cells;
        Buffers.Reserve(ref onward, cells.Length * width);
        onward.AsSpan(0, cells.Length * width).Clear();
        onward.AsSpan((cells.Length - 1) * width, width).Fill(Vector256<float>.One);
        var odds = scratch.AsSpan(0, width);
        for (var i = cells.Length - 1; i > 0; i--)
        {
            // Back through the change of relative after this cell, and through its base.
            var here = onward.AsSpan(i * width, width);
            var changing = Vector256.Create(Change * Rows.Dot(here, prior));
            BaseOdds(cells[i], query, odds);
            for (var v = 0; v < here.Length; v++)
            {
                here[v] = Rows.Flush((here[v] * (1 - Change) + changing) * odds[v] * cellScales[i]);
            }

            var probability = 0f;
            foreach (ref var arc in lattice.ArcsInto(i))
            {
                StepOdds(cells[arc.From], cells[i], odds);
                var before = onward.AsSpan(arc.From * width, width);
                for (var v = 0; v < here.Length; v++)
                {
                    odds[v] *= here[v] * arc.Share;
                    before[v] += odds[v];
                }

                arc.Share = Rows.Dot(odds, followed.AsSpan(arc.From * width, width));
                probability += arc.Share;
            }

            foreach (ref var arc in lattice.ArcsInto(i))
            {
                arc.Share = probability > 0 ? arc.Share / probability : 0;
            }
        }
    }

    /// <summary>The odds of a cell's base under each relative. One that has no base there says nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void BaseOdds(in Cell cell, ReadOnlySpan<byte> query, Span<Vector256<float>> odds)
    {
        var here = relatives.AsSpan(cell.Step * width, width);
        var mask = Vector256.Create(cell.Base < query.Length ? query[cell.Base] : (int)Nucleotide.Any);
        for (var v = 0; v < odds.Length; v++)
        {
            var differs = Vector256.Equals(here[v] & mask, Vector256<int>.Zero).AsSingle();
            odds[v] = Vector256.ConditionalSelect(differs, Vector256.Create(Mismatch), Vector256<float>.One);
        }

        DiscountMean(odds, here);
    }

    /// <summary>
    /// The odds of an arc under each relative: whether that has the later slot too, with as many bases between the two as the query.
    /// One that lacks the earlier slot says nothing.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void StepOdds(in Cell from, in Cell to, Span<Vector256<float>> odds)
    {
        var before = relatives.AsSpan(from.Step * width, width);
        var after = relatives.AsSpan(to.Step * width, width);
        var bases = Vector256.Create(to.Base - from.Base);
        for (var v = 0; v < odds.Length; v++)
        {
            var agrees = Vector256.Equals((after[v] >> MaskBits) - (before[v] >> MaskBits), bases).AsSingle();
            odds[v] = Vector256.ConditionalSelect(agrees, Vector256<float>.One, Vector256.Create(OtherGap));
        }

        DiscountMean(odds, before);
    }

    /// <summary>Gives the relatives that have no base at a step the mean odds of the others, and discounts all by that mean.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void DiscountMean(Span<Vector256<float>> odds, ReadOnlySpan<Vector256<int>> step)
    {
        Vector256<float> sum = default, weight = default;
        for (var v = 0; v < odds.Length; v++)
        {
            var counted = prior[v] & Vector256.GreaterThan(step[v], Vector256<int>.Zero).AsSingle();
            weight += counted;
            sum += counted * odds[v];
        }

        var total = Rows.Sum(weight);
        var mean = total > 0 ? Rows.Sum(sum) / total : 1;
        var scale = 1 / (1 + Discount * (mean - 1));
        for (var v = 0; v < odds.Length; v++)
        {
            var hasBase = Vector256.GreaterThan(step[v], Vector256<int>.Zero).AsSingle();
            odds[v] = Vector256.ConditionalSelect(hasBase, odds[v], Vector256.Create(mean)) * scale;
        }
    }
}
