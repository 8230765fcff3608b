using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using Ribomesh.Numerics;

namespace Ribomesh.Reference;

/// <summary>
/// A count for each of many items, stored as bit planes: plane p has bit p of every count. Whole bit sets are added with carry-save
/// adders, and the greatest counts are found in the planes, so no count is ever spelled out but theirs. One for each thread.
/// </summary>
internal sealed unsafe class BitPlaneCounts
{
    /// <summary>The bit sets that are added in one go.</summary>
    public const int Group = 1 << LowPlanes;

    private const int LowPlanes = 4, MostPlanes = 16;

    private readonly byte[] memory;
    private readonly int words;
    private readonly ulong* planes;

    // While the greatest counts are sought: the items known to be among them, and those that are level with the last place so far.
    private readonly ulong* ahead, level;
    private int planeCount;

    /// <param name="bitSetBytes">The length of a bit set, in whole cache lines.</param>
    public BitPlaneCounts(int bitSetBytes)
    {
        Debug.Assert(bitSetBytes % Lanes.CacheLine == 0, "Bit sets are read in whole vectors.");
        words = bitSetBytes / sizeof(ulong);
        memory = GC.AllocateArray<byte>((MostPlanes + 2) * bitSetBytes + Lanes.CacheLine, pinned: true);
        planes = (ulong*)Buffers.AlignToCacheLine((float*)Unsafe.AsPointer(ref memory[0]));
        ahead = planes + MostPlanes * words;
        level = ahead + words;
    }

    /// <summary>Sets all counts to zero. None may then exceed <paramref name="greatest"/>, which is at most 65,535.</summary>
    public void Clear(int greatest)
    {
        planeCount = Math.Max(LowPlanes, 32 - BitOperations.LeadingZeroCount((uint)greatest));
        Debug.Assert(planeCount <= MostPlanes, "The counts fit the planes.");
        new Span<ulong>(planes, planeCount * words).Clear();
    }

    /// <summary>Adds 1 to each item for each of a <see cref="Group"/> of bit sets that has it.</summary>
    /// <param name="addresses">Of memory that does not move.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(ReadOnlySpan<nint> addresses)
    {
        var sets = stackalloc ulong*[Group];
        addresses[..Group].CopyTo(new Span<nint>(sets, Group));
        nint stride = words;
        var end = planes + planeCount * stride;
        for (nint at = 0; at < stride; at += Vector<ulong>.Count)
        {
            var plane = planes + at;
            Vector<ulong> ones = Vector.Load(plane), twos = Vector.Load(plane + stride);
            Vector<ulong> fours = Vector.Load(plane + 2 * stride), eights = Vector.Load(plane + 3 * stride);
            var first = Carry(ref fours, AddFour(ref ones, ref twos, sets, at), AddFour(ref ones, ref twos, sets + 4, at));
            var second = Carry(ref fours, AddFour(ref ones, ref twos, sets + 8, at), AddFour(ref ones, ref twos, sets + 12, at));
            var carry = Carry(ref eights, first, second);
            ones.Store(plane);
            twos.Store(plane + stride);
            fours.Store(plane + 2 * stride);
            eights.Store(plane + 3 * stride);
            for (plane += LowPlanes * stride; plane < end; plane += stride)
            {
                var bits = Vector.Load(plane);
                (bits ^ carry).Store(plane);
                carry &= bits;
            }
        }
    }

    /// <summary>
    /// Lists the items with the greatest counts, in their own order; ties go to the earlier item. Returns how many there are, which is
    /// fewer than there is room for only if all other counts are zero.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Greatest(Span<int> items, Span<ushort> counts)
    {
        var (lastCount, placesForLevel) = FindLastPlace(items.Length);
        var found = 0;
        for (var word = 0; word < words; word++)
        {
            for (var bits = ahead[word] | (placesForLevel > 0 ? level[word] : 0); bits != 0; bits &= bits - 1)
            {
                var bit = BitOperations.TrailingZeroCount(bits);
                var isAhead = (ahead[word] >> bit & 1) != 0;
                if (isAhead || placesForLevel-- > 0)
                {
                    items[found] = 64 * word + bit;
                    counts[found++] = (ushort)(isAhead ? CountOf(word, bit) : lastCount);
                }
            }
        }

        return found;
    }

    /// <summary>A full adder on every bit: leaves the sum's low bit in <paramref name="sum"/>, and returns the high one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<ulong> Carry(ref Vector<ulong> sum, Vector<ulong> a, Vector<ulong> b)
    {
        var odd = a ^ b;
        var carry = Vector.ConditionalSelect(odd, sum, a);
        sum ^= odd;
        return carry;
    }

    /// <summary>Returns the carry into the plane of fours.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<ulong> AddFour(ref Vector<ulong> ones, ref Vector<ulong> twos, ulong** sets, nint at)
    {
        var first = Carry(ref ones, Vector.Load(sets[0] + at), Vector.Load(sets[1] + at));
        var second = Carry(ref ones, Vector.Load(sets[2] + at), Vector.Load(sets[3] + at));
        return Carry(ref twos, first, second);
    }

    /// <summary>
    /// Finds the count in the last wanted place, a bit at a time from the highest, and fills <see cref="ahead"/> and <see cref="level"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (int Count, int PlacesForLevel) FindLastPlace(int places)
    {
        new Span<ulong>(ahead, words).Clear();
        new Span<ulong>(level, words).Fill(ulong.MaxValue);
        var count = 0;
        for (var bit = planeCount - 1; bit >= 0; bit--)
        {
            // If enough of the level items have this bit, so has the last place. Otherwise those that have it are ahead.
            var plane = planes + bit * words;
            var having = CountCommon(level, plane, words);
            var hasBit = having >= places;
            count |= hasBit ? 1 << bit : 0;
            places -= hasBit ? 0 : having;
            var lacksBit = new Vector<ulong>(hasBit ? 0 : ulong.MaxValue);
            for (var at = 0; at < words; at += Vector<ulong>.Count)
            {
                Vector<ulong> items = Vector.Load(level + at), bits = Vector.Load(plane + at);
                (Vector.Load(ahead + at) | (items & bits & lacksBit)).Store(ahead + at);
                (items & (bits ^ lacksBit)).Store(level + at);
            }
        }

        return (count, count == 0 ? 0 : places);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int CountCommon(ulong* one, ulong* other, int words)
    {
        ulong common = 0;
        for (var end = one + words; one < end; one += 4, other += 4)
        {
            common += ulong.PopCount(one[0] & other[0]) + ulong.PopCount(one[1] & other[1])
                + (ulong.PopCount(one[2] & other[2]) + ulong.PopCount(one[3] & other[3]));
        }

        return (int)common;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int CountOf(int word, int bit)
    {
        ulong count = 0;
        for (var plane = planes + (planeCount - 1) * words + word; plane >= planes; plane -= words)
        {
            count = 2 * count + (*plane >> bit & 1);
        }

        return (int)count;
    }
}
