using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Codons;

/// <summary>A row of the reference, decoded.</summary>
internal sealed record RowBases(byte[] Masks, int[] Columns)
{
    public static RowBases Of(ReferenceIndex index, int row)
    {
        var bases = new RowBases(new byte[index.Length(row)], new int[index.Length(row)]);
        index.ReadRow(row, bases.Masks, bases.Columns);
        return bases;
    }
}

/// <summary>
/// Which columns are at the same position of their codons. Columns cannot simply be counted off in threes: an alignment made without
/// regard to codons has gaps of any length anywhere. So each row counts off its own bases, and the rows vote on each column's phase.
/// Which of the three phases starts a codon is left to <see cref="FrameChoice"/>.
/// </summary>
internal sealed class ColumnPhases
{
    /// <summary>
    /// A row changes its count, as one with a frameshift or a masked insertion must, only if this many more of its bases then agree with
    /// their columns. Shorter stretches are more often misaligned than shifted.
    /// </summary>
    private const float ChangeCost = 20;

    /// <summary>A column's phase is beyond dispute if it has this share of the votes.</summary>
    private const float Undisputed = 0.9f;

    private readonly int[] votes;

    public ColumnPhases(IReadOnlyList<RowBases> rows, int width)
    {
        // Long rows go first, so that fragments find votes to agree with.
        votes = new int[Codon.Length * width];
        var ordered = rows.OrderByDescending(row => row.Columns.Length).ToList();
        foreach (var row in ordered)
        {
            Vote(row, Offsets(row.Columns, changeCost: float.PositiveInfinity));
        }

        var offsets = ordered.ConvertAll(row => Offsets(row.Columns, ChangeCost));
        Array.Clear(votes);
        for (var i = 0; i < ordered.Count; i++)
        {
            Vote(ordered[i], offsets[i]);
        }

        Shifting = (double)offsets.Count(Shifts) / rows.Count;
    }

    /// <summary>The share of the rows that change their count somewhere.</summary>
    public double Shifting { get; }

    /// <summary>Whether a row with these offsets changes its count somewhere.</summary>
    public static bool Shifts(byte[] offsets) => offsets.Length > 0 && offsets.AsSpan().ContainsAnyExcept(offsets[0]);

    /// <summary>Whether nearly all rows agree that these columns are in this phase and the two after it.</summary>
    public bool AreUndisputed(Triple columns, int phase)
    {
        for (var position = 0; position < Codon.Length; position++)
        {
            var column = votes.AsSpan(Codon.Length * columns[position], Codon.Length);
            if (column[(phase + position) % Codon.Length] < Undisputed * (column[0] + column[1] + column[2]))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>The row's bases that start a codon if codons start in this phase.</summary>
    public List<int> CodonStarts(RowBases row, int phase) => CodonStarts(Offsets(row), phase);

    /// <param name="offsets">The row's <see cref="Offsets(RowBases)"/>.</param>
    /// <inheritdoc cref="CodonStarts(RowBases, int)"/>
    public static List<int> CodonStarts(byte[] offsets, int phase)
    {
        var starts = new List<int>(offsets.Length / Codon.Length);
        for (var j = 0; j + Codon.Length <= offsets.Length; j++)
        {
            if ((j + offsets[j]) % Codon.Length == phase && offsets[j] == offsets[j + 2])
            {
                starts.Add(j);
                j += Codon.Length - 1;
            }
        }

        return starts;
    }

    /// <summary>Base j of the row is in phase (j + offsets[j]) mod 3. The offset is the same throughout an intact row.</summary>
    public byte[] Offsets(RowBases row) => Offsets(row.Columns, ChangeCost);

    private void Vote(RowBases row, byte[] offsets)
    {
        for (var j = 0; j < offsets.Length; j++)
        {
            votes[Codon.Length * row.Columns[j] + (j + offsets[j]) % Codon.Length]++;
        }
    }

    /// <summary>Viterbi's algorithm over the three offsets. A base scores the share of its column's votes that agree with it.</summary>
    private byte[] Offsets(int[] columns, float changeCost)
    {
        Span<float> scores = stackalloc float[Codon.Length];
        var earlier = new byte[Codon.Length * columns.Length];
        for (var j = 0; j < columns.Length; j++)
        {
            var column = votes.AsSpan(Codon.Length * columns[j], Codon.Length);
            var vote = 1f / Math.Max(1, column[0] + column[1] + column[2]);
            var leader = Leader(scores);
            var changed = scores[leader] - changeCost;
            for (var offset = 0; offset < Codon.Length; offset++)
            {
                earlier[Codon.Length * j + offset] = changed > scores[offset] ? leader : (byte)offset;
                scores[offset] = Math.Max(changed, scores[offset]) + vote * column[(j + offset) % Codon.Length];
            }
        }

        var offsets = new byte[columns.Length];
        var current = Leader(scores);
        for (var j = columns.Length - 1; j >= 0; j--)
        {
            offsets[j] = current;
            current = earlier[Codon.Length * j + current];
        }

        return offsets;

        static byte Leader(Span<float> all) => (byte)(all[0] >= all[1] && all[0] >= all[2] ? 0 : all[1] >= all[2] ? 1 : 2);
    }
}
