using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Ribomesh.Aligners.Locating;
using Ribomesh.Results;

namespace Ribomesh.Extraction;

/// <summary>A gapless match of bases to a template.</summary>
/// <param name="Bases">Where it is in the record as it came.</param>
/// <param name="Cores">The core columns that it spans, counted from the gene's end on the reverse strand.</param>
/// <param name="Strand">The gene's.</param>
/// <param name="Score">In the units of <see cref="SeedTable.Bit"/>.</param>
internal readonly record struct SeedMatch(Stretch Bases, Stretch Cores, Strand Strand, int Score);

/// <summary>
/// The pass over every base. Of the words of random DNA, about one in 50 is a template's; one in 20 of those has neighbours that agree
/// with the template's too; and only those are extended base by base. One for each thread and reference.
/// </summary>
internal sealed class SeedScanner(SeedTable table)
{
    /// <summary>A word alone scores about 18 bits.</summary>
    private const int LeastScore = 24 * SeedTable.Bit;

    /// <summary>A match is extended until its score has fallen this far from its best.</summary>
    private const int DropOff = 12 * SeedTable.Bit;

    /// <summary>Of the bases next to a word, so many must agree on one side. The other may have a gap, or the gene's end.</summary>
    private const int Neighbours = 16, LeastAgreeing = 8;

    private readonly SeedWords words = new();
    private readonly int[] seeds = new int[SeedWords.Block];

    /// <summary>By strand, the end of the last match. A word before that would only find it again.</summary>
    private readonly int[] matchedUpTo = new int[2];

    /// <summary>Adds the matches in a stretch of the bases, in the order of their words.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Scan(BaseCodes codes, Stretch stretch, List<SeedMatch> matches)
    {
        Array.Clear(matchedUpTo);
        ReadOnlySpan<byte> bases = codes.Padded, text = table.Text.Padded;
        var end = stretch.End - SeedWords.Span + 1;
        for (var first = stretch.Start; first < end; first += SeedWords.Block)
        {
            var count = Math.Min(SeedWords.Block, end - first);
            words.Spell(codes, first, count);
            foreach (var seed in seeds.AsSpan(0, table.Words.Select(words.Rows.AsSpan(0, count), words.Bits, seeds)))
            {
                var (at, place) = (first + seed, table.PlaceOf(words.Rows[seed], words.Bits[seed]));
                var before = Agreeing(bases, at - Neighbours, text, place - Neighbours);
                var after = Agreeing(bases, at + SeedWords.Span, text, place + SeedWords.Span);
                if ((before >= LeastAgreeing | after >= LeastAgreeing) && at >= matchedUpTo[(int)table.StrandAt(place)])
                {
                    Extend(bases, at, place, stretch, matches);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Agreeing(ReadOnlySpan<byte> bases, int at, ReadOnlySpan<byte> text, int place)
    {
        var mine = Vector128.Create(bases.Slice(BaseCodes.Margin + at, Neighbours));
        var theirs = Vector128.Create(text.Slice(BaseCodes.Margin + place, Neighbours));
        return BitOperations.PopCount(Vector128.Equals(mine, theirs).ExtractMostSignificantBits());
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Extend(ReadOnlySpan<byte> bases, int at, int place, Stretch limits, List<SeedMatch> matches)
    {
        (at, place) = (at + SeedWords.Span / 2, place + SeedWords.Span / 2);
        var (left, leftScore) = BestRun(bases, at - 1, place - 1, step: -1, most: at - limits.Start);
        var (right, rightScore) = BestRun(bases, at, place, step: 1, most: limits.End - at);
        if (leftScore + rightScore >= LeastScore)
        {
            var (strand, cores) = (table.StrandAt(place), new Stretch(table.Cores[place - left], table.Cores[place + right - 1] + 1));
            matches.Add(new SeedMatch(new Stretch(at - left, at + right), cores, strand, leftScore + rightScore));
            matchedUpTo[(int)strand] = at + right;
        }
    }

    /// <summary>The number of bases in one direction that score best together, and that score.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (int Length, int Score) BestRun(ReadOnlySpan<byte> bases, int at, int place, int step, int most)
    {
        var scores = table.Scores;
        int score = 0, best = 0, length = 0;
        for (var steps = 1; steps <= most && score > best - DropOff; steps++, at += step, place += step)
        {
            score += scores[place * BaseCodes.Limit + bases[BaseCodes.Margin + at]];
            length = score > best ? steps : length;
            best = Math.Max(best, score);
        }

        return (length, best);
    }
}
