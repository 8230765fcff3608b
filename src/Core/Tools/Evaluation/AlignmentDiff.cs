using Ribomesh.Sequences;

namespace Ribomesh.Tools.Evaluation;

/// <summary>A line of a panel, for one row or for several that are the same there.</summary>
/// <param name="Text">A character for each column of the panel.</param>
/// <param name="Names">The rows that read so.</param>
/// <param name="Moved">For a version of the inspected row, the characters whose column differs between the versions.</param>
internal sealed record DiffLine(string Text, string[] Names, bool[]? Moved);

/// <summary>A stretch of an alignment, without its columns of gaps. <c>Columns</c> count from 0.</summary>
internal sealed record DiffPanel(int[] Columns, DiffLine[] Lines);

/// <summary>One version of the inspected row, with a mark on each residue that the other version has elsewhere.</summary>
internal sealed record RowVersion(string Label, SequenceRecord Row, bool[] Moved);

/// <summary>Shows where two alignments of one sequence differ, among its relatives (SINA paper, section 3.3).</summary>
internal static class AlignmentDiff
{
    /// <summary>Residues shown on each side of a difference.</summary>
    private const int Context = 4;

    /// <summary>The stretches of a row where residues have moved, with their context. Stretches that touch are joined.</summary>
    public static List<(int First, int Last)> Stretches(bool[] moved)
    {
        var stretches = new List<(int First, int Last)>();
        foreach (var i in Enumerable.Range(0, moved.Length).Where(i => moved[i]))
        {
            var (first, last) = (Math.Max(0, i - Context), Math.Min(moved.Length - 1, i + Context));
            if (stretches.Count > 0 && first <= stretches[^1].Last + 1)
            {
                stretches[^1] = (stretches[^1].First, last);
            }
            else
            {
                stretches.Add((first, last));
            }
        }

        return stretches;
    }

    /// <summary>A panel for each stretch, for two alignments that share their columns.</summary>
    public static IEnumerable<DiffPanel> InSharedColumns(
        RowPair pair, string trustedLabel, string testLabel, IReadOnlyList<SequenceRecord> relatives)
    {
        bool[] moved = [.. Enumerable.Range(0, pair.Trusted.Residues.Length).Select(i => pair.Trusted.ColumnOf(i) != pair.TestColumn(i))];
        RowVersion[] versions = [new(trustedLabel, pair.Trusted, moved), new(testLabel, pair.Test!, MovedInTest(pair, moved))];
        return Stretches(moved).Select(
            stretch => Panel([.. TrustedColumns(pair, stretch), .. TestColumns(pair, stretch)], versions, relatives));
    }

    /// <summary>
    /// Two panels for each stretch, one from each alignment, for alignments whose columns have nothing to do with each other.
    /// </summary>
    public static IEnumerable<DiffPanel> InOwnColumns(RowPair pair, bool[] moved, IReadOnlyList<RowPair> relatives)
    {
        foreach (var stretch in Stretches(moved))
        {
            yield return Panel(TrustedColumns(pair, stretch), [new("trusted", pair.Trusted, moved)], relatives.Select(one => one.Trusted));
            if (TestColumns(pair, stretch) is [_, ..] columns)
            {
                var others = relatives.Select(one => one.Test).OfType<SequenceRecord>();
                yield return Panel(columns, [new("test", pair.Test!, MovedInTest(pair, moved))], others);
            }
        }
    }

    private static bool[] MovedInTest(RowPair pair, bool[] moved) => moved[pair.Offset..(pair.Offset + pair.Test!.Residues.Length)];

    private static int[] TrustedColumns(RowPair pair, (int First, int Last) stretch) =>
        [pair.Trusted.ColumnOf(stretch.First), pair.Trusted.ColumnOf(stretch.Last)];

    private static int[] TestColumns(RowPair pair, (int First, int Last) stretch) =>
        [.. Enumerable.Range(stretch.First, stretch.Last - stretch.First + 1).Select(pair.TestColumn).Where(
            column => column != RowPair.Absent)];

    private static DiffPanel Panel(int[] spanned, RowVersion[] versions, IEnumerable<SequenceRecord> relatives)
    {
        var (first, last) = (spanned.Min(), spanned.Max());
        var rows = versions.Select(version => version.Row).Concat(relatives);
        int[] columns = [.. rows.SelectMany(row => Inside(row).Select(row.ColumnOf)).Distinct().Order()];

        // Rows from different files are spelled alike, so that only their alignment tells them apart.
        var thymine = versions[0].Row.Residues.AsSpan().ContainsAny("Uu"u8) ? 'U' : 'T';
        var merged = relatives.GroupBy(Text, (text, same) => new DiffLine(text, [.. same.Select(row => row.Name)], null));
        return new DiffPanel(
            columns, [.. versions.Select(version => new DiffLine(Text(version.Row), [version.Label], Marks(version))), .. merged]);

        IEnumerable<int> Inside(SequenceRecord row)
        {
            var found = row.Columns is null ? first : Array.BinarySearch(row.Columns, first);
            for (var i = found < 0 ? ~found : found; i < row.Residues.Length && row.ColumnOf(i) <= last; i++)
            {
                yield return i;
            }
        }

        string Text(SequenceRecord row)
        {
            var text = Enumerable.Repeat('-', columns.Length).ToArray();
            foreach (var i in Inside(row))
            {
                var letter = (char)RowPairing.Canonical(row.Residues[i]);
                text[Array.BinarySearch(columns, row.ColumnOf(i))] = letter == 'T' ? thymine : letter;
            }

            return new string(text);
        }

        bool[] Marks(RowVersion version)
        {
            var marks = new bool[columns.Length];
            foreach (var i in Inside(version.Row))
            {
                marks[Array.BinarySearch(columns, version.Row.ColumnOf(i))] = version.Moved[i];
            }

            return marks;
        }
    }
}
