using Ribomesh.Analysis;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Tools.Probes;

/// <summary>The table of <c>ribomesh probe design</c>. Users' scripts read its columns, so none may change.</summary>
internal static class DesignTable
{
    private static readonly string[] Columns =
    [
        "rank", "probe", "target", "length", "gc_percent", "melting_temperature", "first_column", "last_column", "rows", "matched",
        "not_matched", "not_sequenced", "coverage", "matched_outside", "specificity", "outside_elsewhere", "outside_by_mismatches",
        "nearest_outside", "nearest_taxa", "nearest_bases", "nearest_mismatch_positions",
    ];

    public static void Write(OutputFile file, List<DesignedProbe> probes, ReferenceIndex alignment, RowTaxonomy? taxonomy)
    {
        var table = TableWriter.Create(file, Columns);
        var masks = new byte[alignment.LongestRow];
        foreach (var (i, (oligo, reverse, site, inside, outside, byMismatches, elsewhere, nearest)) in probes.Index())
        {
            byte[] target = [.. oligo.Masks];
            Nucleotide.ReverseComplement(target);
            table.Integer(i + 1).Text(oligo.Name).Text(string.Concat(target.Select(mask => (char)Nucleotide.Letter(mask))));
            table.Integer(target.Length).Number(Melting.GcPercent(target), 1).Number(Melting.Temperature(target), 1);
            table.Integer(site.First + 1).Integer(site.Last + 1);
            table.Integer(inside.Rows).Integer(inside.Matched).Integer(inside.NotMatched).Integer(inside.NotSequenced)
                .Number(inside.Coverage, 4);
            table.Integer(outside.Matched).Number(1 - outside.Coverage, 4).Integer(elsewhere).Text(string.Join(';', byMismatches));

            var spelt = Array.ConvertAll(nearest, miss =>
            {
                alignment.ReadRow(miss.Row, masks, []);
                return ProbeTables.Spell(oligo, reverse, masks, miss.Hit);
            });
            table.Text(string.Join(';', nearest.Select(miss => alignment.Name(miss.Row))));
            table.Text(taxonomy is null ? null : string.Join(';', nearest.Select(miss => taxonomy[miss.Row].Ranks.LastOrDefault())));
            table.Text(string.Join(';', spelt)).Text(string.Join(';', spelt.Select(MismatchPositions))).EndRow();
        }

        table.Flush();
    }

    private static string MismatchPositions(string bases) =>
        string.Join(' ', bases.Index().Where(letter => char.IsLower(letter.Item)).Select(letter => letter.Index + 1));
}
