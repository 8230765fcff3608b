using System.Runtime.CompilerServices;
using Ribomesh.Numerics;
using Ribomesh.Reference;

namespace Ribomesh.Aligners.Posterior;

/// <summary>A query's family, that family's graph over the part of the gene that the query covers, and the query's anchors on it.</summary>
internal sealed class FamilyGraph(ReferenceIndex index, ScoringSettings settings, RelativeFinder finder, Shortcuts? shortcuts = null)
{
    /// <summary>Rows are added if the query runs on for this many core columns where no member does.</summary>
    private const int UncoveredLimit = 24;

    private const int AddedForCover = 8;

    /// <summary>The k-mers of a read whose usual places in the gene vote on the read's own.</summary>
    private const int PlaceSamples = 15;

    /// <summary>A read's range has this many core columns to spare on each side, and one more for so many of its bases.</summary>
    private const int LeastRangeMargin = 24, BasesPerSpareColumn = 8;

    /// <summary>The relatives of a near query. A family that the user's rules decide is never cut short.</summary>
    private readonly int nearFamilySize =
        finder.AllowsAdditions ? (int)Math.Ceiling(settings.FamilySize * (shortcuts?.ShareOfFamily ?? 1)) : settings.FamilySize;

    private int[] diagonals = [];

    public FamilyChooser Family { get; } = new(index, settings, shortcuts ?? Shortcuts.None);

    public FamilyProfile Profile { get; } = new(index);

    public Backbone Backbone { get; } = new(index.Columns);

    public AnchorChain Chain { get; } = new(settings.AnchorMargin, shortcuts);

    /// <summary>Returns false if no row may serve as a relative.</summary>
    public bool Prepare(ReadOnlySpan<byte> query, RowExclusion? exclude)
    {
        var hits = finder.Find(query, nearFamilySize, exclude);
        if (hits.IsEmpty)
        {
            return false;
        }

        Family.Choose(hits, finder.Counted, finder.K);
        if (!Family.IsNear && nearFamilySize < settings.FamilySize)
        {
            Family.Choose(finder.Find(query, settings.FamilySize, exclude), finder.Counted, finder.K);
        }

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

    /// <summary>Prepares for the query that another graph is prepared for: the same rows and range, but with this one's weights.</summary>
    public bool Adopt(FamilyGraph other, ReadOnlySpan<byte> query)
    {
        Family.Choose(other.Family.Hits, other.Family.Counted, other.Family.K);
        Build(query, other.Profile.FromCore, other.Profile.ToCore);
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
        var cores = index.Columns.CoreCount;
        var entries = finder.Entries;
        var margin = LeastRangeMargin + length / BasesPerSpareColumn;
        if (length + 3 * margin >= cores || entries.Length < PlaceSamples)
        {
            return (0, cores);
        }

        Buffers.Reserve(ref diagonals, PlaceSamples);
        var found = 0;
        for (var sample = 0; sample < PlaceSamples; sample++)
        {
            // Where the read starts if this k-mer is in its usual place. A k-mer that the reference lacks has no vote.
            var i = sample * entries.Length / PlaceSamples;
            diagonals[found] = entries[i].Core - i * (length - index.K + 1) / entries.Length;
            found += entries[i].Leaders > 0 ? 1 : 0;
        }

        if (found == 0)
        {
            return (0, cores);
        }

        diagonals.AsSpan(0, found).Sort();
        var start = diagonals[found / 2];
        return (Math.Clamp(start - margin, 0, cores), Math.Clamp(start + length + margin, 0, cores));
    }

    /// <summary>Whether the anchors put an end of the query near or beyond an edge of the range that is not the gene's own.</summary>
    private bool RunsOutOfRange(int length)
    {
        if (Chain.Anchors is not [var first, ..] anchors)
        {
            return true;
        }

        // An end needs a position for each of its bases outside the anchors, and half as many again for deletions.
        var last = anchors[^1];
        var isStartTight = first.Diagonal < first.Start / 2;
        var isEndTight = Backbone.Length - length - last.Diagonal < (length - last.End) / 2;
        return (Profile.FromCore > 0 && isStartTight) || (Profile.ToCore < index.Columns.CoreCount && isEndTight);
    }

    /// <summary>Where all the nearest rows are partial, adds the nearest of those that have the missing end.</summary>
    private void CoverEnds(ReadOnlySpan<byte> query, RowExclusion? exclude)
    {
        for (var side = 0; side < 2 && !Chain.Chain.IsEmpty; side++)
        {
            // The backbone position of a base a little inside the query's end. If that lies beyond the backbone, few rows of the
            // reference reach there, and those are sought that have a slot somewhat further out.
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
