using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Ribomesh.Reference;

namespace Ribomesh.Aligners.Posterior;

/// <summary>
/// The path through the graph that most of the family's weight takes, and the whole reference's core where the family does not reach.
/// Anchors are sought along it. One for each thread.
/// </summary>
internal sealed class Backbone
{
    /// <summary>
    /// Marks a position in <see cref="Accepted"/> at or just after a column that the family does not agree to fill or to skip.
    /// </summary>
    public const byte Disputed = 16;

    /// <summary>A base or a gap is ignored if it has less than 1 part in 2 to this power of the weight.</summary>
    private const int MinorityShift = 3;

    /// <summary>The core columns that are summarised at once.</summary>
    private const int Step = 16;

    private readonly ColumnLayout layout;
    private readonly byte[] referenceConsensus;
    private readonly ushort[] coreConsensus;
    private readonly ushort[] coreAccepted;

    public Backbone(ColumnLayout layout)
    {
        this.layout = layout;
        Slots = new int[layout.Slots.Length];
        Consensus = new byte[layout.Slots.Length];
        Accepted = new byte[layout.Slots.Length];
        coreConsensus = new ushort[layout.CoreStride];
        coreAccepted = new ushort[layout.CoreStride];
        referenceConsensus = Array.ConvertAll(layout.CoreSlots, i => layout.Slots[i] is var slot
            ? Heaviest(Vector128.Create(slot.A, slot.C, slot.G, slot.T))
            : default);
    }

    public int Length { get; private set; }

    /// <summary>The slot of each position.</summary>
    public int[] Slots { get; }

    /// <summary>The mask of each position's heaviest base.</summary>
    public byte[] Consensus { get; }

    /// <summary>The masks of each position's bases that are no small minority, and <see cref="Disputed"/>.</summary>
    public byte[] Accepted { get; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Build(FamilyProfile family)
    {
        SummariseCore(family);
        var filled = family.Plane(0);
        var (slots, consensus, accepted, coreSlots, cover) = (Slots, Consensus, Accepted, layout.CoreSlots, family.Cover);

        // Core slots and the family's rare slots are merged in column order: each round takes the cores up to one rare slot, then that.
        int length = 0, dispute = 0, core = family.FromCore;
        for (var next = 0; next <= family.RareSlots.Count; next++)
        {
            var rare = next < family.RareSlots.Count ? family.RareSlots[next] : -1;
            var rank = rare < 0 ? family.ToCore : layout.Slots[rare].CoresBefore;
            for (var end = Math.Min(rank, family.ToCore); core < end; core++)
            {
                int weight = filled[core], all = cover[core];
                dispute |= Dispute(weight, all);
                if (2 * weight >= all)
                {
                    slots[length] = coreSlots[core];
                    consensus[length] = all == 0 ? referenceConsensus[core] : (byte)coreConsensus[core];
                    accepted[length++] = (byte)((all == 0 ? referenceConsensus[core] : coreAccepted[core]) | dispute);
                    dispute = 0;
                }
            }

            if (rare >= 0 && rank >= family.FromCore && rank <= family.ToCore)
            {
                var (weight, bases) = family.At(rare, layout.Slots[rare]);
                var all = family.CoverAt(rare, layout.Slots[rare]);
                dispute |= Dispute(weight, all);
                if (2 * weight > all)
                {
                    slots[length] = rare;
                    consensus[length] = Heaviest(bases);
                    var common = Vector128.GreaterThan(bases, Vector128.Create(weight >> MinorityShift)).ExtractMostSignificantBits();
                    accepted[length++] = (byte)((int)common | dispute);
                    dispute = 0;
                }
            }
        }

        Length = length;
    }

    /// <summary><see cref="Disputed"/> if neither the weight that fills a slot nor that which skips it is a small minority.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Dispute(int filled, int all) => Math.Min(filled, all - filled) > all >> MinorityShift ? Disputed : 0;

    /// <summary>The mask of the heaviest base; of the first one, if several tie.</summary>
    private static byte Heaviest(Vector128<int> bases)
    {
        var most = Math.Max(Math.Max(bases[0], bases[1]), Math.Max(bases[2], bases[3]));
        var ties = (int)Vector128.Equals(bases, Vector128.Create(most)).ExtractMostSignificantBits();
        return (byte)(ties & -ties);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SummariseCore(FamilyProfile family)
    {
        for (var at = family.FromCore / Step * Step; at < family.ToCore; at += Step)
        {
            var minority = Vector256.Create(family.Plane(0)[at..]) >>> MinorityShift;
            Vector256<ushort> most = default, heaviest = Vector256<ushort>.One, accepted = default, mask = Vector256<ushort>.One;
            for (var plane = 1; plane <= 4; plane++, mask <<= 1)
            {
                var weight = Vector256.Create(family.Plane(plane)[at..]);
                accepted |= mask & Vector256.GreaterThan(weight, minority);
                heaviest = Vector256.ConditionalSelect(Vector256.GreaterThan(weight, most), mask, heaviest);
                most = Vector256.Max(most, weight);
            }

            heaviest.CopyTo(coreConsensus, at);
            accepted.CopyTo(coreAccepted, at);
        }
    }
}
