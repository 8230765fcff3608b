using System.Numerics;
using System.Runtime.CompilerServices;
using Ribomesh.Sequences;

namespace Ribomesh.Reference;

/// <summary>Up to 512 evenly spaced rows of a reference, as bit sets for each slot, so that slots compare quickly.</summary>
internal sealed class ColumnSample
{
    /// <summary>Nothing can be said of a slot, or a pair of them, that fewer sampled rows fill.</summary>
    public const int LeastRows = 8;

    private const int Words = 8, RowsPerWord = 64;

    /// <summary>A slot varies if its commonest base has at most this share.</summary>
    private const double ConservedShare = 0.95;

    private readonly Column[] sample;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ColumnSample(PackedRows rows, ColumnLayout layout, int longest)
    {
        sample = new Column[layout.Slots.Length];
        var (masks, columns) = (new byte[longest], new int[longest]);
        var count = Math.Min(Words * RowsPerWord, rows.Count);
        var usedWords = (count + RowsPerWord - 1) / RowsPerWord;
        for (var i = 0; i < count; i++)
        {
            // Neighbouring rows go to different words, so that each word is a fair sample even of a sorted reference.
            var (word, bit) = (i % usedWords, 1UL << (i / usedWords));
            var length = rows.Read((int)((long)i * rows.Count / count), masks, columns);
            for (var j = 0; j < length; j++)
            {
                var slot = layout.SlotOfColumn[columns[j]];
                for (var passed = j == 0 ? slot : layout.SlotOfColumn[columns[j - 1]] + 1; passed <= slot; passed++)
                {
                    sample[passed].Spanning[word] |= bit;
                }

                if (Nucleotide.CodeOfMask[masks[j]] is < 4 and var code)
                {
                    sample[slot].Bases[4 * word + code] |= bit;
                    sample[slot].Counts[code]++;
                    sample[slot].Total++;
                }
            }
        }
    }

    public int Slots => sample.Length;

    /// <summary>The sampled rows with an unambiguous base in a slot.</summary>
    public int Filled(int slot) => sample[slot].Total;

    public bool IsVariable(int slot)
    {
        var (counts, total) = (sample[slot].Counts, sample[slot].Total);
        return total >= LeastRows && Math.Max(Math.Max(counts[0], counts[1]), Math.Max(counts[2], counts[3])) <= ConservedShare * total;
    }

    /// <summary>A quick look at one word, which rules out most slots that do not pair: two in three of its rows must.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MayPair(int leftSlot, int rightSlot)
    {
        ref readonly Column left = ref sample[leftSlot], right = ref sample[rightSlot];
        return 3 * BitOperations.PopCount(left.Pairing(right, 0)) >= 2 * BitOperations.PopCount(left.Any(0) & right.Any(0));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public SlotPair Measure(int leftSlot, int rightSlot)
    {
        ref readonly Column left = ref sample[leftSlot], right = ref sample[rightSlot];
        int rows = 0, leftFilled = 0, rightFilled = 0, both = 0, paired = 0;
        for (var word = 0; word < Words; word++)
        {
            var spanning = left.Spanning[word] & right.Spanning[word];
            rows += BitOperations.PopCount(spanning);
            leftFilled += BitOperations.PopCount(left.Any(word) & spanning);
            rightFilled += BitOperations.PopCount(right.Any(word) & spanning);
            both += BitOperations.PopCount(left.Any(word) & right.Any(word));
            paired += BitOperations.PopCount(left.Pairing(right, word));
        }

        var (l, r) = (left.Counts, right.Counts);
        var pairings = l[0] * r[3] + l[1] * r[2] + l[2] * (r[1] + r[3]) + l[3] * (r[0] + r[2]);
        var chance = (pairings + 0.5) / ((double)left.Total * right.Total + 1);
        return new SlotPair(leftSlot, rightSlot, rows, leftFilled, rightFilled, both, paired, (float)chance);
    }

    [InlineArray(4 * Words)]
    private struct BaseBits
    {
        private ulong first;
    }

    /// <summary>One slot of the sampled rows, as bit sets.</summary>
    private struct Column
    {
        public InlineArray4<int> Counts;
        public int Total;
        public BaseBits Bases;
        public InlineArray8<ulong> Spanning;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly ulong Any(int word) => Bases[4 * word] | Bases[4 * word + 1] | Bases[4 * word + 2] | Bases[4 * word + 3];

        /// <summary>The rows with A-U, C-G or G-U, either way round.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly ulong Pairing(in Column other, int word)
        {
            var at = 4 * word;
            return (Bases[at] & other.Bases[at + 3]) | (Bases[at + 1] & other.Bases[at + 2])
                | (Bases[at + 2] & (other.Bases[at + 1] | other.Bases[at + 3])) | (Bases[at + 3] & (other.Bases[at] | other.Bases[at + 2]));
        }
    }
}
