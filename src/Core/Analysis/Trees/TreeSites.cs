using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Analysis.Trees;

/// <summary>
/// The columns that trees are scored on: the core, and then the fullest of the other columns. The many columns that hold one row's
/// insertion would multiply the work and say nothing. Sites are numbered in that order, not by column.
/// </summary>
internal sealed class TreeSites
{
    public const int NoSite = -1;

    /// <summary>One other column is taken for this many of the core.</summary>
    private const int CoresPerOther = 4;

    private readonly ReferenceIndex index;
    private readonly int[] siteOfColumn;

    public TreeSites(ReferenceIndex index)
    {
        this.index = index;
        var layout = index.Columns;
        siteOfColumn = [.. layout.CoreOfColumn];
        Count = layout.CoreCount;
        List<int> others = [];
        for (var slot = 0; slot < layout.Slots.Length; slot++)
        {
            if (layout.Slots[slot].IsCore == 0)
            {
                others.Add(slot);
            }
        }

        others.Sort((one, other) => layout.Slots[other].Filled - layout.Slots[one].Filled is not 0 and var order ? order : one - other);
        foreach (var slot in others.Take(layout.CoreCount > 0 ? layout.CoreCount / CoresPerOther : others.Count))
        {
            siteOfColumn[layout.Slots[slot].Column] = Count++;
        }
    }

    public int Count { get; }

    public int OfColumn(int column) => siteOfColumn[column];

    /// <summary>The share of A, C, G and T at the sites. None is zero.</summary>
    public double[] BaseFrequencies()
    {
        double[] counts = [1, 1, 1, 1];
        foreach (var slot in index.Columns.Slots)
        {
            if (siteOfColumn[slot.Column] != NoSite)
            {
                (counts[0], counts[1], counts[2], counts[3]) =
                    (counts[0] + slot.A, counts[1] + slot.C, counts[2] + slot.G, counts[3] + slot.T);
            }
        }

        var total = counts[0] + counts[1] + counts[2] + counts[3];
        return Array.ConvertAll(counts, count => count / total);
    }

    /// <summary>
    /// A row's mask at each site. A gap says nothing, so it is N, as is all of <see cref="ForkTree.None"/> and past the sites.
    /// </summary>
    public void Read(int row, Span<byte> masks)
    {
        if (row == ForkTree.None)
        {
            masks.Fill(Nucleotide.Any);
            return;
        }

        var layout = index.Columns;
        index.CoreBases(row)[..layout.CoreCount].CopyTo(masks);
        masks[layout.CoreCount..].Clear();
        foreach (var jump in index.Jumps(row))
        {
            if (siteOfColumn[layout.Slots[layout.Edges[jump.Edge].To].Column] is not NoSite and var site)
            {
                masks[site] = jump.Mask;
            }
        }

        masks.Replace((byte)0, Nucleotide.Any);
    }
}
