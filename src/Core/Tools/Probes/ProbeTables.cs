using Ribomesh.Analysis;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Tools.Probes;

/// <summary>The tables of <c>ribomesh probe</c>. Users' scripts read their columns and words, so none may change.</summary>
internal static class ProbeTables
{
    private static readonly string[] CoverageColumns =
    [
        "oligo", "strand", "first_column", "last_column", "rank", "taxon", "rows", "matched", "not_matched", "not_sequenced", "coverage",
        "matched_outside", "specificity",
    ];

    private static readonly string[] MatchColumns =
    [
        "oligo", "name", "taxonomy", "outcome", "mismatches", "first_position", "last_position", "first_column", "last_column", "bases",
        "matches_elsewhere",
    ];

    private static readonly Comparer<Taxon> TreeOrder =
        Comparer<Taxon>.Create((first, second) => first.Ranks.AsSpan().SequenceCompareTo(second.Ranks, StringComparer.Ordinal));

    /// <summary>For each assay, a line for all rows, and one for each taxon down to the rank <paramref name="depth"/>.</summary>
    public static void WriteCoverage(OutputFile file, IEnumerable<Assay> assays, RowTaxonomy? taxonomy, int depth)
    {
        var table = TableWriter.Create(file, CoverageColumns);
        foreach (var assay in assays)
        {
            var all = Tally.Of(assay.Outcomes);
            var byTaxon = new Dictionary<Taxon, Tally>();
            for (var row = 0; taxonomy is not null && row < assay.Outcomes.Length; row++)
            {
                for (var rank = 1; rank <= depth && taxonomy[row].At(rank) is { } taxon; rank++)
                {
                    byTaxon[taxon] = byTaxon.GetValueOrDefault(taxon).With(assay.Outcomes[row]);
                }
            }

            WriteLine(0, "all", all);
            foreach (var (taxon, tally) in byTaxon.OrderBy(entry => entry.Key, TreeOrder))
            {
                WriteLine(taxon.Depth, taxon.Path, tally);
            }

            void WriteLine(int rank, string taxon, Tally tally)
            {
                var outside = all.Without(tally);
                table.Text(assay.Name).Text(assay.Strand).Integer(assay.Site?.First + 1).Integer(assay.Site?.Last + 1);
                table.Integer(rank).Text(taxon);
                table.Integer(tally.Rows).Integer(tally.Matched).Integer(tally.NotMatched).Integer(tally.NotSequenced);
                table.Number(tally.Coverage, 4);
                table.Integer(outside.Matched).Number(1 - outside.Coverage, 4).EndRow();
            }
        }

        table.Flush();
    }

    /// <summary>A line for each assay and row.</summary>
    public static void WriteMatches(OutputFile file, IEnumerable<Assay> assays, ReferenceIndex alignment, RowTaxonomy? taxonomy)
    {
        var table = TableWriter.Create(file, MatchColumns);
        var (masks, columns) = (new byte[alignment.LongestRow], new int[alignment.LongestRow]);
        foreach (var assay in assays)
        {
            for (var row = 0; row < alignment.RowCount; row++)
            {
                table.Text(assay.Name).Text(alignment.Name(row)).Text(taxonomy?[row].Path).Text(Word(assay.Outcomes[row]));
                if (assay.Outcomes[row] == Outcome.Matched)
                {
                    alignment.ReadRow(row, masks, columns);
                    var first = assay.Parts[0].Rows[row].Hit.Position;
                    var last = assay.Parts[^1].Rows[row].Hit.Position + assay.Parts[^1].Oligo.Masks.Length - 1;
                    table.Integer(assay.Parts.Sum(part => part.Rows[row].Hit.Mismatches)).Integer(first + 1).Integer(last + 1);
                    table.Integer(columns[first] + 1).Integer(columns[last] + 1);
                    table.Text(string.Join('+', assay.Parts.Select(part => Spell(part.Oligo, part.Reverse, masks, part.Rows[row].Hit))));
                }
                else
                {
                    table.Empty().Empty().Empty().Empty().Empty().Empty();
                }

                table.Integer(assay.Parts.Sum(part => part.Rows[row].Elsewhere)).EndRow();
            }
        }

        table.Flush();
    }

    private static string Word(Outcome outcome) => outcome switch
    {
        Outcome.Matched => "matched",
        Outcome.NotMatched => "not-matched",
        _ => "not-sequenced",
    };

    /// <summary>The row's bases as the oligo would be written, with mismatches in lower case.</summary>
    public static string Spell(Oligo oligo, bool reverse, byte[] masks, OligoHit hit)
    {
        var faced = masks[hit.Position..(hit.Position + oligo.Masks.Length)];
        if (reverse)
        {
            Nucleotide.ReverseComplement(faced);
        }

        return string.Concat(
            faced.Zip(oligo.Masks, (mask, allowed) => (char)(Nucleotide.Letter(mask) | ((mask & ~allowed) == 0 ? 0 : 0x20))));
    }
}
