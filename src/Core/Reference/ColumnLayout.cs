namespace Ribomesh.Reference;

/// <summary>The whole reference as one partial order graph: the columns that it uses (slots), and the steps between them (edges).</summary>
internal sealed class ColumnLayout
{
    public ColumnLayout(Slot[] slots, Edge[] edges, int width)
    {
        Slots = slots;
        Edges = edges;
        var cores = slots[^1].CoresBefore + slots[^1].IsCore;
        CoreSlots = new int[cores];
        CoreColumns = new int[cores];
        ColumnOfSlot = new int[slots.Length];
        SlotOfColumn = new int[width];
        CoreOfColumn = new int[width];
        Array.Fill(SlotOfColumn, -1);
        Array.Fill(CoreOfColumn, -1);
        for (var i = 0; i < slots.Length; i++)
        {
            ref readonly var slot = ref slots[i];
            SlotOfColumn[slot.Column] = i;
            ColumnOfSlot[i] = slot.Column;
            if (slot.IsCore != 0)
            {
                CoreSlots[slot.CoresBefore] = i;
                CoreColumns[slot.CoresBefore] = slot.Column;
                CoreOfColumn[slot.Column] = slot.CoresBefore;
            }
        }
    }

    public Slot[] Slots { get; }

    public Edge[] Edges { get; }

    public int[] CoreSlots { get; }

    public int[] CoreColumns { get; }

    public int[] ColumnOfSlot { get; }

    /// <summary>-1 for a column that no row uses.</summary>
    public int[] SlotOfColumn { get; }

    /// <summary>-1 for a column outside the core.</summary>
    public int[] CoreOfColumn { get; }

    public int CoreCount => CoreSlots.Length;

    public int CoreStride => IndexLayout.Pad(CoreSlots.Length);

    /// <summary>Whether the rows disagree so much in these slots that a true member of the gene need not match there.</summary>
    public bool AreVariable(ReadOnlySpan<int> slots)
    {
        // The mean share of the rows that have the commonest base.
        const double Conserved = 0.8;
        var sum = 0.0;
        foreach (var number in slots)
        {
            var slot = Slots[number];
            sum += (double)Math.Max(Math.Max(slot.A, slot.C), Math.Max(slot.G, slot.T)) / slot.Spanning;
        }

        return sum < Conserved * slots.Length;
    }

    /// <summary>The number of the edge from one slot to another; negative if no row takes that step.</summary>
    public int EdgeBetween(int from, int to) => Edges.AsSpan().BinarySearch(new EdgeOrder(from, to));

    private readonly record struct EdgeOrder(int From, int To) : IComparable<Edge>
    {
        public int CompareTo(Edge other) => To != other.To ? To - other.To : From - other.From;
    }
}
