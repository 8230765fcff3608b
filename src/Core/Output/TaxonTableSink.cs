using System.Text.Json;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Results;

namespace Ribomesh.Output;

/// <summary>Taxa by samples, as a table or as BIOM 1.0. Its rows are those of one level of mothur's summary.tax.</summary>
internal sealed class TaxonTableSink(OutputFile file, OutputContext context) : IResultSink
{
    public const string BiomEnding = ".biom";

    private readonly TaxonCounts counts = TaxonCounts.Of(context);

    public void Write(RecordResult result) => counts.Add(result);

    public void Complete()
    {
        if (counts.NoneCounted is { } name)
        {
            throw new RibomeshException(
                $"--counts names no record of the input, such as '{name}', so {file.Name} would be empty; "
                + "give the counts of these sequences");
        }

        var depth = context.Outputs.TaxonRank ?? Math.Max(1, counts.Depth);
        var rows = counts.At(depth).ConvertAll(row => row with { Ranks = Padded(row.Ranks, depth) });

        // A reference may have a taxon that is called as the padding is.
        rows = [.. rows.GroupBy(NameOf, (_, same) => same.Aggregate(Sum))];
        if (Compressions.ContentExtension(file.Name) == BiomEnding)
        {
            WriteBiom(rows);
        }
        else
        {
            WriteTable(rows);
        }

        foreach (var remark in counts.Remarks())
        {
            context.Outputs.Warn?.Invoke($"{file.Name}: {remark}");
        }
    }

    public void Dispose()
    {
    }

    private static string NameOf(TaxonRow row) => string.Join(';', row.Ranks);

    private static TaxonRow Sum(TaxonRow one, TaxonRow other) => one with { Reads = [.. one.Reads.Zip(other.Reads, (a, b) => a + b)] };

    /// <summary>As mothur does it. A short lineage would otherwise look like the sum of the rows below it.</summary>
    private static string[] Padded(string[] ranks, int depth)
    {
        ranks = ranks.Length == 0 ? ["unknown"] : ranks;
        return [.. ranks, .. Enumerable.Repeat(ranks[^1] + "_unclassified", depth - ranks.Length)];
    }

    private void WriteTable(List<TaxonRow> rows)
    {
        var table = TableWriter.Create(file, [ReportColumns.Taxonomy, .. counts.Samples]);
        foreach (var row in rows)
        {
            table.Text(NameOf(row));
            Array.ForEach(row.Reads, reads => table.Integer(reads));
            table.EndRow();
        }

        table.Flush();
    }

    private void WriteBiom(List<TaxonRow> rows)
    {
        var biom = new
        {
            Id = "taxa",
            Format = "Biological Observation Matrix 1.0.0",
            FormatUrl = "http://biom-format.org",
            Type = "Taxon table",
            GeneratedBy = "Ribomesh",

            // The format demands a date, and two runs must write the same bytes.
            Date = "1970-01-01T00:00:00",
            MatrixType = "sparse",
            MatrixElementType = "int",
            Shape = new[] { rows.Count, counts.Samples.Count },
            Rows = rows.Select(row => new { Id = NameOf(row), Metadata = new { Taxonomy = row.Ranks } }),
            Columns = counts.Samples.Select(sample => new { Id = sample, Metadata = (object?)null }),
            Data = rows.SelectMany((row, taxon) => row.Reads.Select((reads, sample) => new[] { taxon, sample, reads }))
                .Where(cell => cell[^1] > 0),
        };
        JsonSerializer.Serialize(file.Stream, biom, BiomJson);
        file.Stream.Write("\n"u8);
    }

    private static JsonSerializerOptions BiomJson => field ??= new() { PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower };
}
