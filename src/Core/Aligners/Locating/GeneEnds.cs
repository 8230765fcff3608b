using System.Runtime.CompilerServices;
using Ribomesh.Aligners.Posterior;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Locating;

/// <summary>The part of a gene that is beyond doubt.</summary>
/// <param name="First">Its first sure base.</param>
/// <param name="Last">Its last.</param>
/// <param name="IsRemote">Whether it is so far from its family that its own ends may look like random DNA.</param>
internal readonly record struct GeneCore(Foothold First, Foothold Last, bool IsRemote)
{
    /// <summary>The same core in bases that start this much earlier.</summary>
    public GeneCore Moved(int offset) =>
        new(First with { Base = First.Base + offset }, Last with { Base = Last.Base + offset }, IsRemote);
}

/// <summary>Finds where a gene starts and ends, going outwards from its core. One for each thread.</summary>
internal sealed class GeneEnds(ColumnLayout layout, FamilyGraph family, LocalScorer scorer)
{
    /// <summary>This many bases at the end of a record cannot be told from a gene's own changes, and count as gene.</summary>
    public const int ShortEnd = 10;

    /// <summary>A stretch of the chain is a foothold once it scores this much, at 1 for a match and this cost for any other base.</summary>
    private const int Proof = 14, MismatchCost = 2, GapCost = 5;

    /// <summary>A gene is remote if its chain scores less than this for each base, which is below about 85% identity.</summary>
    private const double RemoteDensity = 0.55;

    /// <summary>An end is remote, though the core is not, if the model for remote genes explains it better by this many nats.</summary>
    private const double RemoteLead = 6;

    /// <summary>A remote gene's end may be this many times as long as its relatives', and have these bases more.</summary>
    private const double LongestRemoteEnd = 1.5;

    private const int SpareRemoteBases = 16;

    /// <summary>Fewer bases or positions than this cannot give <see cref="RemoteLead"/>.</summary>
    private const int ShortestRemoteEnd = 24;

    /// <summary>
    /// A variable end differs in length from its relatives' by at most one part in this many, and <see cref="ShortEnd"/>.
    /// </summary>
    private const int LengthShare = 4;

    /// <summary>Whether the family's chain is weak for a gene of this length.</summary>
    public bool IsRemote(int length) => family.Chain.Score < RemoteDensity * length;

    /// <summary>The core by the chain of the bases that the family is prepared for. Null if no stretch of it is proof.</summary>
    public GeneCore? CoreOfChain(ReadOnlySpan<byte> bases)
    {
        if (OutermostProof(bases, step: 1) is not { } first || OutermostProof(bases, step: -1) is not { } last)
        {
            return null;
        }

        // An intron lengthens only the bases, and a deletion only the positions. Within one short stretch, the two can have crossed.
        var length = Math.Min(last.Base - first.Base, last.Position - first.Position);
        return first.Base <= last.Base ? new GeneCore(first, last, IsRemote(length)) : new GeneCore(last, first, IsRemote: false);
    }

    /// <summary>The gene among these bases, on the backbone that the core's positions refer to.</summary>
    public Stretch Around(ReadOnlySpan<byte> bases, GeneCore core) => new(
        core.First.Base - Beyond(bases, core.First, step: -1, core.IsRemote),
        core.Last.Base + 1 + Beyond(bases, core.Last, step: 1, core.IsRemote));

    /// <summary>The number of bases beyond a foothold that are gene.</summary>
    private int Beyond(ReadOnlySpan<byte> bases, Foothold from, int step, bool isRemote)
    {
        var all = step < 0 ? from.Base : bases.Length - 1 - from.Base;
        var room = step < 0 ? from.Position : family.Backbone.Length - 1 - from.Position;
        if (all <= ShortEnd || (isRemote && FitsRemoteEnd(all, room)))
        {
            return all;
        }

        var found = scorer.Extend(bases, from, step, isRemote);
        if (!isRemote && Math.Min(all - found.Bases, room - found.Positions) >= ShortestRemoteEnd
            && scorer.Extend(bases, from, step, isRemote: true) is var remote && remote.LogOdds > found.LogOdds + RemoteLead)
        {
            (found, isRemote) = (remote, true);
        }

        var rest = step < 0 ? bases[..(from.Base - found.Bases)] : bases[(from.Base + found.Bases + 1)..];
        room -= found.Positions;
        if (rest.Length <= ShortEnd || (isRemote && FitsRemoteEnd(rest.Length, room)) || IsUnreadEnd(rest, room)
            || IsVariableEnd(rest.Length, room, step))
        {
            return all;
        }

        // Unknown bases match anything, so the path may have ended anywhere among them.
        var count = found.Bases;
        while (count > 0 && bases[from.Base + step * count] == Nucleotide.Any)
        {
            count--;
        }

        return count;
    }

    /// <summary>Nothing but its length tells a remote gene's end from a flank, so it is gene if the family has room for it.</summary>
    private static bool FitsRemoteEnd(int bases, int positions) => bases <= LongestRemoteEnd * positions + SpareRemoteBases;

    /// <summary>
    /// Whether the record stops about where the gene does, after columns that vary so much that a true end need not match them.
    /// </summary>
    private bool IsVariableEnd(int bases, int positions, int step)
    {
        if (positions <= 0 || Math.Abs(bases - positions) > ShortEnd + positions / LengthShare)
        {
            return false;
        }

        var slots = family.Backbone.Slots.AsSpan(step < 0 ? 0 : family.Backbone.Length - positions, positions);
        var isGeneEnd = step < 0 ? family.Profile.FromCore == 0 : family.Profile.ToCore == layout.CoreCount;
        return isGeneEnd && layout.AreVariable(slots);
    }

    /// <summary>Whether the rest of a record is little but Ns, in place of bases that the gene must have.</summary>
    private static bool IsUnreadEnd(ReadOnlySpan<byte> rest, int positions) =>
        rest.Length <= positions + ShortEnd && rest.Length - rest.Count(Nucleotide.Any) <= ShortEnd;

    /// <summary>
    /// Walks the chain from one end, to the first stretch that is proof. If that stretch begins at the end of the bases, the gene does
    /// too. Otherwise its first matches may be chance ones in a flank, and only its inner end is a foothold.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Foothold? OutermostProof(ReadOnlySpan<byte> bases, int step)
    {
        var chain = family.Chain.Chain;
        var (consensus, accepted) = (family.Backbone.Consensus, family.Backbone.Accepted);
        var (score, outer) = (0, default(Foothold));
        for (var i = step > 0 ? 0 : chain.Length - 1; (uint)i < (uint)chain.Length; i += step)
        {
            var (start, end, diagonal) = chain[i];
            for (var j = step > 0 ? start : end - 1; j >= start && j < end; j += step)
            {
                if (score <= 0)
                {
                    (score, outer) = (0, new Foothold(j, j + diagonal));
                }

                // A base that a minority of the family has is no evidence either way.
                score += bases[j] == consensus[j + diagonal] ? 1 : (bases[j] & accepted[j + diagonal]) != 0 ? 0 : -MismatchCost;
                if (score >= Proof)
                {
                    var outside = step > 0 ? outer.Base : bases.Length - 1 - outer.Base;
                    return outside <= ShortEnd ? outer : new Foothold(j, j + diagonal);
                }
            }

            // The further the next match is, the more places chance had for this one.
            if ((uint)(i + step) < (uint)chain.Length)
            {
                var (left, right) = step > 0 ? (chain[i], chain[i + 1]) : (chain[i - 1], chain[i]);
                score -= GapCost + int.Log2(Math.Max(1, right.Start - left.End));
            }
        }

        return null;
    }
}
