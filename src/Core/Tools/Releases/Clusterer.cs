using System.Runtime.InteropServices;

namespace Ribomesh.Tools.Releases;

/// <summary>The position among the members of a row's representative, which may be its own, and the identity of the two.</summary>
internal readonly record struct ClusterAssignment(int Representative, float Identity);

/// <summary>
/// Greedy clustering: in the given order, a row joins the representative with the fewest differences among those identical enough to it,
/// the earliest if several tie, or else becomes one. The result is that of comparing all pairs. But a representative with at most d
/// differences agrees wholly with one of any d + 1 windows of the row, so only those that share one of its d + 1 rarest are looked at.
/// </summary>
internal sealed class Clusterer
{
    private const long Million = 1_000_000;
    private const int WindowsPerDifference = 4, LeastWindows = 64, MostWindows = 256, MostIndexEntries = 1 << 30;

    private readonly IReadOnlyList<ClusterMember> members;
    private readonly long identityPerMillion;
    private readonly ClusterRow row, other;
    private readonly ColumnWindows windows;
    private readonly WindowIndex index;
    private readonly ulong[] hashes;
    private readonly List<int> representatives = [];
    private readonly List<long> candidates = [];

    /// <summary>For each representative, the last member that considered it.</summary>
    private readonly int[] consideredBy;

    private (int Member, Agreement Agreement)? best;
    private int limit;

    /// <param name="spool">Holds the rows.</param>
    /// <param name="members">At least one, in the order in which they may become representatives.</param>
    /// <param name="width">The alignment's width.</param>
    /// <param name="identity">The least identity of a row to its representative, as a fraction.</param>
    public Clusterer(RowSpool spool, IReadOnlyList<ClusterMember> members, int width, double identity)
    {
        this.members = members;
        identityPerMillion = (long)Math.Round(identity * Million);
        (row, other) = (new ClusterRow(spool, width), new ClusterRow(spool, width));
        row.Load(members[members.Count / 2]);
        var wanted = Math.Clamp(WindowsPerDifference * MostDifferences(), LeastWindows, MostWindows);
        var vectors = Math.Max(1, Math.Min(wanted, MostIndexEntries / members.Count) / WindowIndex.WindowsPerVector);
        windows = new ColumnWindows(members, row, width, vectors * WindowIndex.WindowsPerVector);
        index = new WindowIndex(members, row, windows);
        hashes = new ulong[windows.Count];
        consideredBy = new int[members.Count];
    }

    /// <summary>The pairs whose signatures were compared so far.</summary>
    public long Considered { get; private set; }

    /// <summary>The pairs that were compared base by base so far.</summary>
    public long Compared { get; private set; }

    /// <summary>One for each member, in order. It can be enumerated once.</summary>
    public IEnumerable<ClusterAssignment> Assignments()
    {
        for (var member = 0; member < members.Count; member++)
        {
            row.Load(members[member]);
            windows.Hash(row, hashes);
            best = null;
            if (!members[member].Pinned)
            {
                Search(member);
            }

            if (best is null)
            {
                index.Add(member, row, hashes);
                representatives.Add(member);
            }

            yield return best is { } found ? new(found.Member, (float)found.Agreement.Identity) : new(member, 1);
        }
    }

    /// <summary>Matches cannot outnumber the row's bases, which bounds the differences that leave it identical enough.</summary>
    private int MostDifferences() => (int)(row.Columns.Length * (Million - identityPerMillion) / identityPerMillion);

    private void Search(int member)
    {
        limit = MostDifferences();
        var (start, end) = windows.Between(row.Core.First, row.Core.Last);
        index.SetQuery(hashes, start, end);
        Span<long> rarest = stackalloc long[end - start];
        for (var window = start; window < end; window++)
        {
            rarest[window - start] = ((long)index.MembersWith(hashes[window]).Length << 32) + window;
        }

        // The limit falls as closer representatives are found, and the number of windows needed with it.
        rarest.Sort();
        for (var used = 0; used <= limit; used++)
        {
            if (used == rarest.Length)
            {
                Consider(CollectionsMarshal.AsSpan(representatives), member);
                return;
            }

            Consider(index.MembersWith(hashes[(int)rarest[used]]), member);
        }
    }

    private void Consider(ReadOnlySpan<int> group, int member)
    {
        candidates.Clear();
        foreach (var candidate in group)
        {
            if (consideredBy[candidate] != member)
            {
                consideredBy[candidate] = member;
                Considered++;
                if (index.LeastDifferences(candidate) is var least && least <= limit)
                {
                    candidates.Add(((long)least << 32) + candidate);
                }
            }
        }

        candidates.Sort();
        for (var i = 0; i < candidates.Count && candidates[i] >> 32 <= limit; i++)
        {
            Compare((int)candidates[i]);
        }
    }

    private void Compare(int candidate)
    {
        Compared++;
        other.Load(members[candidate]);
        if (row.CompareWith(other, limit) is { } agreement
            && agreement.Matches * Million >= identityPerMillion * (agreement.Matches + agreement.Differences)
            && (best is null || agreement.Differences < limit || candidate < best.Value.Member))
        {
            best = (candidate, agreement);
            limit = agreement.Differences;
        }
    }
}
