using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Ribomesh.Numerics;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Posterior.Refining;

/// <summary>Where a path stands just after a slot: at its latest match, or past its end.</summary>
/// <param name="Cell">The latest match.</param>
/// <param name="Symbol">What the path has in the slot.</param>
internal readonly record struct CutState(int Cell, byte Symbol);

/// <summary>A way from a state of one cut to a state of the next. States are counted from the first of their cut.</summary>
internal record struct Move(int From, int To, float Odds);

/// <summary>The states just after one slot, and the moves into them. Every path has exactly one state of each cut.</summary>
internal readonly record struct Cut(int Slot, int FirstState, int States, int FirstMove, int Moves);

/// <summary>
/// A lattice as a chain of cuts, one after each slot that has cells or is paired with one that has. An arc that passes slots becomes a
/// state that is carried through their cuts, so that a gap in a paired slot has a state to be scored on. One for each thread.
/// </summary>
internal sealed class LatticeCuts
{
    private readonly List<int> slots = [];
    private readonly List<Cut> cuts = [];
    private readonly List<CutState> states = [];
    private readonly List<Move> moves = [];

    // For each cell: the last slot that one of its arcs leads to; the share of its arc to the end; and its place in the latest cut.
    private (int LastSlot, float Ending, int State)[] uses = [];

    public ReadOnlySpan<Cut> Cuts => CollectionsMarshal.AsSpan(cuts);

    public int StateCount => states.Count;

    public ReadOnlySpan<CutState> StatesOf(in Cut cut) => CollectionsMarshal.AsSpan(states).Slice(cut.FirstState, cut.States);

    public Span<Move> MovesOf(in Cut cut) => CollectionsMarshal.AsSpan(moves).Slice(cut.FirstMove, cut.Moves);

    /// <summary>Leaves out the arcs that are less likely than the floor. Returns false if that leaves some cut without a state.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Build(PathLattice lattice, ReadOnlySpan<byte> query, HelixModel model, float floor)
    {
        ListSlots(lattice, model);
        FindUses(lattice, floor);
        cuts.Clear();
        states.Clear();
        moves.Clear();
        states.Add(new CutState(0, Symbol.Unknown));
        cuts.Add(new Cut(-1, 0, 1, 0, 0));
        uses[0].State = 0;
        var cells = lattice.Cells;
        var (next, end) = (1, cells.Length - 1);
        foreach (var slot in slots)
        {
            var (before, firstState, firstMove) = (cuts[^1], states.Count, moves.Count);
            for (; next < end && cells[next].Slot == slot; next++)
            {
                AddMatch(lattice, next, Nucleotide.CodeOfMask[query[cells[next].Base]], floor, firstState);
            }

            Carry(cells, before, slot, firstState);
            cuts.Add(new Cut(slot, firstState, states.Count - firstState, firstMove, moves.Count - firstMove));
            if (states.Count == firstState)
            {
                return false;
            }
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddMatch(PathLattice lattice, int cell, byte symbol, float floor, int firstState)
    {
        if (!IsUsed(cell))
        {
            return;
        }

        var (state, probability, movesBefore) = (states.Count - firstState, lattice.Cells[cell].Probability, moves.Count);
        foreach (var arc in lattice.ArcsInto(cell))
        {
            if (arc.Share * probability > floor && uses[arc.From].State >= 0)
            {
                moves.Add(new Move(uses[arc.From].State, state, arc.Share));
            }
        }

        if (moves.Count > movesBefore)
        {
            states.Add(new CutState(cell, symbol));
            uses[cell].State = state;
        }
    }

    /// <summary>Adds the states with no base in the slot: of paths that go on later, and one for all that have ended.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Carry(ReadOnlySpan<Cell> cells, Cut before, int slot, int firstState)
    {
        var (end, ended) = (cells.Length - 1, -1);
        for (var from = 0; from < before.States; from++)
        {
            var cell = states[before.FirstState + from].Cell;
            var ending = cell == end ? 1 : cells[cell].Slot == before.Slot ? uses[cell].Ending : 0;
            if (ending > 0)
            {
                if (ended < 0)
                {
                    ended = states.Count - firstState;
                    states.Add(new CutState(end, Symbol.Unknown));
                }

                moves.Add(new Move(from, ended, ending));
            }

            if (uses[cell].LastSlot > slot)
            {
                uses[cell].State = states.Count - firstState;
                moves.Add(new Move(from, uses[cell].State, 1));
                states.Add(new CutState(cell, cell == 0 ? Symbol.Unknown : Symbol.Gap));
            }
        }
    }

    private bool IsUsed(int cell) => uses[cell].LastSlot >= 0 || uses[cell].Ending > 0;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindUses(PathLattice lattice, float floor)
    {
        var cells = lattice.Cells;
        Buffers.Reserve(ref uses, cells.Length);
        uses.AsSpan(0, cells.Length).Fill((-1, 0, -1));
        foreach (var arc in lattice.ArcsInto(cells.Length - 1))
        {
            uses[arc.From].Ending = arc.Share > floor ? arc.Share : 0;
        }

        for (var cell = cells.Length - 2; cell > 0; cell--)
        {
            foreach (var arc in IsUsed(cell) ? lattice.ArcsInto(cell) : [])
            {
                if (arc.Share * cells[cell].Probability > floor)
                {
                    uses[arc.From].LastSlot = Math.Max(uses[arc.From].LastSlot, cells[cell].Slot);
                }
            }
        }
    }

    /// <summary>The slots with cells, their partners between the first and last of those, and one slot beyond all for the end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ListSlots(PathLattice lattice, HelixModel model)
    {
        var filled = lattice.Slots[1..^1];
        slots.Clear();
        for (int slot = filled[0], next = 0; next < filled.Length; slot++)
        {
            if (slot == filled[next])
            {
                slots.Add(filled[next++]);
            }
            else if (model.PairOfSlot[slot] is >= 0 and var pair
                && filled.BinarySearch(model.Pairs[pair].Left + model.Pairs[pair].Right - slot) >= 0)
            {
                slots.Add(slot);
            }
        }

        slots.Add(int.MaxValue);
    }
}
