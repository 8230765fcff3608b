using Ribomesh.Aligners.Posterior;
using Ribomesh.Numerics;
using Ribomesh.Reference;
using Ribomesh.Results;

namespace Ribomesh.Aligners.Locating;

/// <summary>
/// Scores bases against one reference under the <see cref="LocalModel"/>, which is the same for all references. Unlike E-values, whose
/// tails are extrapolated for each reference, these scores can be compared however high they are. One for each thread and reference.
/// </summary>
internal sealed class GeneWeigher
{
    private const double NatsPerBit = 0.6931471805599453;

    private readonly FamilyGraph family;
    private readonly LocalScorer scorer;
    private byte[] turned = [];

    public GeneWeigher(LocalModel model)
    {
        family = FamilyFor(model);
        scorer = new LocalScorer(model, family);
    }

    /// <summary>Rows that must not be used.</summary>
    public RowExclusion? Exclude { get; set; }

    /// <summary>A family that is chosen alike for every reference, whatever scores the user aligns with.</summary>
    public static FamilyGraph FamilyFor(LocalModel model) =>
        new(model.Index, LocalModel.Settings, new NearestRelatives(model.Index, exhaustive: false));

    /// <summary>The score of the best chain of gapless matches to the nearest rows. It is cheap, and too low for a remote gene.</summary>
    /// <param name="masks">The bases as they stand in the record.</param>
    /// <param name="strand">How they are to be turned.</param>
    public int Chain(ReadOnlySpan<byte> masks, Strand strand) => family.Prepare(Turn(masks, strand), Exclude) ? family.Chain.Score : 0;

    /// <summary>The log odds against random DNA, in bits, summed over all paths. Negative infinity if that cannot be computed.</summary>
    public double MatrixBits(ReadOnlySpan<byte> masks, Strand strand)
    {
        var bases = Turn(masks, strand);

        // Base pairs are left out, since only some references know theirs.
        return family.Prepare(bases, Exclude)
            ? scorer.Score(bases, hopeless: double.PositiveInfinity) / NatsPerBit
            : double.NegativeInfinity;
    }

    private ReadOnlySpan<byte> Turn(ReadOnlySpan<byte> masks, Strand strand)
    {
        if (strand == Strand.Forward)
        {
            return masks;
        }

        Buffers.Reserve(ref turned, masks.Length);
        masks.CopyTo(turned);
        Strands.Turn(turned.AsSpan(0, masks.Length), strand);
        return turned.AsSpan(0, masks.Length);
    }
}
