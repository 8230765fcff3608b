using System.Numerics;
using System.Runtime.CompilerServices;
using Ribomesh.Numerics;
using Ribomesh.Reference;

namespace Ribomesh.Analysis.Classifying;

/// <summary>
/// Follows the votes of a <see cref="Neighbourhood"/> down the taxonomy, and measures each <see cref="Sign"/>. One for each thread.
/// </summary>
internal sealed class EvidenceReader(ReferenceIndex index, Neighbourhood near, ColumnVariability variability)
{
    /// <summary>The members and the rivals that are compared with the nearest member, and the members that may explain a change.</summary>
    private const int MembersCompared = 6, RivalsCompared = 4, MembersAsked = 8;

    /// <summary>Keeps the odds of a unanimous vote finite.</summary>
    private const double LeastShare = 0.01;

    private readonly DifferenceMap map = near.Map;
    private readonly ulong[] unexplained = NewSet(index), noRivalHas = NewSet(index), scratch = NewSet(index);

    // For each column of the query, the weight of all neighbours that differ there, and of the members among them.
    private readonly float[] allDiffering = new float[index.Columns.CoreStride], membersDiffering = new float[index.Columns.CoreStride];

    /// <summary>The evidence for each rank, from the top.</summary>
    /// <param name="sizeOf">The rows and the children that a taxon has in the census.</param>
    public List<Evidence> Read(Func<Taxon, (int Rows, int Children)> sizeOf)
    {
        var path = new List<Evidence>();
        if (near.Rows.IsEmpty)
        {
            return path;
        }

        CountDiffering(allDiffering, ulong.MaxValue);
        var previous = 0UL;
        for (var taxon = HeaviestChild(near.Rows[0].Taxon.At(0)!); taxon is not null; taxon = HeaviestChild(taxon))
        {
            var members = MembersOf(taxon);
            var nearest = near.Rows[BitOperations.TrailingZeroCount(members)];
            var evidence = new Evidence { Taxon = taxon, MismatchShare = nearest.MismatchShare };
            if (members == previous)
            {
                path[^1].Values.CopyTo(evidence.Values);
            }
            else
            {
                MeasureVotesAndDistances(evidence, members);
                MeasureChanges(evidence, members);
                MeasureSignatures(evidence, members);
            }

            MeasureChildren(evidence, members);
            var (size, children) = sizeOf(taxon);
            evidence[Sign.Size] = PortableMath.Log(Math.Max(1, size));
            evidence[Sign.Children] = PortableMath.Log(Math.Max(1, children));
            evidence[Sign.RanksBelow] = nearest.Taxon.Depth - taxon.Depth;
            path.Add(evidence);
            previous = members;
        }

        for (var i = 0; i < path.Count; i++)
        {
            var (parent, child) = (path[Math.Max(0, i - 1)], path[Math.Min(path.Count - 1, i + 1)]);
            path[i][Sign.ParentVote] = parent[Sign.Vote];
            path[i][Sign.ParentRivalDistance] = parent[Sign.RivalDistance];
            path[i][Sign.ChildVote] = child[Sign.Vote];
        }

        return path;
    }

    private static ulong[] NewSet(ReferenceIndex index) => new ulong[index.Columns.CoreStride / DifferenceMap.WordBits];

    private static bool Has(ulong set, int neighbour) => (set >> neighbour & 1) != 0;

    private static double LogOdds(double part, double whole) =>
        PortableMath.Log((part / whole + LeastShare) / (1 - part / whole + LeastShare));

    private static double LogCount(double count) => PortableMath.Log(1 + count);

    /// <summary>Rows of one lineage are alike, so together they count less than as many lineages would.</summary>
    private static float WeightOf(in Neighbour row) => 1 / MathF.Sqrt(row.Namesakes);

    /// <summary>
    /// One change is added, and a little more for a long gene, since a distance of 0 is no surer than one of a single base.
    /// </summary>
    private double Padded(double distance) => distance + 1.0 / map.Bases + 0.001;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ulong MembersOf(Taxon taxon)
    {
        var rows = near.Rows;
        var members = 0UL;
        for (var i = 0; i < rows.Length; i++)
        {
            members |= rows[i].Taxon.At(taxon.Depth) == taxon ? 1UL << i : 0;
        }

        return members;
    }

    /// <summary>Null if no neighbour's lineage goes deeper, or if two children tie, so that either name would be arbitrary.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Taxon? HeaviestChild(Taxon parent)
    {
        var rows = near.Rows;
        var (best, mostVotes) = ((Taxon?)null, 0.0);
        for (var open = MembersOf(parent); open != 0;)
        {
            var child = rows[BitOperations.TrailingZeroCount(open)].Taxon.At(parent.Depth + 1);
            var votes = 0.0;
            for (var rest = open; rest != 0; rest &= rest - 1)
            {
                var i = BitOperations.TrailingZeroCount(rest);
                if (rows[i].Taxon.At(parent.Depth + 1) == child)
                {
                    votes += rows[i].Vote;
                    open &= ~(1UL << i);
                }
            }

            if (child is not null && votes >= mostVotes)
            {
                (best, mostVotes) = (votes == mostVotes ? null : child, votes);
            }
        }

        return best;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MeasureVotesAndDistances(Evidence evidence, ulong memberSet)
    {
        var rows = near.Rows;
        ref readonly var nearest = ref rows[BitOperations.TrailingZeroCount(memberSet)];
        Side members = default, rivals = default;

        // Where there is no rival, the furthest neighbour shows how far one must be.
        var (rivalDistance, isolation, secondDistance, spread) = (rows[^1].Distance, rows[^1].Distance, nearest.LineageDistance, 0.0);
        for (var i = 0; i < rows.Length; i++)
        {
            if (Has(memberSet, i))
            {
                secondDistance = members.Rows == 1 ? rows[i].Distance : secondDistance;
                spread = members.Rows is > 0 and < MembersCompared ? Math.Max(spread, Between(nearest, rows[i])) : spread;
                members.Add(rows[i]);
            }
            else
            {
                rivalDistance = rivals.Rows == 0 ? rows[i].Distance : rivalDistance;
                isolation = rivals.Rows < RivalsCompared
                    ? Math.Min(rivals.Rows == 0 ? 1 : isolation, Between(nearest, rows[i]))
                    : isolation;
                rivals.Add(rows[i]);
            }
        }

        var own = Padded(nearest.LineageDistance);
        evidence[Sign.Vote] = LogOdds(members.Votes, members.Votes + rivals.Votes);
        evidence[Sign.WideVote] = LogOdds(members.WideVotes, members.WideVotes + rivals.WideVotes);
        evidence[Sign.Distance] = PortableMath.Log(own);
        evidence[Sign.RivalDistance] = PortableMath.Log(Padded(rivalDistance) / own);
        evidence[Sign.SecondMemberDistance] = PortableMath.Log(Padded(secondDistance) / own);
        evidence[Sign.MeanRivalDistance] = rivals.Rows == 0
            ? 0
            : PortableMath.Log(Padded(rivals.MeanDistance) / Padded(members.MeanDistance));
        evidence[Sign.Spread] = members.Rows == 1 ? 0 : PortableMath.Log(Padded(spread) / own);
        evidence[Sign.Isolation] = PortableMath.Log(Padded(isolation) / own);
        evidence[Sign.Members] = PortableMath.Log(members.Rows);
        evidence[Sign.MemberLineages] = PortableMath.Log(members.Lineages);
        evidence[Sign.HasNoRival] = rivals.Rows == 0 ? 1 : 0;
        evidence[Sign.Horizon] = PortableMath.Log(Padded(rows[^1].Distance) / own);
        evidence[Sign.Mismatches] = PortableMath.Log(Padded(nearest.MismatchShare) / own);
    }

    /// <summary>A query that is as near to the members as they are to each other is likely one more of their kind.</summary>
    private void MeasureChildren(Evidence evidence, ulong memberSet)
    {
        ref readonly var nearest = ref near.Rows[BitOperations.TrailingZeroCount(memberSet)];
        var others = nearest.Taxon.At(evidence.Taxon.Depth + 1) is { } child ? memberSet & ~MembersOf(child) : 0;
        (evidence[Sign.HasSeveralChildren], evidence[Sign.SecondChildDistance], evidence[Sign.ChildrenApart]) = (0, 0, 0);
        if (others != 0)
        {
            ref readonly var second = ref near.Rows[BitOperations.TrailingZeroCount(others)];
            var own = evidence[Sign.Distance];
            evidence[Sign.HasSeveralChildren] = 1;
            evidence[Sign.SecondChildDistance] = PortableMath.Log(Padded(second.Distance)) - own - evidence[Sign.RivalDistance];
            evidence[Sign.ChildrenApart] = PortableMath.Log(Padded(Between(nearest, second))) - own;
        }
    }

    /// <summary>The distance of two neighbours, as far as the query shows it: where one has its base and the other has not.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Between(in Neighbour one, in Neighbour other)
    {
        ReadOnlySpan<ulong> oneHas = map.Matches(one.Relative), oneLacks = map.Mismatches(one.Relative);
        ReadOnlySpan<ulong> otherHas = map.Matches(other.Relative), otherLacks = map.Mismatches(other.Relative);
        for (var word = 0; word < oneHas.Length; word++)
        {
            scratch[word] = (oneHas[word] & otherLacks[word]) | (otherHas[word] & oneLacks[word]);
        }

        return Neighbourhood.Changes(scratch.AsSpan(0, oneHas.Length)) / map.Bases;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MeasureChanges(Evidence evidence, ulong memberSet)
    {
        var rows = near.Rows;
        var nearest = rows[BitOperations.TrailingZeroCount(memberSet)].Relative;
        Span<ulong> noMember = unexplained.AsSpan(0, map.Words), noRival = noRivalHas.AsSpan(0, map.Words);
        map.Mismatches(nearest).CopyTo(noMember);
        map.Present.CopyTo(noRival);
        for (int i = 0, asked = 0; i < rows.Length; i++)
        {
            if (!Has(memberSet, i))
            {
                Bits.Remove(noRival, map.Matches(rows[i].Relative));
            }
            else if (asked++ < MembersAsked)
            {
                Bits.Remove(noMember, map.Matches(rows[i].Relative));
            }
        }

        var conserved = 0;
        foreach (var word in Bits.Both(map.Mismatches(nearest), variability.Conserved(map), scratch))
        {
            conserved += BitOperations.PopCount(word);
        }

        var hasRival = BitOperations.PopCount(memberSet) < rows.Length;
        evidence[Sign.Unexplained] = PortableMath.Log(Padded(Neighbourhood.Changes(noMember) / map.Bases)) - evidence[Sign.Distance];
        evidence[Sign.SharedWithRivals] = LogCount(Neighbourhood.Changes(Bits.OnlyFirst(noMember, noRival, scratch)));
        evidence[Sign.Private] = LogCount(Neighbourhood.Changes(Bits.Both(noMember, noRival, scratch)));
        evidence[Sign.SharedWithMember] = hasRival ? LogCount(Neighbourhood.Changes(Bits.Both(map.Matches(nearest), noRival, scratch))) : 0;
        evidence[Sign.ConservedMismatches] = LogCount(conserved);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MeasureSignatures(Evidence evidence, ulong memberSet)
    {
        var rows = near.Rows;
        float memberWeight = 0, rivalWeight = 0, forMembers = 0, forRivals = 0;
        for (var i = 0; i < rows.Length; i++)
        {
            (Has(memberSet, i) ? ref memberWeight : ref rivalWeight) += WeightOf(rows[i]);
        }

        if (rivalWeight > 0)
        {
            CountDiffering(membersDiffering, memberSet);
            var (perMember, perRival) = (1 / memberWeight, 1 / rivalWeight);
            for (var column = 0; column < DifferenceMap.WordBits * map.Words; column++)
            {
                var lead = (allDiffering[column] - membersDiffering[column]) * perRival - membersDiffering[column] * perMember;
                var size = MathF.Abs(lead);
                forMembers += (size + lead) * size;
                forRivals += (size - lead) * size;
            }
        }

        // Each sum is twice that of the squares.
        evidence[Sign.MemberSignature] = LogCount(forMembers);
        evidence[Sign.RivalSignature] = LogCount(forRivals);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void CountDiffering(float[] weights, ulong neighbours)
    {
        Array.Clear(weights, 0, DifferenceMap.WordBits * map.Words);
        var rows = near.Rows;
        for (var i = 0; i < rows.Length; i++)
        {
            var mismatches = Has(neighbours, i) ? map.Mismatches(rows[i].Relative) : [];
            var weight = WeightOf(rows[i]);
            for (var word = 0; word < mismatches.Length; word++)
            {
                for (var bits = mismatches[word]; bits != 0; bits &= bits - 1)
                {
                    weights[DifferenceMap.WordBits * word + BitOperations.TrailingZeroCount(bits)] += weight;
                }
            }
        }
    }

    /// <summary>Sums over the members, or over the rivals.</summary>
    private struct Side
    {
        private double weight, weightedDistance;

        public int Rows { get; private set; }

        public int Lineages { get; private set; }

        public double Votes { get; private set; }

        public double WideVotes { get; private set; }

        public readonly double MeanDistance => weightedDistance / weight;

        public void Add(in Neighbour row)
        {
            Rows++;
            Lineages += row.Vote > 0 ? 1 : 0;
            Votes += row.Vote;
            WideVotes += Math.Sqrt(row.Vote);
            weight += WeightOf(row);
            weightedDistance += WeightOf(row) * row.Distance;
        }
    }
}
