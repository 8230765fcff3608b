using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Ribomesh.Numerics;

namespace Ribomesh.Aligners.Posterior.Refining;

/// <summary>
/// Reweighs a lattice by the base pairs, with both sides of every nested pair summed together exactly. One for each thread.
/// </summary>
/// <remarks>
/// The inside pass goes through the cuts from left to right with a matrix: the odds of each state of the current cut (rows), given the
/// state at the left slot of the innermost open pair (lanes). A left slot sets the matrix aside and starts a new one. At the right slot
/// both ends are known, so each entry is multiplied by the odds of its two symbols, and the result by the matrix set aside. The outside
/// pass undoes these operations in reverse. Matrices are rescaled freely, since the probabilities at each cut add up to 1.
/// </remarks>
internal sealed class InsideOutside(HelixModel model)
{
    /// <summary>The most vectors (16 MB in each pass) and operations on them. Beyond these, the floor is raised.</summary>
    private const long MemoryLimit = 1 << 19, WorkLimit = 20_000_000;

    private const float FloorGrowth = 10, HighestFloor = 0.02f;

    private const int VectorsPerStep = 4;

    private readonly LatticeCuts chain = new();
    private readonly List<Operation> operations = [];
    private readonly Stack<Matrix> setAside = [];
    private readonly int[] cutOfSlot = new int[model.PairOfSlot.Length];
    private Vector256<float>[] inside = [];
    private Vector256<float>[] outside = [];
    private long vectors, work;

    /// <summary>The work so far, in steps that take about as long as trying an arc.</summary>
    public long Work { get; private set; }

    private enum Kind
    {
        /// <summary>Follows the moves into a cut.</summary>
        Advance,

        /// <summary>Starts the matrix of a pair, as the identity.</summary>
        Open,

        /// <summary>Scores a pair, and multiplies by the matrix that was set aside.</summary>
        Close,
    }

    /// <summary>Replaces the probability of each cell. The arcs keep their shares. Returns false if nothing was changed.</summary>
    public bool Apply(PathLattice lattice, ReadOnlySpan<byte> query, float floor)
    {
        for (; floor < HighestFloor && chain.Build(lattice, query, model, floor); floor *= FloorGrowth)
        {
            Plan();
            if (vectors <= MemoryLimit && work <= WorkLimit)
            {
                Work += (work + vectors) / VectorsPerStep;
                WeighByKnownPartners(lattice);
                if (!Inside())
                {
                    return false;
                }

                Outside(lattice);
                return true;
            }
        }

        return false;
    }

    /// <summary>Lists the operations, and gives each a place for its result.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Plan()
    {
        var cuts = chain.Cuts;
        Array.Fill(cutOfSlot, -1);
        for (var c = 1; c < cuts.Length - 1; c++)
        {
            cutOfSlot[cuts[c].Slot] = c;
        }

        operations.Clear();
        (vectors, work) = (0, 0);
        var current = Allocate(rows: 1, width: 1);
        for (var c = 1; c < cuts.Length; c++)
        {
            var states = cuts[c].States;
            Add(Kind.Advance, c, Allocate(states, current.Width), default);
            work += (long)cuts[c].Moves * current.Width;
            if (PartnerOf(c) is var partner && partner >= 0 && IsSummedTogether(c, partner))
            {
                if (partner > c)
                {
                    setAside.Push(current);
                    Add(Kind.Open, c, Allocate(states, Rows.VectorsFor(states)), default);
                }
                else
                {
                    var outer = setAside.Pop();
                    Add(Kind.Close, c, Allocate(states, outer.Width), outer);
                    work += (long)states * outer.Rows * outer.Width;
                }
            }
        }

        void Add(Kind kind, int cut, Matrix result, Matrix outer)
        {
            operations.Add(new Operation(kind, cut, current, result, outer));
            current = result;
        }
    }

    private Matrix Allocate(int rows, int width)
    {
        vectors += (long)rows * width;
        return new Matrix((int)(vectors - (long)rows * width), rows, width);
    }

    /// <summary>The cut of the slot that is paired with this cut's; -1 if there is none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int PartnerOf(int cut)
    {
        var slot = chain.Cuts[cut].Slot;
        return slot != int.MaxValue && model.PairOfSlot[slot] is >= 0 and var pair
            ? cutOfSlot[model.Pairs[pair].Left + model.Pairs[pair].Right - slot]
            : -1;
    }

    private ref readonly BasePair PairAt(int cut) => ref model.Pairs[model.PairOfSlot[chain.Cuts[cut].Slot]];

    /// <summary>Only a nested pair that is in doubt on both sides needs a matrix.</summary>
    private bool IsSummedTogether(int cut, int partner) =>
        chain.Cuts[cut].States > 1 && chain.Cuts[partner].States > 1 && PairAt(cut).IsNested;

    /// <summary>
    /// Scores every other pair on each side alone, by what the lattice has on the other side. That is exact if the other side is certain,
    /// and one round of belief propagation for a pseudoknot.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WeighByKnownPartners(PathLattice lattice)
    {
        var cuts = chain.Cuts;
        Span<float> found = stackalloc float[Symbol.Count], odds = stackalloc float[Symbol.Count];
        for (var c = 1; c < cuts.Length; c++)
        {
            var partner = PartnerOf(c);
            if (cuts[c].States == 1 || partner < 0 || IsSummedTogether(c, partner))
            {
                continue;
            }

            FindSymbols(lattice, cuts[partner], found);
            ref readonly var table = ref PairAt(c).Odds;
            var (ownStride, otherStride) = partner > c ? (Symbol.Count, 1) : (1, Symbol.Count);
            odds.Clear();
            for (var own = 0; own < Symbol.Count; own++)
            {
                for (var other = 0; other < Symbol.Count; other++)
                {
                    odds[own] += found[other] * table[own * ownStride + other * otherStride];
                }
            }

            var states = chain.StatesOf(cuts[c]);
            foreach (ref var move in chain.MovesOf(cuts[c]))
            {
                move.Odds *= odds[states[move.To].Symbol];
            }
        }
    }

    /// <summary>The probability of each symbol in a cut's slot, before pairs are scored.</summary>
    private void FindSymbols(PathLattice lattice, in Cut cut, Span<float> found)
    {
        found.Clear();
        var (matched, rest) = (0f, Symbol.Unknown);
        foreach (var (cell, symbol) in chain.StatesOf(cut))
        {
            var probability = lattice.Cells[cell].Slot == cut.Slot ? lattice.Cells[cell].Probability : 0;
            found[symbol] += probability;
            matched += probability;
            rest = symbol == Symbol.Gap ? Symbol.Gap : rest;
        }

        found[rest] += Math.Max(0, 1 - matched);
    }

    /// <summary>Returns false if no path is left.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Inside()
    {
        Buffers.Reserve(ref inside, (int)vectors);
        inside.AsSpan(0, (int)vectors).Clear();
        inside[0] = Vector256.CreateScalar(1f);
        foreach (var (kind, cut, source, result, outer) in CollectionsMarshal.AsSpan(operations))
        {
            if (kind == Kind.Advance)
            {
                foreach (var (from, to, odds) in chain.MovesOf(chain.Cuts[cut]))
                {
                    Rows.AddScaled(result.Row(inside, to), odds, source.Row(inside, from));
                }
            }
            else if (kind == Kind.Open)
            {
                for (var state = 0; state < result.Rows; state++)
                {
                    result.Floats(inside, state)[state] = 1;
                }
            }
            else
            {
                CloseInside(cut, source, result, outer);
            }

            if (!Rescale(result.All(inside)))
            {
                return false;
            }
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void CloseInside(int cut, Matrix enclosed, Matrix result, Matrix outer)
    {
        var lefts = chain.StatesOf(chain.Cuts[PartnerOf(cut)]);
        var rights = chain.StatesOf(chain.Cuts[cut]);
        ref readonly var table = ref PairAt(cut).Odds;
        for (var right = 0; right < rights.Length; right++)
        {
            var between = enclosed.Floats(inside, right);
            var target = result.Row(inside, right);
            for (var left = 0; left < lefts.Length; left++)
            {
                if (between[left] > 0)
                {
                    var odds = between[left] * table[lefts[left].Symbol * Symbol.Count + rights[right].Symbol];
                    Rows.AddScaled(target, odds, outer.Row(inside, left));
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Outside(PathLattice lattice)
    {
        Buffers.Reserve(ref outside, (int)vectors);
        outside.AsSpan(0, (int)vectors).Clear();
        operations[^1].Result.All(outside).Fill(Vector256.CreateScalar(1f));
        foreach (ref var cell in lattice.Cells[1..^1])
        {
            cell.Probability = 0;
        }

        for (var i = operations.Count - 1; i >= 0; i--)
        {
            var (kind, cut, source, result, outer) = operations[i];
            if (kind == Kind.Advance)
            {
                Rescale(result.All(outside));
                SetProbabilities(lattice.Cells, chain.Cuts[cut], result);
                foreach (var (from, to, odds) in chain.MovesOf(chain.Cuts[cut]))
                {
                    Rows.AddScaled(source.Row(outside, from), odds, result.Row(outside, to));
                }
            }
            else if (kind == Kind.Close)
            {
                CloseOutside(cut, source, result, outer);
            }
        }
    }

    /// <summary>Hands the odds of all that lies outside a closed pair to the matrix within it, and to the one set aside.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void CloseOutside(int cut, Matrix enclosed, Matrix result, Matrix outer)
    {
        var lefts = chain.StatesOf(chain.Cuts[PartnerOf(cut)]);
        var rights = chain.StatesOf(chain.Cuts[cut]);
        ref readonly var table = ref PairAt(cut).Odds;
        for (var right = 0; right < rights.Length; right++)
        {
            var between = enclosed.Floats(inside, right);
            var around = enclosed.Floats(outside, right);
            var after = result.Row(outside, right);
            for (var left = 0; left < lefts.Length; left++)
            {
                if (between[left] > 0)
                {
                    var odds = table[lefts[left].Symbol * Symbol.Count + rights[right].Symbol];
                    around[left] = odds * Rows.Dot(after, outer.Row(inside, left));
                    Rows.AddScaled(outer.Row(outside, left), odds * between[left], after);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SetProbabilities(Span<Cell> cells, in Cut cut, Matrix matrix)
    {
        var states = chain.StatesOf(cut);
        var total = Rows.Dot(matrix.All(inside), matrix.All(outside));
        for (var state = 0; total > 0 && state < states.Length && cells[states[state].Cell].Slot == cut.Slot; state++)
        {
            cells[states[state].Cell].Probability = Rows.Dot(matrix.Row(inside, state), matrix.Row(outside, state)) / total;
        }
    }

    /// <summary>Makes a matrix add up to 1. Returns false if it is all zeros.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Rescale(Span<Vector256<float>> matrix)
    {
        var sum = Vector256<float>.Zero;
        foreach (var lanes in matrix)
        {
            sum += lanes;
        }

        var total = Rows.Sum(sum);
        var scale = float.IsNormal(total) ? 1 / total : 0;
        foreach (ref var lanes in matrix)
        {
            lanes = Rows.Flush(lanes * scale);
        }

        return scale > 0;
    }

    /// <summary>The place of a matrix, the same in the memory of both passes. Start and width count vectors.</summary>
    private readonly record struct Matrix(int Start, int Rows, int Width)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Span<Vector256<float>> All(Vector256<float>[] memory) => memory.AsSpan(Start, Rows * Width);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Span<Vector256<float>> Row(Vector256<float>[] memory, int row) => memory.AsSpan(Start + row * Width, Width);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Span<float> Floats(Vector256<float>[] memory, int row) => MemoryMarshal.Cast<Vector256<float>, float>(Row(memory, row));
    }

    private readonly record struct Operation(Kind Kind, int Cut, Matrix Source, Matrix Result, Matrix Outer);
}
