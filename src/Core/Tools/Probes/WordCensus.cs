using System.Runtime.InteropServices;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Tools.Probes;

/// <summary>A stretch that target rows spell, with the number of rows that have it anywhere.</summary>
/// <param name="Site">Where the first target has it.</param>
internal sealed record TargetWord(byte[] Masks, Site Site)
{
    public int Inside { get; set; }

    public int Outside { get; set; }

    /// <summary>The last row that was counted, since a row may have a word twice.</summary>
    public int LastRow { get; set; } = -1;
}

/// <summary>Counts, in one pass over an alignment, the rows that have each word of some targets.</summary>
internal sealed class WordCensus(ReferenceIndex alignment, int length)
{
    /// <summary>A word is two bits a base in one number.</summary>
    public const int LongestWord = 32;

    /// <summary>A word that many targets have is in a sample of this many.</summary>
    private const int TargetsSampled = 200;

    private readonly byte[] masks = new byte[alignment.LongestRow];
    private readonly int[] columns = new int[alignment.LongestRow];
    private readonly List<(ulong Code, int Start)> wordsOfRow = [];

    public List<TargetWord> Take(bool[] isTarget, Func<byte[], bool> isWanted)
    {
        var targets = Enumerable.Range(0, isTarget.Length).Where(row => isTarget[row]).ToList();
        var sampled = Math.Min(targets.Count, TargetsSampled);
        var words = new Dictionary<ulong, TargetWord?>();
        for (var i = 0; i < sampled; i++)
        {
            foreach (var (code, start) in Words(targets[(int)((long)i * targets.Count / sampled)]))
            {
                if (!words.ContainsKey(code))
                {
                    var word = masks[start..(start + length)];
                    words[code] = isWanted(word) ? new TargetWord(word, new Site(columns[start], columns[start + length - 1])) : null;
                }
            }
        }

        for (var row = 0; row < alignment.RowCount; row++)
        {
            foreach (var (code, _) in Words(row))
            {
                if (words.TryGetValue(code, out var word) && word is not null && word.LastRow != row)
                {
                    word.LastRow = row;
                    word.Inside += isTarget[row] ? 1 : 0;
                    word.Outside += isTarget[row] ? 0 : 1;
                }
            }
        }

        return [.. words.Values.OfType<TargetWord>()];
    }

    /// <summary>Those without an ambiguous base. The row stays in the buffers.</summary>
    private Span<(ulong Code, int Start)> Words(int row)
    {
        wordsOfRow.Clear();
        var (count, code, plain) = (alignment.ReadRow(row, masks, columns), 0UL, 0);
        var kept = ulong.MaxValue >> (2 * (LongestWord - length));
        for (var i = 0; i < count; i++)
        {
            plain = Nucleotide.IsAmbiguous(masks[i]) ? 0 : plain + 1;
            code = ((code << 2) | (Nucleotide.CodeOfMask[masks[i]] & 3UL)) & kept;
            if (plain >= length)
            {
                wordsOfRow.Add((code, i + 1 - length));
            }
        }

        return CollectionsMarshal.AsSpan(wordsOfRow);
    }
}
