using System.Numerics;
using System.Runtime.CompilerServices;

namespace Ribomesh.DeNovo.Model;

internal sealed unsafe partial class ForwardBackward<T>
{
    /// <summary>Lane j becomes the sum over k of lane j - k times extend^k, with <paramref name="carry"/> as lane -1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T ScanRight(T lanes, T carry, float* rising)
    {
        lanes += T.Broadcast(rising[0]) * T.Window(default, lanes, 15);
        lanes += T.Broadcast(rising[1]) * T.Window(default, lanes, 14);
        lanes += T.Broadcast(rising[3]) * T.Window(default, lanes, 12);
        lanes += T.Broadcast(rising[7]) * T.Window(default, lanes, 8);
        return lanes + carry * T.Load(rising);
    }

    /// <summary>Lane j becomes the sum over k of lane j + k times extend^k, with <paramref name="carry"/> as lane 16.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T ScanLeft(T lanes, T carry, float* falling)
    {
        lanes += T.Broadcast(falling[15]) * T.Window(lanes, default, 1);
        lanes += T.Broadcast(falling[14]) * T.Window(lanes, default, 2);
        lanes += T.Broadcast(falling[12]) * T.Window(lanes, default, 4);
        lanes += T.Broadcast(falling[8]) * T.Window(lanes, default, 8);
        return lanes + carry * T.Load(falling);
    }

    /// <summary>
    /// The exponent for the next row: that of the neighbouring strip if its values would not fit, else by the row's own size.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int NextExponent(int wanted, in Edge edge) =>
        (edge.Diagonal + edge.ShortGap + edge.LongGap) * PowerOfTwo(edge.Exponent - wanted) > 16 * High
            ? Math.Max(edge.Exponent, wanted)
            : wanted;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int WantedExponent(T row, int exponent) =>
        T.GreaterMask(row, T.Broadcast(High)) != 0 ? exponent + Step
        : exponent > LeastExponent && T.GreaterMask(row, T.Broadcast(Low)) == 0 ? exponent - Step
        : exponent;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Forward(Problem problem, int strip, float* odds, Edge* edges, float* cells, int* scales)
    {
        var (x, band, stride) = (problem.X, problem.Band, problem.Stride);
        var (first, end) = (band.FirstRows[strip], band.EndRows[strip]);
        var leftEnd = strip == 0 ? 0 : band.EndRows[strip - 1];
        var (stay, shortWeight, longWeight) = (problem.MatchToMatch, problem.Short.OpenAndClose, problem.Long.OpenAndClose);

        // Rows of scratch: three to read single lanes from, two each for the weights of starting and stopping, and the finished paths.
        var spill = stackalloc float[8 * Width];
        float* starts = spill + 3 * Width, stops = spill + 5 * Width, finished = spill + 7 * Width;
        problem.FillEnds(strip, 0, starts);
        problem.FillEnds(strip, problem.Y.Length - 1, stops);

        // What reaches each cell of the row from above: along the diagonal, and in a gap that takes residues of x.
        T diagonal = default, shortDown = default, longDown = default;
        var exponent = LeastExponent;
        if (strip > 0 && first > band.FirstRows[strip - 1] && first <= leftEnd)
        {
            exponent = edges[first - 1].Exponent;
            diagonal = T.Window(T.Broadcast(edges[first - 1].Diagonal), default, 15);
        }

        var wanted = exponent;
        fixed (float* shortPowers = problem.Short.Rising, longPowers = problem.Long.Rising)
        {
            for (var row = first; row < end; row++, cells += stride)
            {
                var tiny = T.Broadcast(Tiny);
                var left = row < leftEnd ? edges[row] : default;
                wanted = NextExponent(wanted, left);
                if (wanted != exponent)
                {
                    var change = T.Broadcast((float)PowerOfTwo(exponent - wanted));
                    diagonal *= change;
                    shortDown = T.Flush(shortDown * change, tiny);
                    longDown = T.Flush(longDown * change, tiny);
                    AddToTotal(Sum(finished), exponent);
                    T.Store(default, finished);
                    exponent = wanted;
                }

                var start = T.Broadcast(Flushed(PowerOfTwo(-exponent))) * T.Load(row == 0 ? starts + Width : starts);
                var match = T.Flush((diagonal + start) * T.Load(odds + x[row] * Width), tiny);
                T.Store(T.Load(finished) + match * T.Load(row == x.Length - 1 ? stops + Width : stops), finished);

                // Gaps that take residues of y run along the row, from the strip on the left.
                var fromLeft = PowerOfTwo(left.Exponent - exponent);
                var shortCarry = T.Broadcast(Flushed(left.ShortGap * fromLeft));
                var longCarry = T.Broadcast(Flushed(left.LongGap * fromLeft));
                var shortScan = ScanRight(match, shortCarry, shortPowers);
                var longScan = ScanRight(match, longCarry, longPowers);
                var shortAcross = T.Window(shortCarry, shortScan, 15);
                var longAcross = T.Window(longCarry, longScan, 15);
                var onward = T.Broadcast(stay) * match
                    + T.Broadcast(shortWeight) * (shortDown + shortAcross)
                    + T.Broadcast(longWeight) * (longDown + longAcross);

                *scales++ = exponent;
                T.Store(match, cells);
                if (stride > Width)
                {
                    T.Store(shortDown, cells + Width);
                    T.Store(shortAcross, cells + 2 * Width);
                    T.Store(longDown, cells + 3 * Width);
                    T.Store(longAcross, cells + 4 * Width);
                }

                T.Store(onward, spill);
                T.Store(shortScan, spill + Width);
                T.Store(longScan, spill + 2 * Width);
                edges[row] =
                    new Edge { Diagonal = spill[15], ShortGap = spill[Width + 15], LongGap = spill[2 * Width + 15], Exponent = exponent };

                diagonal = T.Window(T.Broadcast(Flushed(left.Diagonal * fromLeft)), onward, 15);
                shortDown = T.Flush(match + T.Broadcast(shortPowers[0]) * shortDown, tiny);
                longDown = T.Flush(match + T.Broadcast(longPowers[0]) * longDown, tiny);
                wanted = WantedExponent(onward + diagonal, exponent);
            }
        }

        AddToTotal(Sum(finished), exponent);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Backward(
        Problem problem, int strip, float* odds, Edge* edges, float* cells, int* scales,
        ExpectedCounts? counts, float cutoff, List<Match>? matches)
    {
        var (x, band, stride) = (problem.X, problem.Band, problem.Stride);
        var (first, end) = (band.FirstRows[strip], band.EndRows[strip]);
        var rightFirst = strip == band.Strips - 1 ? int.MaxValue : band.FirstRows[strip + 1];
        var (stay, shortWeight, longWeight) = (problem.MatchToMatch, problem.Short.OpenAndClose, problem.Long.OpenAndClose);
        var firstColumn = problem.FirstColumn(strip);
        var isKept = firstColumn >= band.KeepFrom && firstColumn < band.KeepTo;

        // Rows of scratch: three to read single lanes from, two for the weights of stopping, four sums of gaps, and one for each code.
        var spill = stackalloc float[(9 + problem.Codes) * Width];
        float* stops = spill + 3 * Width, gapSums = spill + 5 * Width, pairSums = spill + 9 * Width;
        problem.FillEnds(strip, problem.Y.Length - 1, stops);

        // What follows each cell of the row from below: a match on the diagonal, or a gap that takes residues of x.
        T diagonal = default, shortBelow = default, longBelow = default;
        var exponent = LeastExponent;
        if (end >= rightFirst && end < band.EndRows[strip + 1])
        {
            exponent = edges[end].Exponent;
            diagonal = T.Window(default, T.Broadcast(edges[end].Diagonal), 1);
        }

        var (wanted, inverseTotal) = (exponent, 1 / total);
        fixed (float* shortPowers = problem.Short.Falling, longPowers = problem.Long.Falling)
        {
            for (var row = end - 1; row >= first; row--)
            {
                var tiny = T.Broadcast(Tiny);
                var right = row >= rightFirst ? edges[row] : default;
                wanted = NextExponent(wanted, right);
                if (wanted != exponent)
                {
                    var change = T.Broadcast((float)PowerOfTwo(exponent - wanted));
                    diagonal = T.Flush(diagonal * change, tiny);
                    shortBelow = T.Flush(shortBelow * change, tiny);
                    longBelow = T.Flush(longBelow * change, tiny);
                    exponent = wanted;
                }

                var fromRight = PowerOfTwo(right.Exponent - exponent);
                var shortCarry = T.Broadcast(Flushed(right.ShortGap * fromRight));
                var longCarry = T.Broadcast(Flushed(right.LongGap * fromRight));
                var shortAcross = ScanLeft(diagonal, shortCarry, shortPowers);
                var longAcross = ScanLeft(diagonal, longCarry, longPowers);
                var stop = T.Broadcast(Flushed(PowerOfTwo(-exponent))) * T.Load(row == x.Length - 1 ? stops + Width : stops);
                var match = T.Broadcast(stay) * diagonal + stop
                    + T.Broadcast(shortWeight) * (shortBelow + T.Window(shortAcross, shortCarry, 1))
                    + T.Broadcast(longWeight) * (longBelow + T.Window(longAcross, longCarry, 1));
                match = T.Flush(match, tiny);
                shortBelow = T.Flush(diagonal + T.Broadcast(shortPowers[15]) * shortBelow, tiny);
                longBelow = T.Flush(diagonal + T.Broadcast(longPowers[15]) * longBelow, tiny);

                // Forward times backward times this is a posterior. Most rows of a wide band are too unlikely to look at.
                var scale = inverseTotal * PowerOfTwo(scales[row - first] + exponent - totalExponent);
                if (isKept && scale is > LeastScale and < GreatestScale)
                {
                    var cell = cells + (long)(row - first) * stride;
                    var joint = T.Load(cell) * match;
                    if (counts is not null)
                    {
                        var factor = (float)scale;
                        var shortDown = T.Load(cell + Width);
                        var shortAlong = T.Load(cell + 2 * Width);
                        var longDown = T.Load(cell + 3 * Width);
                        var longAlong = T.Load(cell + 4 * Width);
                        Accumulate(pairSums + x[row] * Width, joint, factor);
                        Accumulate(gapSums, (shortDown + shortAlong) * diagonal, factor);
                        Accumulate(gapSums + Width, shortDown * shortBelow + shortAlong * shortAcross, factor);
                        Accumulate(gapSums + 2 * Width, (longDown + longAlong) * diagonal, factor);
                        Accumulate(gapSums + 3 * Width, longDown * longBelow + longAlong * longAcross, factor);
                    }
                    else if (T.GreaterMask(joint, T.Broadcast((float)(cutoff / scale))) is var likely and not 0)
                    {
                        T.Store(joint, spill);
                        for (; likely != 0; likely &= likely - 1)
                        {
                            var lane = BitOperations.TrailingZeroCount(likely);
                            if (firstColumn + lane < band.KeepTo)
                            {
                                matches!.Add(new Match(row, firstColumn + lane, (float)(spill[lane] * scale)));
                            }
                        }
                    }
                }

                var emitted = match * T.Load(odds + x[row] * Width);
                T.Store(emitted, spill);
                T.Store(shortAcross, spill + Width);
                T.Store(longAcross, spill + 2 * Width);
                edges[row] = new Edge { Diagonal = spill[0], ShortGap = spill[Width], LongGap = spill[2 * Width], Exponent = exponent };

                diagonal = T.Window(emitted, T.Broadcast(Flushed(right.Diagonal * fromRight)), 1);
                wanted = WantedExponent(match + diagonal, exponent);
            }
        }

        if (counts is not null)
        {
            AddCounts(problem, firstColumn, gapSums, pairSums, counts);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Accumulate(float* sums, T joint, float scale) =>
        T.Store(T.Load(sums) + T.Flush(joint, T.Broadcast(LeastCounted / scale)) * T.Broadcast(scale), sums);

    private static void AddCounts(Problem problem, int firstColumn, float* gapSums, float* pairSums, ExpectedCounts counts)
    {
        var (shortWeight, longWeight, codes) = (problem.Short.OpenAndClose, problem.Long.OpenAndClose, problem.Codes);
        counts.ShortGaps += new GapCounts(shortWeight * Sum(gapSums), shortWeight * Sum(gapSums + Width));
        counts.LongGaps += new GapCounts(longWeight * Sum(gapSums + 2 * Width), longWeight * Sum(gapSums + 3 * Width));
        for (var lane = 0; lane < Math.Min(Width, problem.Y.Length - firstColumn); lane++)
        {
            var pairs = counts.Pairs.AsSpan(problem.Y[firstColumn + lane] * codes, codes);
            for (var code = 0; code < codes; code++)
            {
                pairs[code] += pairSums[code * Width + lane];
            }
        }
    }
}
