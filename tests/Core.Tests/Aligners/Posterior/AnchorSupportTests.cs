using Ribomesh.Aligners.Posterior;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.Aligners.Posterior;

public sealed class AnchorSupportTests
{
    [Fact]
    public void The_certain_bases_are_those_of_walking_the_match_from_both_ends() => Seeds.Each(300, random =>
    {
        var margin = random.GetItems([1, 2, 3, 6, 6, 6, 12, 200], 1)[0];
        var support = new AnchorSupport(margin, Shortcuts.None);
        for (var round = 0; round < 3; round++)
        {
            var noise = random.NextDouble() * 0.2;
            var bases = random.GetItems<byte>([1, 2, 4, 8], random.Next(1, 50 * margin));
            var accepted = Array.ConvertAll(bases, mask => random.NextDouble() < noise ? (byte)random.Next(32) : mask);
            bases[random.Next(bases.Length)] = (byte)random.Next(1, 16);
            var (reachesStart, reachesEnd) = (random.Next(2) == 0, random.Next(2) == 0);

            var isCertain = support.Find(bases, accepted, reachesStart, reachesEnd).ToArray();

            var isDisputed = Array.ConvertAll(accepted, column => column >= Backbone.Disputed);
            var gains = bases.Zip(accepted, Gain).ToArray();
            var fromLeft = Walk(gains, isDisputed, reachesStart, margin);
            var fromRight = Walk([.. Enumerable.Reverse(gains)], [false, .. Enumerable.Reverse(isDisputed)], reachesEnd, margin);
            var expected = fromLeft.Zip(Enumerable.Reverse(fromRight), (left, right) => Math.Min(left, right) >= margin);
            Assert.Equal(expected, isCertain.Select(flag => flag != 0));
        }
    });

    private static int Gain(byte mask, byte column) =>
        (mask & column) == 0 ? -2 : byte.PopCount(mask) == 1 && int.PopCount(column & 15) <= 2 ? 1 : 0;

    private static List<int> Walk(int[] gains, bool[] isDisputed, bool reachesEnd, int margin)
    {
        var level = reachesEnd ? margin - 1 : 0;
        List<int> levels = [];
        for (var i = 0; i < gains.Length; i++)
        {
            level = isDisputed[i] ? Math.Min(level, margin - 4) : level;
            levels.Add(level = Math.Clamp(level + gains[i], 0, margin + 2));
        }

        return levels;
    }
}
