using System.Text.Json;

namespace Ribomesh.Output.Html;

/// <summary>The figures of the stacked bars: at each rank, the reads of the largest taxa in each sample.</summary>
internal static class SampleBars
{
    /// <summary>More colours could not be told apart. With the other limits, this keeps the figures under half a megabyte.</summary>
    private const int MostTaxa = 12, MostSamples = 500, MostRanks = 8, NameLimit = 80;

    /// <summary>Writes nothing for a run without counts or without lineages.</summary>
    public static void Write(Utf8JsonWriter json, TaxonCounts counts)
    {
        if (!counts.HasCounts || counts.Depth == 0)
        {
            return;
        }

        var shown = Math.Min(MostSamples, counts.Samples.Count);
        json.WriteStartObject("samples");
        json.WriteNumber("count", counts.Samples.Count);
        json.WriteStartArray("names");
        foreach (var sample in counts.Samples.Take(shown))
        {
            json.WriteStringValue(HtmlPage.Clip(sample, NameLimit));
        }

        json.WriteEndArray();
        WriteReads(json, "reads", counts.At(0)[0].Reads.AsSpan(0, shown));
        json.WriteStartArray("ranks");
        for (var depth = 1; depth <= Math.Min(MostRanks, counts.Depth); depth++)
        {
            WriteRank(json, counts.At(depth), depth, shown);
        }

        json.WriteEndArray();
        json.WriteEndObject();
    }

    private static void WriteRank(Utf8JsonWriter json, List<TaxonRow> rows, int depth, int samples)
    {
        var unclassified = new long[samples];
        foreach (var row in rows.Where(row => row.Ranks.Length < depth))
        {
            for (var sample = 0; sample < samples; sample++)
            {
                unclassified[sample] += row.Reads[sample];
            }
        }

        json.WriteStartObject();
        WriteReads(json, "unclassified", unclassified);
        json.WriteStartArray("taxa");
        foreach (var row in rows.Where(row => row.Ranks.Length == depth).OrderByDescending(row => row.Reads.Sum()).Take(MostTaxa))
        {
            json.WriteStartObject();
            json.WriteString("name", HtmlPage.Clip(row.Ranks[^1], NameLimit));
            json.WriteString("parent", depth > 1 ? HtmlPage.Clip(row.Ranks[^2], NameLimit) : null);
            WriteReads(json, "reads", row.Reads.AsSpan(0, samples));
            json.WriteEndObject();
        }

        json.WriteEndArray();
        json.WriteEndObject();
    }

    private static void WriteReads(Utf8JsonWriter json, string key, ReadOnlySpan<long> reads)
    {
        json.WriteStartArray(key);
        foreach (var count in reads)
        {
            json.WriteNumberValue(count);
        }

        json.WriteEndArray();
    }
}
