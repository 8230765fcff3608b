using Ribomesh.Reference;

namespace Ribomesh.Extraction;

/// <summary>
/// Chooses the rows that stand for a reference in the scan. The scan's time grows with their words, so they must be few, and differ as
/// much as they can: each round takes the rows of which those taken so far have less than a certain share of the words.
/// </summary>
internal static class TemplateRows
{
    /// <summary>With both strands, about one word in 50 of random DNA is then a seed.</summary>
    private const int MostWords = 40_000;

    private const int MostBases = 200_000;

    /// <summary>Evenly spaced rows with about this many bases are looked at, however large the reference is.</summary>
    private const int SampledBases = 1_500_000;

    private static readonly int[] KnownPercents = [5, 10, 20, 30, 45, 60, 75, 90, 100];

    public static List<int> Choose(ReferenceIndex index)
    {
        var (candidates, chosen, known) = (Sample(index), new List<int>(), new WordSet());
        var (places, bases) = (new int[index.LongestRow], 0);
        foreach (var percent in KnownPercents)
        {
            foreach (var (row, wordRows, wordBits) in candidates)
            {
                if (known.Count >= MostWords || bases >= MostBases)
                {
                    return chosen;
                }

                if (100L * known.Select(wordRows, wordBits, places) < (long)percent * wordRows.Length)
                {
                    chosen.Add(row);
                    bases += index.Length(row);
                    for (var i = 0; i < wordRows.Length; i++)
                    {
                        known.Add(wordRows[i], wordBits[i]);
                    }
                }
            }
        }

        return chosen;
    }

    private static List<Candidate> Sample(ReferenceIndex index)
    {
        var barred = SuspectRows.Of(index).Where(suspect => suspect.IsBarred).Select(suspect => suspect.Row).ToHashSet();
        var (codes, words, candidates) = (new BaseCodes(), new SeedWords(), new List<Candidate>());
        var count = Math.Clamp(SampledBases / Math.Max(1, index.FullLength), 1, index.RowCount);
        for (var sample = 0; sample < count; sample++)
        {
            var row = (int)((long)sample * index.RowCount / count);
            var wordCount = index.Length(row) - SeedWords.Span + 1;
            if (wordCount <= 0 || barred.Contains(row))
            {
                continue;
            }

            codes.Load(index.Record(row).Residues);
            var candidate = new Candidate(row, new ushort[wordCount], new byte[wordCount]);
            for (var first = 0; first < wordCount; first += SeedWords.Block)
            {
                var inBlock = Math.Min(SeedWords.Block, wordCount - first);
                words.Spell(codes, first, inBlock);
                Array.Copy(words.Rows, 0, candidate.WordRows, first, inBlock);
                Array.Copy(words.Bits, 0, candidate.WordBits, first, inBlock);
            }

            candidates.Add(candidate);
        }

        return candidates;
    }

    private sealed record Candidate(int Row, ushort[] WordRows, byte[] WordBits);
}
