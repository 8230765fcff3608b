using System.Numerics;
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
    private readonly int[] coreSlots;
    private readonly ushort[] referenceConsensus;
    private readonly byte[] coreConsensus;
    private readonly byte[] coreAccepted;

    /// <summary>For each step of core columns, a bit for each that most of the family skips.</summary>
    private readonly ushort[] coreSkipped;

    /// <summary><see cref="Disputed"/> if a slot that was left out since the last position is; the next position takes it over.</summary>
    private int pendingDispute;

    public Backbone(ColumnLayout layout)
    {
        this.layout = layout;

        // Runs of positions are copied in whole vectors, which can reach a step beyond the last.
        Slots = new int[layout.Slots.Length + Step];
        Consensus = new byte[layout.Slots.Length + Step];
        Accepted = new byte[layout.Slots.Length + Step];
        coreConsensus = new byte[layout.CoreStride + Step];
        coreAccepted = new byte[layout.CoreStride + Step];
        coreSkipped = new ushort[layout.CoreStride / Step];
        coreSlots = new int[layout.CoreStride + Step];
        layout.CoreSlots.CopyTo(coreSlots, 0);
        referenceConsensus = new ushort[layout.CoreStride];
        for (var core = 0; core < layout.CoreCount; core++)
        {
            var slot = layout.Slots[coreSlots[core]];
            referenceConsensus[core] = Heaviest(Vector128.Create(slot.A, slot.C, slot.G, slot.T));
        }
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
        (Length, pendingDispute) = (0, 0);

        // Core slots and the family's rare slots are merged in column order. Most rare slots are too light to make any difference.
        var core = family.FromCore;
        foreach (var rare in family.RareSlots)
        {
            ref readonly var slot = ref layout.Slots[rare];
            var (weight, bases) = family.At(rare, slot);
            var all = family.CoverAt(rare, slot);
            if (weight <= all >> MinorityShift || slot.CoresBefore < family.FromCore || slot.CoresBefore > family.ToCore)
            {
                continue;
            }

            AddCores(core, slot.CoresBefore);
            core = slot.CoresBefore;
            pendingDispute |= Dispute(weight, all);
            if (2 * weight > all)
            {
                var common = Vector128.GreaterThan(bases, Vector128.Create(weight >> MinorityShift)).ExtractMostSignificantBits();
                Slots[Length] = rare;
                Consensus[Length] = Heaviest(bases);
                Accepted[Length++] = (byte)((int)common | pendingDispute);
                pendingDispute = 0;
            }
        }

        AddCores(core, family.ToCore);
    }

    /// <summary><see cref="Disputed"/> if neither the weight that fills a slot nor that which skips it is a small minority.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Dispute(int filled, int all) => Math.Min(filled, all - filled) > all >> MinorityShift ? Disputed : 0;

    /// <summary>The mask of the heaviest base; of the first one, if several tie.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static byte Heaviest(Vector128<int> bases)
    {
        var most = Math.Max(Math.Max(bases[0], bases[1]), Math.Max(bases[2], bases[3]));
        var ties = (int)Vector128.Equals(bases, Vector128.Create(most)).ExtractMostSignificantBits();
        return (byte)(ties & -ties);
    }

    /// <summary>Adds a position for each of these core ranks that is not skipped, a run within one step at a time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddCores(int core, int end)
    {
        var (slots, consensus, accepted) = (Slots, Consensus, Accepted);
        var (length, dispute) = (Length, pendingDispute);
        while (core < end)
        {
            var skipped = (coreSkipped[core / Step] | 1 << Step) >> (core % Step);
            var run = Math.Min(BitOperations.TrailingZeroCount(skipped), end - core);
            if (run == 0)
            {
                dispute |= coreAccepted[core++] & Disputed;
                continue;
            }

            Vector256.Create(coreSlots, core).CopyTo(slots, length);
            Vector256.Create(coreSlots, core + Step / 2).CopyTo(slots, length + Step / 2);
            Vector128.Create(coreConsensus, core).CopyTo(consensus, length);
            (Vector128.Create(coreAccepted, core) | Vector128.CreateScalar((byte)dispute)).CopyTo(accepted, length);
            (core, length, dispute) = (core + run, length + run, 0);
        }

        (Length, pendingDispute) = (length, dispute);
    }

    /// <summary>Finds what each core column would be as a position, and whether it is one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SummariseCore(FamilyProfile family)
    {
        for (var at = family.FromCore / Step * Step; at < family.ToCore; at += Step)
        {
            Vector256<ushort> filled = Vector256.Create(family.Plane(0)[at..]), all = Vector256.Create(family.Cover, at);
            var minority = filled >>> MinorityShift;
            Vector256<ushort> most = default, heaviest = Vector256<ushort>.One, accepted = default, mask = Vector256<ushort>.One;
            for (var plane = 1; plane <= 4; plane++, mask <<= 1)
            {
                var weight = Vector256.Create(family.Plane(plane)[at..]);
                accepted |= mask & Vector256.GreaterThan(weight, minority);
                heaviest = Vector256.ConditionalSelect(Vector256.GreaterThan(weight, most), mask, heaviest);
                most = Vector256.Max(most, weight);
            }

            // Where no member reaches, the whole reference stands in.
            Vector256<ushort> isUncovered = Vector256.IsZero(all), ofReference = Vector256.Create(referenceConsensus, at);
            heaviest = Vector256.ConditionalSelect(isUncovered, ofReference, heaviest);
            accepted = Vector256.ConditionalSelect(isUncovered, ofReference, accepted);
            var empty = all - filled;
            accepted |= Vector256.GreaterThan(Vector256.Min(filled, empty), all >>> MinorityShift) & Vector256.Create((ushort)Disputed);
            Vector128.Narrow(heaviest.GetLower(), heaviest.GetUpper()).CopyTo(coreConsensus, at);
            Vector128.Narrow(accepted.GetLower(), accepted.GetUpper()).CopyTo(coreAccepted, at);
            coreSkipped[at / Step] = (ushort)Vector256.GreaterThan(empty, filled).ExtractMostSignificantBits();
        }
    }
}
