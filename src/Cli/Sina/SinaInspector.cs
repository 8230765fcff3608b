using Ribomesh.Analysis;
using Ribomesh.Cli.Terminal;
using Ribomesh.Reference;
using Ribomesh.Sequences;
using Ribomesh.Tools.Evaluation;

namespace Ribomesh.Cli.Sina;

/// <summary>Compares each new row with its original alignment, for --show-dist and --show-diff.</summary>
/// <param name="inspection">What to show.</param>
/// <param name="originals">Where originals are looked up by name.</param>
/// <param name="related">The database of the relatives: the one searched, or else the reference.</param>
/// <param name="pairedColumn">The reference's structure, if it has one.</param>
/// <param name="log">Takes the figures.</param>
internal sealed class SinaInspector(
    SinaInspection inspection, ReferenceIndex originals, ReferenceIndex related, int[]? pairedColumn, SinaLog log)
{
    private static readonly IdentityDefinition QueryCover = new();

    private readonly RowComparer comparer = new(related);
    private readonly SortedDictionary<string, (double Sum, long Count)> means = new(StringComparer.Ordinal);
    private long compared, withoutOriginal;

    public void Inspect(SequenceRecord query, SequenceRecord row, int[] relatives)
    {
        if (Original(query) is not { } original)
        {
            withoutOriginal++;
            log.Detail("original", "none to compare with");
            return;
        }

        compared++;
        var pair = new RowPairing([original], [row with { Header = original.Header }]).Pairs[0];
        if (inspection.Distances)
        {
            Measure(pair, row, relatives);
        }

        if (inspection.Differences && pair.Test is null)
        {
            log.Warn($"{query.Name} has other bases than its original, so their differences cannot be shown");
        }
        else if (inspection.Differences)
        {
            var panels = AlignmentDiff.InSharedColumns(pair, "original", "new", [.. relatives.Select(related.Record)]);
            foreach (var line in DiffPrinter.Lines(query.Name, panels, inspection.Colours))
            {
                log.Show(line);
            }
        }
    }

    public void Complete()
    {
        if (withoutOriginal > 0)
        {
            var all = compared + withoutOriginal;
            log.Warn($"{withoutOriginal:N0} of {all:N0} aligned queries have no original alignment; name one with --orig-db");
        }

        foreach (var (name, (sum, count)) in means)
        {
            log.Show($"{name}: {sum / count:G6}");
        }
    }

    /// <summary>The share of the original's columns in which the new row has the same letter, be it the same base or not.</summary>
    private static double SameLetters(SequenceRecord original, SequenceRecord row)
    {
        var same = 0;
        for (int i = 0, j = 0; i < original.Residues.Length && j < row.Residues.Length;)
        {
            var order = original.ColumnOf(i).CompareTo(row.ColumnOf(j));
            same += order == 0 && Nucleotide.Mask(original.Residues[i]) == Nucleotide.Mask(row.Residues[j]) ? 1 : 0;
            (i, j) = (i + (order <= 0 ? 1 : 0), j + (order >= 0 ? 1 : 0));
        }

        return (double)same / original.Residues.Length;
    }

    private SequenceRecord? Original(SequenceRecord query) =>
        originals.RowsNamed(query.Name).Where(row => originals.Length(row) > 0).Select(originals.Record).FirstOrDefault()
        ?? (inspection.FallsBackOnInput && query.Columns is not null && query.Width == related.Width ? query : null);

    private void Measure(RowPair pair, SequenceRecord row, int[] relatives)
    {
        var original = pair.Trusted;
        var sameColumn = Enumerable.Range(0, original.Residues.Length).Count(i => original.ColumnOf(i) == pair.TestColumn(i));
        Note("orig_idty", "avg_sps", SameLetters(original, row));
        Note("same_column", "avg_same_column", (double)sameColumn / original.Residues.Length);
        if (relatives.Length > 0)
        {
            var (closest, before) = Identities(original, relatives).Index().MaxBy(one => one.Item);
            var after = Identities(row, [relatives[closest]])[0];
            Note("orig_closest_idty", "avg_idty", before);
            log.Detail("closest_idty", $"{after:G6}");
            Note("cpm", "avg_cpm", before - after);
        }

        if (HelixScore.Of(row, pairedColumn) is { } pairs)
        {
            Note("bps", "avg_bps", pairs);
        }
    }

    private double[] Identities(SequenceRecord row, int[] relatives)
    {
        comparer.Load(Nucleotide.Encode(row.Residues), row.Columns ?? [.. Enumerable.Range(0, row.Residues.Length)]);
        return Array.ConvertAll(relatives, relative => QueryCover.Score(comparer.Compare(relative)));
    }

    private void Note(string name, string mean, double value)
    {
        log.Detail(name, $"{value:G6}");
        var (sum, count) = means.GetValueOrDefault(mean);
        means[mean] = (sum + value, count + 1);
    }
}
