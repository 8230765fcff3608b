using System.Runtime.InteropServices;
using Ribomesh.Reference;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.Reference;

public sealed class BitPlaneCountsTests
{
    [Fact]
    public void The_greatest_counts_are_those_of_plain_counting_and_ties_go_to_the_earlier_item() => Seeds.Each(200, random =>
    {
        var (words, groups, density) = (8 * random.Next(1, 4), random.Next(0, 20), Math.Pow(random.NextDouble(), 4));
        var counts = new BitPlaneCounts(words * sizeof(ulong));
        var plain = new int[64 * words];
        counts.Clear(groups * BitPlaneCounts.Group);
        for (var group = 0; group < groups; group++)
        {
            var sets = GC.AllocateArray<ulong>(BitPlaneCounts.Group * words, pinned: true);
            for (var bit = 0; bit < 64 * sets.Length; bit++)
            {
                var isSet = random.NextDouble() < density ? 1 : 0;
                sets[bit / 64] |= (ulong)isSet << bit;
                plain[bit % plain.Length] += isSet;
            }

            var starts = Enumerable.Range(0, BitPlaneCounts.Group).Select(set => set * words);
            counts.Add([.. starts.Select(start => Marshal.UnsafeAddrOfPinnedArrayElement(sets, start))]);
            GC.KeepAlive(sets);
        }

        var (items, greatest) = (new int[random.Next(1, plain.Length + 1) / random.Next(1, 20) + 1], new ushort[plain.Length + 1]);
        var found = counts.Greatest(items, greatest);

        var expected = plain.Index().Where(item => item.Item > 0).OrderByDescending(item => item.Item).Take(items.Length).Order();
        Assert.Equal(expected, items[..found].Select((item, i) => (item, (int)greatest[i])));
    });
}
