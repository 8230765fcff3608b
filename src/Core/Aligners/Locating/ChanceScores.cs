using System.Runtime.InteropServices;
using Ribomesh.Aligners.Posterior;
using Ribomesh.Numerics;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Locating;

/// <summary>
/// What random DNA scores against one reference, which turns scores into E-values. It is measured on seeded sequences of several
/// compositions when the reference is indexed. Both scores have exponential tails: only where those start depends on the reference.
/// </summary>
/// <param name="ChainTail">The score of a chain from which its tail is extrapolated.</param>
/// <param name="ChainDecay">How fast that tail falls, in nats for each point.</param>
/// <param name="MatrixTail">The same as <paramref name="ChainTail"/> for <see cref="LocalScorer.Score"/>.</param>
/// <param name="IsMirrored">
/// Whether the gene passes for itself on the other strand, as a long hairpin or an element with inverted repeats does. Proof of homology
/// on one strand then says nothing about the other.
/// </param>
internal sealed record ChanceScores(double ChainTail, double ChainDecay, double MatrixTail, bool IsMirrored)
{
    /// <summary>The lengths of the random sequences. That for the matrix fills six blocks of lanes.</summary>
    private const int ChainLength = 600, MatrixLength = 95;

    private const int ChainSamples = 256, MatrixSamples = 128;

    /// <summary>A tail is the highest scores, one in this many.</summary>
    private const int TailShare = 8;

    /// <summary>
    /// Log odds under a probability model fall by one nat for each nat. The family is chosen to suit the sequence, which makes the tail
    /// this much heavier.
    /// </summary>
    private const double MatrixDecay = 0.85;

    /// <summary>A chain's tail falls at most this fast, whatever a small sample says.</summary>
    private const double SteepestChainDecay = 0.9;

    /// <summary>This many rows are turned, and the gene is mirrored if one of them still has a chain of this score.</summary>
    private const int MirrorSamples = 8, MirroredChain = 40;

    private static readonly int[] GcPercents = [50, 30, 50, 70];

    public static IndexExtra Extra { get; } = new("chance-scores-2", index => Measure(index).ToBytes());

    public static ChanceScores Of(ReferenceIndex index) =>
        MemoryMarshal.Cast<byte, double>(index.Extra(Extra)) is [var chainTail, var chainDecay, var matrixTail, var mirrored]
            ? new ChanceScores(chainTail, chainDecay, matrixTail, mirrored != 0)
            : throw index.File.Damaged("its chance scores are cut short");

    /// <summary>The logarithm of the number of such chains that this many random bases are expected to have on one strand.</summary>
    public double LogExpectedChains(int score, long bases) => LogChances(bases, ChainLength) - ChainDecay * (score - ChainTail);

    /// <summary>The same for a score of the matrix.</summary>
    public double LogExpectedMatches(double score, long bases) => LogChances(bases, MatrixLength) - MatrixDecay * (score - MatrixTail);

    /// <summary>The score of the matrix that has this logarithm of an E-value.</summary>
    public double MatrixScoreFor(double logExpected, long bases) =>
        MatrixTail + (LogChances(bases, MatrixLength) - logExpected) / MatrixDecay;

    private static double LogChances(long bases, int sampleLength) =>
        PortableMath.Log(Math.Max(1, (double)bases / sampleLength) / TailShare);

    private static ChanceScores Measure(ReferenceIndex index)
    {
        var family = new FamilyGraph(index, LocalModel.Settings, new NearestRelatives(index, exhaustive: false));
        var scorer = new LocalScorer(new LocalModel(index), family);
        var noise = new Noise();
        var (chains, matrices) = (new double[ChainSamples], new double[MatrixSamples]);
        for (var i = 0; i < chains.Length; i++)
        {
            chains[i] = family.Prepare(noise.Next(ChainLength, GcPercents[i % GcPercents.Length]), null) ? family.Chain.Score : 0;
        }

        for (var i = 0; i < matrices.Length; i++)
        {
            var bases = noise.Next(MatrixLength, GcPercents[i % GcPercents.Length]);
            matrices[i] = family.Prepare(bases, null) ? scorer.Score(bases, double.NegativeInfinity) : double.NegativeInfinity;
        }

        Array.Sort(chains);
        Array.Sort(matrices);

        // A chain's score is a whole number, so its tail is geometric, and the ties at its start belong to it.
        var chainStart = chains[^(ChainSamples / TailShare)];
        var chainTail = Array.FindAll(chains, score => score >= chainStart);
        var excess = chainTail.Average() - chainStart;
        var chainDecay = excess == 0 ? SteepestChainDecay : Math.Min(SteepestChainDecay, PortableMath.Log(1 + 1 / excess));
        chainStart += PortableMath.Log((double)chainTail.Length * TailShare / ChainSamples) / chainDecay;

        // The mean of an exponential tail lies one over its rate of decay above its start. A reference so small that random DNA seldom
        // shares a k-mer with it gives no sample, and log odds of 0 are then a safe start.
        var sum = 0.0;
        Array.ForEach(matrices[^(MatrixSamples / TailShare)..], score => sum += score);
        var matrixStart = double.IsFinite(sum) ? sum / (MatrixSamples / TailShare) - 1 / MatrixDecay : 0;
        return new ChanceScores(chainStart, chainDecay, matrixStart, Mirrors(index, family));
    }

    private static bool Mirrors(ReferenceIndex index, FamilyGraph family)
    {
        var suspects = SuspectRows.Of(index);
        var masks = new byte[index.LongestRow];
        for (var sample = 0; sample < MirrorSamples; sample++)
        {
            var row = (int)((long)sample * index.RowCount / MirrorSamples);
            var turned = masks.AsSpan(0, index.ReadRow(row, masks, []));
            Nucleotide.ReverseComplement(turned);
            if (!Array.Exists(suspects, suspect => suspect.Row == row) && family.Prepare(turned, null)
                && family.Chain.Score >= MirroredChain)
            {
                return true;
            }
        }

        return false;
    }

    private byte[] ToBytes() => MemoryMarshal.AsBytes<double>([ChainTail, ChainDecay, MatrixTail, IsMirrored ? 1 : 0]).ToArray();

    /// <summary>Random DNA from Knuth's 64-bit congruential generator. <see cref="Random"/> may change with the runtime.</summary>
    private sealed class Noise
    {
        private ulong state = 1;

        public byte[] Next(int length, int gcPercent)
        {
            var masks = new byte[length];
            foreach (ref var mask in masks.AsSpan())
            {
                state = state * 6364136223846793005 + 1442695040888963407;
                var (isStrong, isPurine) = ((uint)(state >> 31) % 100 < gcPercent, state >> 63 == 0);
                mask = isStrong ? (isPurine ? Nucleotide.G : Nucleotide.C) : (isPurine ? Nucleotide.A : Nucleotide.T);
            }

            return masks;
        }
    }
}
