using Ribomesh.Formats.Trees;
using Ribomesh.Numerics;
using Ribomesh.Sequences;

namespace Ribomesh.Generator;

/// <summary>A leaf's place: the real row that founded its clade, and the number of the first leaf of its group within that clade.</summary>
internal readonly record struct Descent(SequenceRecord Founder, int Group);

/// <summary>
/// One random tree under each real row. No tree is stored: a node's split and its branch's changes follow from its seed, so any leaf
/// can be made by walking down to it, and leaves can be written in shuffled order with four bytes of memory each.
/// </summary>
internal sealed class Forest
{
    /// <summary>Clade sizes fall with this power of their rank: a few genera hold much of SILVA, and most hold little.</summary>
    private const double SizeExponent = 0.8;

    /// <summary>Sister leaves are twice this far apart, a little over the 1% that a non-redundant set guarantees.</summary>
    private const double CherryHeight = 0.006;

    private const double HeightPerDoubling = 0.003;
    private const int GroupSize = 64;

    private readonly SequenceRecord[] founders;
    private readonly int[] cladeEnds;
    private readonly ulong[] cladeSeeds;
    private readonly double divergence;

    public Forest(IReadOnlyList<SequenceRecord> real, int leaves, double divergence, ref Dice dice)
    {
        this.divergence = divergence;
        founders = [.. Shuffled(real.Count, ref dice).Take(leaves).Select(row => real[row])];
        cladeEnds = new int[founders.Length];
        cladeSeeds = new ulong[founders.Length];
        var weights = Enumerable.Range(1, founders.Length).Select(rank => PortableMath.Pow(rank, -SizeExponent)).ToArray();
        var total = weights.Sum();
        var sum = 0.0;
        for (var clade = 0; clade < founders.Length; clade++)
        {
            sum += weights[clade];
            cladeEnds[clade] = clade + 1 + (int)Math.Round(sum / total * (leaves - founders.Length));
            cladeSeeds[clade] = dice.Next();
        }
    }

    public static int[] Shuffled(int count, ref Dice dice)
    {
        var order = new int[count];
        for (var i = 0; i < count; i++)
        {
            var other = dice.Below(i + 1);
            order[i] = order[other];
            order[other] = i;
        }

        return order;
    }

    /// <summary>Leaves <paramref name="row"/> as the given leaf.</summary>
    public Descent Grow(int leaf, EvolvingRow row)
    {
        var found = Array.BinarySearch(cladeEnds, leaf + 1);
        var clade = found < 0 ? ~found : found;
        var cladeStart = clade == 0 ? 0 : cladeEnds[clade - 1];
        var (start, size, group) = (cladeStart, cladeEnds[clade] - cladeStart, cladeStart);
        var dice = new Dice(cladeSeeds[clade]);
        row.StartFrom(founders[clade], ref dice);
        while (size > 1)
        {
            var (left, leftSeed, rightSeed) = Split(size, ref dice);
            var parentSize = size;
            (start, size, dice) = leaf < start + left
                ? (start, left, new Dice(leftSeed))
                : (start + left, size - left, new Dice(rightSeed));
            row.Evolve(divergence * (Height(parentSize) - Height(size)), ref dice);
            group = parentSize > GroupSize ? start : group;
        }

        return new Descent(founders[clade], group - cladeStart);
    }

    /// <summary>The tree of all leaves. Its clades are joined as their founders cluster.</summary>
    /// <param name="row">Scratch. A node's split is drawn after its branch's changes, so those must be drawn too.</param>
    public PhyloTree Tree(string[] leafNames, EvolvingRow row)
    {
        var tree = new PhyloTree.Builder();
        FounderTree.Add(tree, founders, (clade, length) =>
        {
            var start = clade == 0 ? 0 : cladeEnds[clade - 1];
            var dice = new Dice(cladeSeeds[clade]);
            row.StartFrom(founders[clade], ref dice);
            return Add(start, cladeEnds[clade] - start, length, dice, row);
        });
        return tree.Build();

        int Add(int start, int size, double length, Dice dice, EvolvingRow ancestor)
        {
            if (size == 1)
            {
                return tree.Add(leafNames[start], length);
            }

            var (left, leftSeed, rightSeed) = Split(size, ref dice);
            return tree.Add("", length, Child(start, left, leftSeed), Child(start + left, size - left, rightSeed));

            int Child(int first, int count, ulong seed)
            {
                var (branch, own, descendant) = (divergence * (Height(size) - Height(count)), new Dice(seed), ancestor.Copy());
                descendant.Evolve(branch, ref own);
                return Add(first, count, branch, own, descendant);
            }
        }
    }

    /// <summary>The leaves on a node's left side, and the seeds of its two sides.</summary>
    private static (int Left, ulong LeftSeed, ulong RightSeed) Split(int size, ref Dice dice) =>
        (1 + dice.Below(size - 1), dice.Next(), dice.Next());

    private static double Height(int leaves) =>
        leaves == 1 ? 0 : CherryHeight + HeightPerDoubling * PortableMath.Log(leaves / 2.0) / PortableMath.Ln2;
}
