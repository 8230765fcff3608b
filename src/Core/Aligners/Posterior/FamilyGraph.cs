using System.Runtime.CompilerServices;
using Ribomesh.Numerics;
using Ribomesh.Reference;

namespace Ribomesh.Aligners.Posterior;

/// <summary>A query's family, that family's graph over the part of the gene that the query covers, and the query's anchors on it.</summary>
internal sealed class FamilyGraph(ReferenceIndex index, ScoringSettings settings, RelativeFinder finder)
{
    /// <summary>Rows are added if the query runs on for this many core columns where no member does.</summary>
    private const int UncoveredLimit = 24;

    private const int AddedForCover = 8;

    private int[] diagonals = [];

    public FamilyChooser Family { get; } = new(index, settings);

    public FamilyProfile Profile { get; } = new(index);

    public Backbone Backbone { get; } = new(index.Columns);

    public AnchorChain Chain { get; } = new(settings.AnchorMargin);

    /// <summary>Returns false if no row may serve as a relative.</summary>
    public bool Prepare(ReadOnlySpan<byte> query, RowExclusion? exclude)
    {
        var hits = finder.Find(query, settings.FamilySize, exclude);
        if (hits.IsEmpty)
        {
            return false;
        }

        Family.Choose(hits, finder.Counted, finder.K);
        var (from, to) = LikelyRange(query.Length);
        Build(query, from, to);
        if (Backbone.Length == 0 || RunsOutOfRange(query.Length))
        {
            SpanWholeGene(query);
        }

        if (finder.AllowsAdditions)
        {
            CoverEnds(query, exclude);
        }

        return Backbone.Length > 0;
    }

    public void SpanWholeGene(ReadOnlySpan<byte> query)
    {
        if (Profile.FromCore > 0 || Profile.ToCore < index.Columns.CoreCount)
        {
            Build(query, 0, index.Columns.CoreCount);
        }
    }

    private void Build(ReadOnlySpan<byte> query, int fromCore, int toCore)
    {
        Profile.Build(Family.Members, fromCore, toCore);
        Backbone.Build(Profile);
        Chain.Find(query, Backbone);
    }

    /// <summary>The core columns that a short read covers, going by where the reference usually has its k-mers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (int From, int To) LikelyRange(int length)
    {
        const int Samples = 15;
        var cores = index.Columns.CoreCount;
        var entries = finder.Entries;
        var margin = 24 + length / 8;
        if (length + 3 * margin >= cores || entries.Length < Samples)
        {
            return (0, cores);
        }

        Buffers.Reserve(ref diagonals, Samples);
        var found = 0;
        for (var sample = 0; sample < Samples; sample++)
        {
            var i = sample * entries.Length / Samples;
            diagonals[found] = entries[i].Core - i * (length - index.K + 1) / entries.Length;
            found += entries[i].Leaders > 0 ? 1 : 0;
        }

        diagonals.AsSpan(0, found).Sort();
        return found == 0 ? (0, cores) : (Math.Clamp(diagonals[found / 2] - margin, 0, cores),
            Math.Clamp(diagonals[found / 2] + length + margin, 0, cores));
    }

    /// <summary>Whether the anchors put an end of the query near or beyond an edge of the range that is not the gene's own.</summary>
    private bool RunsOutOfRange(int length)
    {
        if (Chain.Anchors is not [var first, ..] anchors)
        {
            return true;
        }

        var last = anchors[^1];
        return (Profile.FromCore > 0 && first.Diagonal < first.Start / 2)
            || (Profile.ToCore < index.Columns.CoreCount && Backbone.Length - length - last.Diagonal < (length - last.End) / 2);
    }

    /// <summary>Where all the nearest rows are partial, adds the nearest of those that have the missing end.</summary>
    private void CoverEnds(ReadOnlySpan<byte> query, RowExclusion? exclude)
    {
        for (var side = 0; side < 2 && !Chain.Chain.IsEmpty; side++)
        {
            // A little inside the query's end. That may lie beyond the backbone, where few rows of the reference reach.
            var wanted = side == 0 ? Chain.Chain[0].Diagonal + UncoveredLimit : Chain.Chain[^1].Diagonal + query.Length - UncoveredLimit;
            var position = Math.Clamp(wanted, 0, Backbone.Length - 1);
            var slots = index.Columns.Slots;
            var outward = Backbone.Slots[position] + Math.Sign(wanted - position) * UncoveredLimit;
            if (wanted != position && outward >= 0 && outward < slots.Length)
            {
                AddRowsAt(slots[outward].Column, query, exclude);
            }
            else if (Profile.CoverAt(Backbone.Slots[position], slots[Backbone.Slots[position]]) == 0)
            {
                AddRowsAt(slots[Backbone.Slots[position]].Column, query, exclude);
            }
        }
    }

    private void AddRowsAt(int column, ReadOnlySpan<byte> query, RowExclusion? exclude)
    {
        var further = finder.Find(query, AddedForCover, row => index.FirstColumn(row) > column || index.LastColumn(row) < column
            || Family.Contains(row) || exclude?.Invoke(row) == true);
        if (!further.IsEmpty)
        {
            Family.Add(further);
            Build(query, Profile.FromCore, Profile.ToCore);
        }
    }
}
