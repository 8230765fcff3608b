using Ribomesh.Reference;
using Ribomesh.Results;

namespace Ribomesh.Tools.Curating;

/// <summary>
/// Finds the stretches of a row that its realignment moves, with confidence, to where they agree better with its relatives. One for each
/// thread.
/// </summary>
internal sealed class ColumnCheck(ReferenceIndex index)
{
    private const int Relatives = 8, NoColumn = -1;
    private const double LeastScore = 4, LeastConfidenceToMend = 0.9;

    // By relative and column.
    private readonly byte[][] relatives = [.. Enumerable.Range(0, Relatives).Select(_ => new byte[index.Width])];
    private readonly byte[] rowMasks = new byte[index.LongestRow];
    private readonly int[] rowColumns = new int[index.LongestRow];

    /// <param name="columns">Those that the row has.</param>
    /// <param name="anew">Its realignment without itself, on the same strand.</param>
    public List<Flaw> Check(int row, byte[] masks, int[] columns, Placement anew)
    {
        var (moved, confidence) = ForEveryBase(anew, masks.Length);
        int[] witnesses = [.. anew.Family.Select(relative => relative.Row).Prepend(anew.NearestRow).Distinct().Take(Relatives)];
        Load(witnesses);
        List<Flaw> flaws = [];
        for (int first = 0, end; first < masks.Length; first = end + 1)
        {
            var (score, sureness) = (0.0, 0.0);
            for (end = first; end < masks.Length && moved[end] != columns[end]; end++)
            {
                var gain = Agreement(masks[end], moved[end], witnesses.Length) - Agreement(masks[end], columns[end], witnesses.Length);
                score += confidence[end] * gain;
                sureness += confidence[end];
            }

            if (score >= LeastScore)
            {
                var stretch = moved[first..end];
                var placed = Array.FindAll(stretch, column => column != NoColumn);
                sureness /= stretch.Length;
                var detail = $"bases {first + 1} to {end} belong in columns {placed[0] + 1} to {placed[^1] + 1}, "
                    + $"with confidence {sureness:F2}";
                flaws.Add(new Flaw(row, FlawKind.Misplaced, score, detail)
                {
                    Columns = (columns[first], columns[end - 1]),
                    Witnesses = witnesses,
                    Mend = sureness >= LeastConfidenceToMend && placed.Length == stretch.Length ? new Move(first, stretch) : null,
                });
            }
        }

        return flaws;
    }

    /// <summary>A base that the realignment leaves out has no column, and no confidence.</summary>
    private static (int[] Columns, float[] Confidence) ForEveryBase(Placement anew, int length)
    {
        var (columns, confidence) = (new int[length], new float[length]);
        Array.Fill(columns, NoColumn);
        for (int residue = 0, position = 0, gap = 0; residue < anew.Columns.Length; residue++, position++)
        {
            while (gap < anew.Removed.Length && anew.Removed[gap].Position == position)
            {
                position += anew.Removed[gap++].Letters.Length;
            }

            (columns[position], confidence[position]) = (anew.Columns[residue], anew.Confidence![residue]);
        }

        return (columns, confidence);
    }

    private void Load(int[] rows)
    {
        for (var i = 0; i < rows.Length; i++)
        {
            Array.Clear(relatives[i]);
            for (var residue = index.ReadRow(rows[i], rowMasks, rowColumns) - 1; residue >= 0; residue--)
            {
                relatives[i][rowColumns[residue]] = rowMasks[residue];
            }
        }
    }

    /// <summary>The share of the relatives that have this base in this column.</summary>
    private double Agreement(byte mask, int column, int count)
    {
        var same = 0;
        for (var i = 0; i < count && column != NoColumn; i++)
        {
            same += relatives[i][column] == mask ? 1 : 0;
        }

        return (double)same / count;
    }
}
