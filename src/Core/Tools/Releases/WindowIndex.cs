using System.Numerics;
using System.Runtime.Intrinsics;

namespace Ribomesh.Tools.Releases;

/// <summary>
/// The representatives, by the hashes of their windows. Hashes that share a bucket or a signature byte are not told apart, which can add
/// a candidate but never lose one.
/// </summary>
internal sealed class WindowIndex
{
    /// <summary>The number of windows must be a multiple of this.</summary>
    public const int WindowsPerVector = 16;

    private readonly ColumnWindows windows;
    private readonly int[] bucketStarts;
    private readonly int[] bucketEnds;
    private readonly int[] entries;
    private readonly byte[] signatures;
    private readonly byte[] querySignature;
    private readonly byte[] queryWindows;

    /// <summary>Makes room in each bucket for every member that may enter it, so that a bucket is one stretch of memory.</summary>
    public WindowIndex(IReadOnlyList<ClusterMember> members, ClusterRow row, ColumnWindows windows)
    {
        this.windows = windows;
        bucketStarts = new int[BitOperations.RoundUpToPowerOf2((uint)Math.Max(1 << 16, members.Count * (windows.Count / 8)))];
        var hashes = new ulong[windows.Count];
        foreach (var member in members)
        {
            row.Load(member);
            windows.Hash(row, hashes);
            foreach (var hash in Indexed(row, hashes))
            {
                bucketStarts[Bucket(hash)]++;
            }
        }

        var total = 0;
        foreach (ref var start in bucketStarts.AsSpan())
        {
            (start, total) = (total, total + start);
        }

        bucketEnds = [.. bucketStarts];
        entries = new int[total];
        signatures = new byte[members.Count * windows.Count];
        querySignature = new byte[windows.Count];
        queryWindows = new byte[windows.Count];
    }

    public void Add(int member, ClusterRow row, ReadOnlySpan<ulong> hashes)
    {
        Sign(hashes, signatures.AsSpan(member * windows.Count));
        foreach (var hash in Indexed(row, hashes))
        {
            entries[bucketEnds[Bucket(hash)]++] = member;
        }
    }

    public ReadOnlySpan<int> MembersWith(ulong hash) => entries.AsSpan(bucketStarts[Bucket(hash)]..bucketEnds[Bucket(hash)]);

    /// <summary>Sets the row, and those of its windows, that <see cref="LeastDifferences"/> looks at.</summary>
    public void SetQuery(ReadOnlySpan<ulong> hashes, int start, int end)
    {
        Sign(hashes, querySignature);
        Array.Clear(queryWindows);
        queryWindows.AsSpan(start..end).Fill(byte.MaxValue);
    }

    /// <summary>The number of the query's windows in which a representative certainly differs from it.</summary>
    public int LeastDifferences(int member)
    {
        var differing = 0;
        for (var i = 0; i < querySignature.Length; i += WindowsPerVector)
        {
            var theirs = Vector128.Create(signatures, member * querySignature.Length + i);
            var same = Vector128.Equals(Vector128.Create(querySignature, i), theirs);
            differing += BitOperations.PopCount(Vector128.AndNot(Vector128.Create(queryWindows, i), same).ExtractMostSignificantBits());
        }

        return differing;
    }

    private static void Sign(ReadOnlySpan<ulong> hashes, Span<byte> signature)
    {
        for (var window = 0; window < hashes.Length; window++)
        {
            signature[window] = (byte)(hashes[window] >> 56);
        }
    }

    private ReadOnlySpan<ulong> Indexed(ClusterRow row, ReadOnlySpan<ulong> hashes)
    {
        var (start, end) = windows.Between(row.Columns[0], row.Columns[^1]);
        return hashes[start..end];
    }

    private int Bucket(ulong hash) => (int)hash & (bucketStarts.Length - 1);
}
