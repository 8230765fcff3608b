using System.Runtime.CompilerServices;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Posterior.Learning;

/// <summary>
/// Some rows of a reference, and its slots and edges with the counts that they would have without them. Barring the rows from the family
/// is not enough: in a small reference, a row's own edge would be common enough to be in every graph.
/// </summary>
internal sealed class HeldOutRows
{
    private readonly int[] rows;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public HeldOutRows(ReferenceIndex index, int[] rows)
    {
        this.rows = rows;
        var (slots, edges) = (index.Columns.Slots[..], index.Columns.Edges[..]);
        Truths = new (byte[], int[])[rows.Length];
        for (var i = 0; i < rows.Length; i++)
        {
            var (masks, columns) = Truths[i] = (new byte[index.Length(rows[i])], new int[index.Length(rows[i])]);
            index.ReadRow(rows[i], masks, columns);
            var previous = Edge.Start;
            for (var j = 0; j < masks.Length; j++)
            {
                var slot = index.Columns.SlotOfColumn[columns[j]];
                for (var passed = j == 0 ? slot : previous + 1; passed <= slot; passed++)
                {
                    slots[passed].Spanning = Math.Max(slots[passed].Spanning - 1, 1);
                }

                Remove(ref slots[slot], masks[j]);
                var edge = index.Columns.EdgeBetween(previous, slot);
                edges[edge] = edges[edge] with { Rows = edges[edge].Rows - 1 };
                previous = slot;
            }
        }

        Layout = new ColumnLayout(slots, edges, index.Width);
    }

    /// <summary>Each row's bases, with the columns that the curator gave them.</summary>
    public (byte[] Masks, int[] Columns)[] Truths { get; }

    public ColumnLayout Layout { get; }

    public int Bases => Truths.Sum(truth => truth.Masks.Length);

    public bool Contains(int row) => rows.AsSpan().Contains(row);

    private static void Remove(ref Slot slot, byte mask)
    {
        slot.Filled--;
        slot.A -= mask == Nucleotide.A ? 1 : 0;
        slot.C -= mask == Nucleotide.C ? 1 : 0;
        slot.G -= mask == Nucleotide.G ? 1 : 0;
        slot.T -= mask == Nucleotide.T ? 1 : 0;
    }
}
