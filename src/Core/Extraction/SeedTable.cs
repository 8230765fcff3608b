using System.Runtime.Intrinsics;
using Ribomesh.Aligners.Locating;
using Ribomesh.Numerics;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Extraction;

/// <summary>
/// What the scan knows of a reference: its <see cref="TemplateRows"/> end to end and then their reverse complement, a score for each
/// base at each place of that text, and for each word the first place that has it. So one pass over a record reads both strands. It is
/// shared by all threads.
/// </summary>
internal sealed class SeedTable
{
    /// <summary>Scores count in bits, times this.</summary>
    public const int Bit = 4;

    /// <summary>A base is expected to be the template's own, one of its column, or any, in these shares.</summary>
    private const float OwnShare = 0.35f, ColumnShare = 0.45f, NoiseShare = 0.2f;

    /// <summary>The Ns between two templates, which keep a word and its neighbourhood within one.</summary>
    private const int Spacer = 2 * SeedWords.Span;

    private const sbyte UnknownScore = -2 * Bit;

    private readonly int forwardLength;
    private readonly int[] placeOfWord;

    public SeedTable(LocalModel model)
    {
        var index = model.Index;
        if (index.FullLength > GeneFinder.LongestGene)
        {
            throw new RibomeshException(
                $"the reference's gene has {index.FullLength:N0} bases, and genes of up to {GeneFinder.LongestGene:N0} are extracted; "
                + "give a part of its columns");
        }

        var rows = TemplateRows.Choose(index).ConvertAll(index.Record);
        forwardLength = Spacer + rows.Sum(row => row.Residues.Length + Spacer);
        var letters = new byte[2 * forwardLength];
        Array.Fill(letters, (byte)'N');
        Cores = new int[letters.Length];
        Scores = new sbyte[letters.Length * BaseCodes.Limit];
        Array.Fill(Scores, sbyte.MinValue);

        // A base that the gene is rich in is less of a sign, since genomes rich in it exist. A rare one is no more of a sign.
        var background = Vector128.Max(model.Composition, Vector128.Create(0.25f));
        var place = Spacer;
        foreach (var row in rows)
        {
            for (var i = 0; i < row.Residues.Length; i++, place++)
            {
                var (mask, slot) = (Nucleotide.Mask(row.Residues[i]), index.Columns.Slots[index.Columns.SlotOfColumn[row.ColumnOf(i)]]);
                var mirrored = letters.Length - 1 - place;
                (letters[place], letters[mirrored]) = (Nucleotide.Letter(mask), Nucleotide.Letter(Nucleotide.Complement(mask)));
                (Cores[place], Cores[mirrored]) = (slot.CoresBefore, index.Columns.CoreCount - 1 - slot.CoresBefore);
                SetScores(place, mirrored, Shares(mask, slot) / background);
            }

            place += Spacer;
        }

        Text.Load(letters);
        ForEachWord((_, row, bit) => Words.Add(row, bit));
        Words.Number();
        var places = placeOfWord = new int[Words.Count];
        ForEachWord((at, row, bit) =>
        {
            ref var first = ref places[Words.NumberOf(row, bit)];
            first = first == 0 ? at : first;
        });
    }

    public BaseCodes Text { get; } = new();

    public WordSet Words { get; } = new();

    /// <summary>For each place, <see cref="BaseCodes.Limit"/> scores by code. Outside a template or a record, they end any match.</summary>
    public sbyte[] Scores { get; }

    /// <summary>For each place, the core columns before it; on the reverse strand, those after it. So it grows along a match.</summary>
    public int[] Cores { get; }

    public int PlaceOf(ushort row, byte bit) => placeOfWord[Words.NumberOf(row, bit)];

    public Strand StrandAt(int place) => place < forwardLength ? Strand.Forward : Strand.Reverse;

    /// <summary>The expected shares of A, C, G and T opposite a template's base.</summary>
    private static Vector128<float> Shares(byte mask, Slot slot)
    {
        const float Prior = 0.5f;
        var column = (Vector128.Create((float)slot.A, slot.C, slot.G, slot.T) + Vector128.Create(Prior))
            / (slot.A + slot.C + slot.G + slot.T + 4 * Prior);
        var own = Nucleotide.IsAmbiguous(mask) ? column : Vector128<float>.Zero.WithElement(Nucleotide.CodeOfMask[mask], 1);
        return own * OwnShare + column * ColumnShare + Vector128.Create(NoiseShare / 4);
    }

    private void SetScores(int place, int mirrored, Vector128<float> odds)
    {
        const double BitsInNat = 1.4426950408889634;
        for (var i = 0; i < 4; i++)
        {
            var score = (sbyte)Math.Round(Bit * BitsInNat * PortableMath.Log(odds[i]));
            Scores[place * BaseCodes.Limit + BaseCodes.Of("ACGT"u8[i])] = score;
            Scores[mirrored * BaseCodes.Limit + BaseCodes.Of("TGCA"u8[i])] = score;
        }

        Scores[place * BaseCodes.Limit + BaseCodes.Unknown] = Scores[mirrored * BaseCodes.Limit + BaseCodes.Unknown] = UnknownScore;
    }

    /// <summary>Visits the place, row and bit of each word that spans no unknown base.</summary>
    private void ForEachWord(Action<int, ushort, byte> visit)
    {
        var words = new SeedWords();
        for (var first = 0; first < Text.Length; first += SeedWords.Block)
        {
            var count = Math.Min(SeedWords.Block, Text.Length - first);
            words.Spell(Text, first, count);
            for (var i = 0; i < count; i++)
            {
                if (!Text.Padded.Slice(BaseCodes.Margin + first + i, SeedWords.Span).Contains(BaseCodes.Unknown))
                {
                    visit(first + i, words.Rows[i], words.Bits[i]);
                }
            }
        }
    }
}
