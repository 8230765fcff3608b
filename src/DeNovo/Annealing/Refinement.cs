using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Ribomesh.DeNovo.Pairs;
using Ribomesh.Numerics;

namespace Ribomesh.DeNovo.Annealing;

/// <summary>
/// Mends what greed got wrong. Each sequence in turn is taken out and put back in the way that gains the most expected accuracy, which
/// covers every shift of one residue and of whole runs.
/// </summary>
internal sealed class Refinement(PosteriorGraph posteriors, Objective objective)
{
    private readonly SparseRows rows = new();
    private readonly List<Place> places = [];
    private readonly List<HeaviestChain.Point> points = [];

    // Columns keep their numbers through a round, while their order changes.
    private List<int> order = [];
    private int[] ranks = [];

    public Layout Run(Layout layout, int rounds)
    {
        for (var round = 0; round < rounds; round++)
        {
            layout = ColumnOrdering.FewestGapOpenings(layout);
            order = [.. Enumerable.Range(0, layout.Width)];
            ranks = [.. order];
            var gain = 0.0;
            for (var sequence = 0; sequence < layout.Rows.Length; sequence++)
            {
                gain += Realign(layout.Rows, sequence);
            }

            layout = layout.Renumbered(ranks, order.Count).Compacted();

            // Less than one more right statement in 20,000 is not worth another round.
            if (gain <= 5e-5 * PairPosterior.One
                * posteriors.Pairs.Sum(pair => (double)posteriors.Lengths[pair.X] + posteriors.Lengths[pair.Y]))
            {
                break;
            }
        }

        return layout;
    }

    private double Realign(int[][] alignment, int sequence)
    {
        var row = alignment[sequence];
        var firstPlaces = WeighPlaces(alignment, sequence);
        var present = 0.0;
        points.Clear();
        for (var residue = 0; residue < row.Length; residue++)
        {
            for (var index = firstPlaces[residue]; index >= 0; index = places[index].Next)
            {
                // A column that holds no partner is neither better nor worse than being alone, and the residue stays if it can.
                var place = places[index];
                var gain = objective.Gain(place.Evidence) + (place.Column == row[residue] ? 1 : 0);
                present += place.Column == row[residue] ? gain : 0;
                if (gain > 0)
                {
                    points.Add(new HeaviestChain.Point(residue, ranks[place.Column], gain));
                }
            }
        }

        var chain = HeaviestChain.Find(CollectionsMarshal.AsSpan(points), order.Count);
        var best = 0.0;
        foreach (var index in chain)
        {
            best += points[index].Weight;
        }

        if (best < present + 1)
        {
            return 0;
        }

        Move(row, chain);
        return best - present;
    }

    /// <summary>
    /// Lists for each residue its own column and those of its likely homologs, with their evidence. Gives the head of each list.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int[] WeighPlaces(int[][] alignment, int sequence)
    {
        var row = alignment[sequence];
        var heads = new int[row.Length];
        places.Clear();
        for (var residue = 0; residue < row.Length; residue++)
        {
            heads[residue] = residue;
            places.Add(new Place { Residue = residue, Column = row[residue], Next = -1 });
        }

        foreach (var partner in posteriors.Partners[sequence])
        {
            var (starts, targets, probabilities) = rows.Of(partner);
            var partnerRow = alignment[partner.Sequence];
            for (var residue = 0; residue < row.Length; residue++)
            {
                for (var entry = starts[residue]; entry < starts[residue + 1]; entry++)
                {
                    var (column, index) = (partnerRow[targets[entry]], heads[residue]);
                    var known = CollectionsMarshal.AsSpan(places);
                    while (index >= 0 && known[index].Column != column)
                    {
                        index = known[index].Next;
                    }

                    if (index < 0)
                    {
                        (index, known[residue].Next, var next) = (places.Count, places.Count, known[residue].Next);
                        places.Add(new Place { Residue = residue, Column = column, Next = next });
                    }

                    CollectionsMarshal.AsSpan(places)[index].Evidence.Matches += probabilities[entry];
                }
            }
        }

        var residueAt = new int[order.Count];
        foreach (var partner in posteriors.Partners[sequence])
        {
            var (partnerRow, ownGaps, partnerGaps) = (alignment[partner.Sequence], partner.OwnGaps, partner.PartnerGaps);
            for (var other = 0; other < partnerRow.Length; other++)
            {
                residueAt[partnerRow[other]] = other;
            }

            foreach (ref var place in CollectionsMarshal.AsSpan(places))
            {
                // An entry left by an earlier partner does not lead back to its column.
                var other = residueAt[place.Column];
                if (other < partnerRow.Length && partnerRow[other] == place.Column)
                {
                    place.Evidence.Add(0, ownGaps[place.Residue] + partnerGaps[other]);
                }
            }
        }

        return heads;
    }

    /// <summary>Puts the residues of the chain in its columns, and each other one in a new column after the residue before it.</summary>
    private void Move(int[] row, List<int> chain)
    {
        var moved = new List<int>(order.Count + row.Length - chain.Count);
        var (fresh, residue, copied) = (order.Count, 0, 0);
        foreach (var index in chain)
        {
            var point = points[index];
            for (; residue < point.X; residue++)
            {
                moved.Add(row[residue] = fresh++);
            }

            moved.AddRange(CollectionsMarshal.AsSpan(order)[copied..(point.Y + 1)]);
            (row[residue++], copied) = (order[point.Y], point.Y + 1);
        }

        for (; residue < row.Length; residue++)
        {
            moved.Add(row[residue] = fresh++);
        }

        moved.AddRange(CollectionsMarshal.AsSpan(order)[copied..]);
        order = moved;
        ranks = ranks.Length < fresh ? new int[fresh + fresh / 4] : ranks;
        for (var rank = 0; rank < order.Count; rank++)
        {
            ranks[order[rank]] = rank;
        }
    }

    /// <summary>A column that a residue might take, and the index of the next such place.</summary>
    private struct Place
    {
        public int Residue, Column, Next;
        public Evidence Evidence;
    }
}
