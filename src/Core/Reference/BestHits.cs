using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Ribomesh.Numerics;

namespace Ribomesh.Reference;

/// <summary>A reference row, and the number of the query's k-mers that it has.</summary>
internal readonly record struct KmerHit(int Row, int Shared);

/// <summary>Picks the greatest counts in linear time. Ties go to the earlier position. One for each thread.</summary>
internal sealed class BestHits
{
    /// <summary>The counts that are looked at together.</summary>
    public const int Step = 16;

    private int[] histogram = [];
    private KmerHit[] candidates = [];
    private KmerHit[] best = [];

    /// <param name="counts">Padded with zeros to a multiple of 16. A count of 0 is no hit.</param>
    /// <param name="wanted">The most hits to return.</param>
    /// <param name="greatest">No count is above this.</param>
    /// <param name="rows">The row of each position; null if they are the same.</param>
    /// <param name="exclude">Asked only about rows that would otherwise be among the best so far.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Span<KmerHit> Of(ReadOnlySpan<ushort> counts, int wanted, int greatest, int[]? rows, RowExclusion? exclude)
    {
        wanted = Math.Min(wanted, counts.Length);
        Buffers.Reserve(ref histogram, greatest + 2);
        Buffers.Reserve(ref candidates, counts.Length);
        Buffers.Reserve(ref best, wanted);
        var tally = histogram.AsSpan(0, greatest + 2);
        tally.Clear();

        // `above` candidates exceed `floor`, and they are fewer than wanted; so a new count matters only if it exceeds the floor too.
        int floor = exclude is null ? SafeFloor(counts, wanted, tally) : 0, above = 0, found = 0;
        for (var at = 0; at < counts.Length && wanted > 0; at += 16)
        {
            var greater = Vector256.GreaterThan(Vector256.Create(counts.Slice(at, 16)), Vector256.Create((ushort)floor));
            for (var bits = greater.ExtractMostSignificantBits(); bits != 0; bits &= bits - 1)
            {
                var position = at + BitOperations.TrailingZeroCount(bits);
                var hit = new KmerHit(rows is null ? position : rows[position], counts[position]);
                if (hit.Shared > floor && (exclude is null || !exclude(hit.Row)))
                {
                    candidates[found++] = hit;
                    tally[hit.Shared]++;
                    for (above++; above >= wanted;)
                    {
                        above -= tally[++floor];
                    }
                }
            }
        }

        // A counting sort, from the greatest count down to the floor.
        var total = 0;
        for (var shared = greatest; shared >= floor; shared--)
        {
            (tally[shared], total) = (total, total + tally[shared]);
        }

        foreach (var hit in candidates.AsSpan(0, found))
        {
            if (hit.Shared >= floor && tally[hit.Shared] < wanted)
            {
                best[tally[hit.Shared]++] = hit;
            }
        }

        return best.AsSpan(0, Math.Min(total, wanted));
    }

    /// <summary>
    /// A floor that at least <paramref name="wanted"/> counts exceed, from the greatest count in each of 256 interleaved classes. It spares
    /// the scan most of its mispredicted branches.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int SafeFloor(ReadOnlySpan<ushort> counts, int wanted, Span<int> tally)
    {
        const int Classes = 256;
        if (counts.Length < 4 * Classes || 2 * wanted > Classes)
        {
            return 0;
        }

        ref var first = ref MemoryMarshal.GetReference(counts);
        Span<ushort> greatest = stackalloc ushort[Classes];
        for (var start = 0; start < Classes; start += 16)
        {
            var most = Vector256<ushort>.Zero;
            for (var at = start; at + 16 <= counts.Length; at += Classes)
            {
                most = Vector256.Max(most, Vector256.LoadUnsafe(ref first, (nuint)at));
            }

            most.CopyTo(greatest[start..]);
        }

        foreach (var count in greatest)
        {
            tally[count]++;
        }

        var floor = tally.Length - 1;
        for (var above = 0; floor > 0 && above < wanted; floor--)
        {
            above += tally[floor];
        }

        tally.Clear();
        return floor;
    }
}
