using System.Diagnostics;
using System.Runtime.CompilerServices;
using Ribomesh.Numerics;

namespace Ribomesh.DeNovo.Model;

/// <summary>The posterior probability that residue <c>X</c> of one sequence and residue <c>Y</c> of the other are homologs.</summary>
internal readonly record struct Match(int X, int Y, float Probability);

/// <summary>Sums over all alignments of two sequences within a band. One for each thread.</summary>
internal abstract class ForwardBackward
{
    public static ForwardBackward Create() => Lanes.VectorBits switch
    {
        512 => new ForwardBackward<Lanes512>(),
        256 => new ForwardBackward<Lanes256>(),
        _ => new ForwardBackward<Lanes128>(),
    };

    /// <summary>The expectation step of EM.</summary>
    public abstract ExpectedCounts Count(PairModel model, byte[] x, byte[] y, Band band);

    /// <summary>Adds the matches that are likelier than <paramref name="cutoff"/>, in no useful order.</summary>
    public abstract void FindMatches(PairModel model, byte[] x, byte[] y, Band band, float cutoff, List<Match> matches);
}

/// <summary>
/// Goes down one strip of 16 columns at a time, with the strip's states in registers. Every row of a strip has its own binary exponent,
/// so a path that is far behind the best for a while, as at a repeat or a long gap, is never lost to underflow.
/// </summary>
/// <remarks>
/// Weights are odds against unrelated sequences, divided by the weight that each residue would have in an unaligned end; such ends then
/// cost the same at any length. Gap states leave out the weights of opening and closing, which are applied once, as their product.
/// </remarks>
internal sealed unsafe partial class ForwardBackward<T> : ForwardBackward
    where T : struct, ILanes<T>
{
    private const int Width = Lanes.Count;

    // The greatest lane of a row is kept between Low and High, in steps of 2^Step, and lanes below Tiny count as 0.
    private const int Step = 32, LeastExponent = -16;
    private const float Low = 1, High = 1L << 36, Tiny = 1f / (1L << 58);

    /// <summary>The forward states kept for counting: match, short gap in y and in x, long gap in y and in x.</summary>
    private const int States = 5;

    /// <summary>The 20 amino acids, and a code for any other residue.</summary>
    private const int MostCodes = 21;

    // A row's posteriors are looked at only if the factor that makes them lies between these, where it and its inverse are floats.
    private const double LeastScale = 1e-32, GreatestScale = 1e30;

    /// <summary>A smaller posterior is not counted.</summary>
    private const float LeastCounted = 1e-7f;

    private readonly float[] profile = new float[MostCodes * Width];
    private float[] forward = [];
    private int[] exponents = [];
    private Edge[] edges = [];

    // The sum over all paths is total * 2^totalExponent.
    private double total;
    private int totalExponent;

    public override ExpectedCounts Count(PairModel model, byte[] x, byte[] y, Band band)
    {
        var counts = new ExpectedCounts(model.Size);
        Run(new Problem(model, x, y, band, States * Width), counts, 0, null);
        counts.LogOdds = PortableMath.Log(total) + totalExponent * PortableMath.Ln2;
        return counts;
    }

    public override void FindMatches(PairModel model, byte[] x, byte[] y, Band band, float cutoff, List<Match> matches) =>
        Run(new Problem(model, x, y, band, Width), null, cutoff, matches);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double PowerOfTwo(int exponent) =>
        BitConverter.Int64BitsToDouble((long)(Math.Min(Math.Max(exponent, -1023), 800) + 1023) << 52);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float Flushed(double value) => value < Tiny ? 0 : (float)value;

    private static double Sum(float* lanes)
    {
        var sum = 0.0;
        for (var lane = 0; lane < Width; lane++)
        {
            sum += lanes[lane];
        }

        return sum;
    }

    private void Run(Problem problem, ExpectedCounts? counts, float cutoff, List<Match>? matches)
    {
        var band = problem.Band;
        var blocks = band.Blocks;
        problem.AssertWellFormed();
        Reserve(ref forward, checked(blocks * problem.Stride + Width));
        Reserve(ref exponents, blocks);
        Reserve(ref edges, band.EndRows[^1] - band.FirstRows[0]);

        // The path without any match leaves both sequences as ends.
        (total, totalExponent) = (problem.BothEndsOpen, 0);
        fixed (float* unaligned = forward, odds = profile)
        fixed (int* scales = exponents)
        fixed (Edge* firstEdge = edges)
        {
            var cells = Buffers.AlignToCacheLine(unaligned);
            var edgeOfRow = firstEdge - band.FirstRows[0];
            var block = 0;
            for (var strip = 0; strip < band.Strips; strip++)
            {
                problem.FillProfile(strip, odds);
                Forward(problem, strip, odds, edgeOfRow, cells + (long)block * problem.Stride, scales + block);
                block += band.EndRows[strip] - band.FirstRows[strip];
            }

            if (!double.IsNormal(total))
            {
                throw new InvalidOperationException($"The sum over all alignments of a pair is {total}.");
            }

            for (var strip = band.Strips - 1; strip >= 0; strip--)
            {
                block -= band.EndRows[strip] - band.FirstRows[strip];
                problem.FillProfile(strip, odds);
                Backward(problem, strip, odds, edgeOfRow, cells + (long)block * problem.Stride, scales + block, counts, cutoff, matches);
            }
        }

        static void Reserve<TItem>(ref TItem[] array, int length)
        {
            if (array.Length < length)
            {
                array = GC.AllocateUninitializedArray<TItem>(length + length / 4);
            }
        }
    }

    private void AddToTotal(double sum, int exponent)
    {
        if (sum > 0 && exponent > totalExponent)
        {
            (total, totalExponent) = (total * PowerOfTwo(totalExponent - exponent), exponent);
        }

        total += sum * PowerOfTwo(exponent - totalExponent);
    }

    /// <summary>What one row of a strip hands to the next strip.</summary>
    private struct Edge
    {
        public float Diagonal, ShortGap, LongGap;
        public int Exponent;
    }

    /// <summary>The weights of one kind of gap.</summary>
    private sealed class Gap
    {
        public Gap(GapModel gap, double endExtend)
        {
            OpenAndClose = (float)(gap.Open * (1 - gap.Extend) / endExtend);
            var power = 1.0;
            for (var lane = 0; lane < Width; lane++)
            {
                power *= gap.Extend / endExtend;
                Rising[lane] = Falling[Width - 1 - lane] = (float)power;
            }
        }

        public float OpenAndClose { get; }

        /// <summary>The weight of extending by 1 to 16 residues.</summary>
        public float[] Rising { get; } = new float[Width];

        /// <summary>The weight of extending by 16 to 1 residues.</summary>
        public float[] Falling { get; } = new float[Width];
    }

    private sealed class Problem(PairModel model, byte[] x, byte[] y, Band band, int stride)
    {
        public byte[] X => x;

        public byte[] Y => y;

        public Band Band => band;

        /// <summary>The floats that are kept for each row of a strip.</summary>
        public int Stride => stride;

        public int Codes { get; } = model.Size + 1;

        public float MatchToMatch { get; } = (float)model.MatchToMatch;

        public float EndOpen { get; } = (float)model.Priors.EndOpen;

        public float BothEndsOpen { get; } = (float)model.Priors.BothEndsOpen;

        public Gap Short { get; } = new(model.ShortGap, model.EndExtend);

        public Gap Long { get; } = new(model.LongGap, model.EndExtend);

        public int FirstColumn(int strip) => band.FirstColumn + strip * Width;

        /// <summary>Checks what the passes rely on when they reach the profile and the edges through pointers.</summary>
        [Conditional("DEBUG")]
        public void AssertWellFormed()
        {
            Debug.Assert(Codes <= MostCodes && Array.TrueForAll(x, code => code < Codes), "The profile has a row for each code of x.");
            for (var strip = 0; strip < band.Strips; strip++)
            {
                var (first, end) = (band.FirstRows[strip], band.EndRows[strip]);
                Debug.Assert(first >= 0 && first <= end && end <= x.Length, "A strip's rows are residues of x.");
                Debug.Assert(
                    strip == 0 || (first >= band.FirstRows[strip - 1] && end >= band.EndRows[strip - 1]),
                    "The band never moves up, so the first and last strips bound the rows of all edges.");
            }
        }

        /// <summary>For each code of x, the weight of matching it with each column of the strip; 0 past the end of y.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void FillProfile(int strip, float* profile)
        {
            var scale = (float)(1 / (model.EndExtend * model.EndExtend));
            var (odds, codes) = (model.Odds, Codes);
            for (int lane = 0, column = FirstColumn(strip); lane < Width; lane++, column++)
            {
                for (var code = 0; code < codes; code++)
                {
                    profile[code * Width + lane] = column < y.Length ? scale * odds[y[column] * codes + code] : 0;
                }
            }
        }

        /// <summary>
        /// For each column of the strip, the weight of an outermost match there, on the side of column <paramref name="end"/>:
        /// 16 lanes for any inner row, then 16 for the outermost row.
        /// </summary>
        public void FillEnds(int strip, int end, float* lanes)
        {
            for (int lane = 0, column = FirstColumn(strip); lane < Width; lane++, column++)
            {
                lanes[lane] = column >= y.Length ? 0 : column == end ? EndOpen : BothEndsOpen;
                lanes[Width + lane] = column >= y.Length ? 0 : column == end ? 1 : EndOpen;
            }
        }
    }
}
