using System.Globalization;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Published;

/// <summary>
/// Reads a substitution matrix in the layout of NCBI and EMBOSS: a line of letters, then a letter and its scores on each line.
/// </summary>
internal static class SubstitutionMatrix
{
    private const int SizeLimit = 1 << 16;
    private const string Layout = "give a line 'A C G T', then one line for each of these letters with its four scores";

    public static double[] Read(string path)
    {
        using var reader = new StreamReader(path);
        var text = new char[SizeLimit + 1];
        var length = reader.ReadBlock(text);
        return length <= SizeLimit
            ? Parse(new string(text, 0, length), path)
            : throw new RibomeshException($"{path}: this is too large for a substitution matrix; {Layout}");
    }

    /// <summary>The 16 scores of A, C, G and T or U, by row. Those of other letters are passed over.</summary>
    public static double[] Parse(string text, string name)
    {
        var scores = new double?[16];
        string[]? heading = null;
        foreach (var (index, line) in text.ReplaceLineEndings("\n").Split('\n').Index())
        {
            var cells = line.Split('#')[0].Split([' ', '\t', ','], StringSplitOptions.RemoveEmptyEntries);
            if (cells.Length == 0)
            {
                continue;
            }

            if (heading is null)
            {
                heading = cells;
                continue;
            }

            if (cells.Length != heading.Length + 1)
            {
                throw new RibomeshException(
                    $"{name}, line {index + 1}: there are {cells.Length - 1} scores for {heading.Length} letters; {Layout}");
            }

            for (var i = 0; i < heading.Length; i++)
            {
                if (!double.TryParse(cells[i + 1], NumberStyles.Float, CultureInfo.InvariantCulture, out var score) || !double.IsFinite(
                    score))
                {
                    throw new RibomeshException($"{name}, line {index + 1}: '{cells[i + 1]}' is not a number; {Layout}");
                }

                if (Code(cells[0]) is < 4 and var row && Code(heading[i]) is < 4 and var column)
                {
                    scores[row * 4 + column] ??= score;
                }
            }
        }

        var missing = Array.IndexOf(scores, null);
        return missing < 0
            ? Array.ConvertAll(scores, score => score!.Value)
            : throw new RibomeshException($"{name}: there is no score for {"ACGT"[missing / 4]} against {"ACGT"[missing % 4]}; {Layout}");
    }

    private static int Code(string cell) => cell is [< (char)128 and var letter] ? Nucleotide.CodeOfMask[Nucleotide.Mask((byte)letter)] : 4;
}
