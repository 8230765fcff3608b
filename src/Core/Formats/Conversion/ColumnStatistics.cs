using Ribomesh.Numerics;
using Ribomesh.Sequences;

namespace Ribomesh.Formats.Conversion;

/// <summary>How full, how varied and how sure each column of an alignment is.</summary>
internal sealed class ColumnStatistics(int width)
{
    private const int Letters = 26;

    private readonly int[] filled = new int[width], rated = new int[width];
    private readonly double[] confidence = new double[width];

    /// <summary>For each column that has any, the rows with each letter. Most columns of a SILVA alignment have none.</summary>
    private readonly int[]?[] letters = new int[width][];

    private long rows, residues, onlyInProteins;

    public bool HasConfidence { get; private set; }

    private bool IsProtein => 5 * onlyInProteins > residues;

    public void Add(SequenceRecord row)
    {
        rows++;
        residues += row.Residues.Length;
        onlyInProteins += row.Residues.AsSpan().CountAny(Nucleotide.OnlyInProteins);
        HasConfidence |= row.Confidence is [_, ..];
        for (var i = 0; i < row.Residues.Length; i++)
        {
            var column = row.ColumnOf(i);
            filled[column]++;
            if (char.IsAsciiLetter((char)row.Residues[i]))
            {
                (letters[column] ??= new int[Letters])[char.ToUpperInvariant((char)row.Residues[i]) - 'A']++;
            }

            if (row.Confidence?[i] is >= 0 and var sureness)
            {
                rated[column]++;
                confidence[column] += sureness;
            }
        }
    }

    /// <summary>The share of all rows that have a residue in the column.</summary>
    public double Occupancy(int column) => (double)filled[column] / rows;

    /// <summary>The mean over the residues that have a confidence; 0 if none has.</summary>
    public double Confidence(int column) => rated[column] == 0 ? 0 : confidence[column] / rated[column];

    /// <summary>Shannon's, in bits, of the residues that are not ambiguous. Gaps do not count, and U is T.</summary>
    public double Entropy(int column)
    {
        if (letters[column] is not { } all)
        {
            return 0;
        }

        int Of(char letter) => all[letter - 'A'];

        int[] counts = IsProtein ? [.. "ACDEFGHIKLMNPQRSTVWY".Select(Of)] : [Of('A'), Of('C'), Of('G'), Of('T') + Of('U')];
        double total = counts.Sum();
        return counts.Where(count => count > 0).Sum(count => count / total * PortableMath.Log(total / count)) / PortableMath.Ln2;
    }
}
