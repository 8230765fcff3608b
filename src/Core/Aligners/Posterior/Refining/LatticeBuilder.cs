using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Ribomesh.Numerics;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Posterior.Refining;

/// <summary>
/// Makes the lattice of a query from its first pass: the anchors, and in each window the matches above a floor, joined by the steps and
/// gaps of the window's graph with the same odds. One for each thread.
/// </summary>
internal sealed class LatticeBuilder(ColumnLayout layout, WindowSolver solver, float floor)
{
    /// <summary>Arcs are kept down to this share of the floor, since a cell's probability is spread over several.</summary>
    public const float ArcFloor = 0.1f;

    /// <summary>The most cells, arcs and nodes that are tried for one query. It bounds time and memory where nothing is certain.</summary>
    private const int WorkLimit = 4_000_000;

    /// <summary>A gap with lower odds is impossible.</summary>
    private const float Negligible = 1e-25f;

    private readonly Posteriors likely = new() { LeastKept = floor };
    private readonly int[] nodeOfSlot = new int[layout.Slots.Length];

    // A window's likely matches, sorted by node and then by base. Those of a node end where the next node's start.
    private (int Base, float Probability)[] matches = [];
    private int[] firstMatch = [];

    // The lattice's cells by node, likewise; and by base, as lists from the latest cell back.
    private int[] firstCell = [];
    private int[] latestOfBase = [];
    private int[] earliestNodeOfBase = [];
    private (int Node, int EarlierOfBase)[] places = [];

    // For the node whose cells are being added: the odds of getting there by a deletion from each earlier node, once that has been
    // passed without a base, and once it has been matched.
    private (float Passed, float Matched)[] deletions = [];
    private float[] insertions = [];
    private long workBefore;

    /// <summary>The cells, arcs and nodes that were tried so far.</summary>
    public long Work { get; private set; }

    private bool IsOverLimit => Work - workBefore > WorkLimit;

    /// <summary>Returns false if some window has no path, or too many.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Build(PathLattice lattice, ReadOnlySpan<byte> query, List<Window> windows, List<WindowGraph> graphs, Posteriors firstPass)
    {
        lattice.Clear();
        workBefore = Work;
        for (var i = 0; i < windows.Count; i++)
        {
            var window = windows[i];
            if (!window.IsStartOpen)
            {
                AddAnchor(lattice, firstPass, window.FirstBase);
            }

            likely.Reset(window.Bases);
            var bases = query.Slice(window.FirstBase, window.Bases);
            solver.Solve(graphs[i], bases, window with { FirstBase = 0, LastBase = window.Bases - 1 }, likely);
            if (!AddWindow(lattice, bases, window, graphs[i]))
            {
                return false;
            }
        }

        if (windows is not [.., { IsEndOpen: true }])
        {
            AddAnchor(lattice, firstPass, query.Length - 1);
            lattice.AddArc(lattice.Cells.Length - 1, 1);
        }

        if (!lattice.AddCell(query.Length, int.MaxValue, 1, floor * ArcFloor, isAnchored: true))
        {
            return false;
        }

        lattice.Propagate();
        return true;
    }

    /// <summary>Continues the lattice, whose last cell every path has, with the fixed bases up to and including this one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddAnchor(PathLattice lattice, Posteriors firstPass, int lastBase)
    {
        for (var j = lattice.Cells[^1].Base + 1; j <= lastBase; j++)
        {
            if (firstPass.First[j] >= 0)
            {
                lattice.AddArc(lattice.Cells.Length - 1, 1);
                lattice.AddCell(j, layout.SlotOfColumn[firstPass.Best(j).Column], 1, 0, isAnchored: true);
            }
        }
    }

    /// <summary>Adds the cells of a window, and at an open end the arcs into the lattice's last cell.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool AddWindow(PathLattice lattice, ReadOnlySpan<byte> bases, Window window, WindowGraph graph)
    {
        Work += likely.Count;
        if (likely.Count == 0 || IsOverLimit)
        {
            return false;
        }

        SortMatches(graph, bases.Length);
        Prepare(graph, bases.Length, lattice.Cells.Length);
        if (!window.IsStartOpen)
        {
            firstCell[0] = lattice.Cells.Length - 1;
            Place(firstCell[0], node: 0, position: 0);
        }

        for (var n = window.IsStartOpen ? 0 : 1; n < graph.NodeCount && !IsOverLimit; n++)
        {
            firstCell[n] = lattice.Cells.Length;
            AddNode(lattice, bases, window, graph, n);
        }

        if (IsOverLimit)
        {
            return false;
        }

        if (!window.IsEndOpen)
        {
            ref var anchor = ref lattice.Cells[^1];
            anchor.IsAnchored = true;
            return anchor.Base == window.LastBase && firstCell[graph.NodeCount - 1] == lattice.Cells.Length - 1;
        }

        for (var cell = firstCell[0]; cell < lattice.Cells.Length; cell++)
        {
            ref readonly var node = ref graph.Nodes[places[cell].Node];
            lattice.AddArc(cell, lattice.Cells[cell].Base == window.LastBase ? node.End : node.ClippedEnd);
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddNode(PathLattice lattice, ReadOnlySpan<byte> bases, Window window, WindowGraph graph, int n)
    {
        var own = matches.AsSpan(firstMatch[n]..firstMatch[n + 1]);
        var earliest = n;
        foreach (var (j, _) in own)
        {
            earliest = j > 0 ? Math.Min(earliest, earliestNodeOfBase[j - 1]) : earliest;
        }

        FindDeletions(graph, earliest, n);
        ref readonly var node = ref graph.Nodes[n];
        var incoming = graph.Links.AsSpan((n == 0 ? 0 : graph.Nodes[n - 1].IncomingEnd)..node.IncomingEnd);
        foreach (var (j, probability) in own)
        {
            var (position, arcsBefore) = (window.FirstBase + j, lattice.Arcs.Length);
            if (window.IsStartOpen)
            {
                lattice.AddArc(0, j == 0 ? node.Start : node.ClippedStart);
            }

            var cells = lattice.Cells;
            foreach (var link in incoming)
            {
                var opening = link.Odds * graph.Nodes[link.From].InsertionOpen;
                for (var from = firstCell[link.From]; from < firstCell[link.From + 1] && cells[from].Base < position; from++)
                {
                    var inserted = position - cells[from].Base - 1;
                    lattice.AddArc(from, inserted == 0 ? link.Odds : opening * insertions[inserted]);
                }
            }

            for (var from = j > 0 ? latestOfBase[j - 1] : -1; from >= 0; from = places[from].EarlierOfBase)
            {
                if (places[from].Node < n)
                {
                    lattice.AddArc(from, deletions[places[from].Node].Matched, isDeletion: true);
                }
            }

            Work += lattice.Arcs.Length - arcsBefore;
            var (slot, leastShare) = (layout.SlotOfColumn[node.Column], floor * ArcFloor / probability);
            if (lattice.AddCell(position, slot, Emission(node.Emission, bases[j]), leastShare, isAnchored: false))
            {
                Place(lattice.Cells.Length - 1, n, j);
            }
        }
    }

    /// <summary>An ambiguous base has the mean odds of the bases that it can stand for.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float Emission(Vector128<float> odds, byte mask)
    {
        if (!Nucleotide.IsAmbiguous(mask))
        {
            return odds[Nucleotide.CodeOfMask[mask]];
        }

        var sum = 0f;
        for (var code = 0; code < 4; code++)
        {
            sum += (mask >> code & 1) * odds[code];
        }

        return sum / int.PopCount(mask);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindDeletions(WindowGraph graph, int earliest, int target)
    {
        var (nodes, links) = (graph.Nodes, graph.Links);
        Work += target - earliest;
        for (var n = target - 1; n >= earliest; n--)
        {
            float direct = 0, onward = 0;
            for (var i = nodes[n].FirstOutgoing; i >= 0; i = links[i].NextOutgoing)
            {
                direct += links[i].To == target ? links[i].Odds : 0;
                onward += links[i].To < target ? links[i].Odds * deletions[links[i].To].Passed : 0;
            }

            deletions[n] = (Flushed(direct + graph.DeletionExtend * onward), nodes[n].DeletionOpen * onward);
        }
    }

    /// <summary>Keeps slow denormal numbers out of later products.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float Flushed(float odds) => odds < Negligible ? 0 : odds;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Place(int cell, int node, int position)
    {
        places[cell] = (node, latestOfBase[position]);
        latestOfBase[position] = cell;
        earliestNodeOfBase[position] = Math.Min(earliestNodeOfBase[position], node);
    }

    private void Prepare(WindowGraph graph, int bases, int cellsSoFar)
    {
        Buffers.Reserve(ref firstCell, graph.NodeCount);
        Buffers.Reserve(ref deletions, graph.NodeCount);
        Buffers.Reserve(ref places, cellsSoFar + likely.Count);
        Buffers.Reserve(ref latestOfBase, bases);
        Buffers.Reserve(ref earliestNodeOfBase, bases);
        Buffers.Reserve(ref insertions, bases + 1);
        latestOfBase.AsSpan(0, bases).Fill(-1);
        earliestNodeOfBase.AsSpan(0, bases).Fill(int.MaxValue);
        insertions[1] = 1;
        for (var length = 2; length < bases; length++)
        {
            insertions[length] = Flushed(insertions[length - 1] * graph.InsertionExtend);
        }
    }

    /// <summary>A counting sort of the likely matches, which come listed by base.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SortMatches(WindowGraph graph, int bases)
    {
        Buffers.Reserve(ref matches, likely.Count);
        Buffers.Reserve(ref firstMatch, graph.NodeCount + 1);
        firstMatch.AsSpan(0, graph.NodeCount + 1).Clear();
        var (candidates, slotOfColumn) = (likely.Candidates, layout.SlotOfColumn);
        for (var n = 0; n < graph.NodeCount; n++)
        {
            nodeOfSlot[slotOfColumn[graph.Nodes[n].Column]] = n;
        }

        for (var j = 0; j < bases; j++)
        {
            for (var i = likely.First[j]; i >= 0; i = candidates[i].Next)
            {
                firstMatch[nodeOfSlot[slotOfColumn[candidates[i].Column]]]++;
            }
        }

        for (var n = 1; n <= graph.NodeCount; n++)
        {
            firstMatch[n] += firstMatch[n - 1];
        }

        // Each entry is now the end of its node's matches, and moves to their start as they are filled in from behind.
        for (var j = bases - 1; j >= 0; j--)
        {
            for (var i = likely.First[j]; i >= 0; i = candidates[i].Next)
            {
                matches[--firstMatch[nodeOfSlot[slotOfColumn[candidates[i].Column]]]] = (j, candidates[i].Probability);
            }
        }
    }
}
