using System.Buffers;
using System.Text;
using System.Text.Json;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Output.Html;

/// <summary>Keeps the worst aligned sequences by each of several measures, and shows them among their relatives.</summary>
internal sealed class WorstSequences
{
    private const int Kept = 50, Relatives = 6, NameLimit = 80;

    private readonly Ranking[] rankings =
    [
        new("Lowest confidence", (placement, _) => placement.ExpectedAccuracy),
        new("Lowest identity", (placement, _) => placement.Identity),
        new("Lowest sequence quality", (_, findings) => findings?.Quality?.SequenceQuality),
        new("Clearest chimeras", (_, findings) => -findings?.Chimera?.Score),
        new("Least certain place in the tree", (_, findings) => findings?.Tree?.Best.Weight),
        new("Longest branch in the tree", (_, findings) => -findings?.Tree?.Best.Pendant),
    ];

    /// <param name="number">The record's place in the input, from 1. Of two equally bad records, the earlier is kept.</param>
    /// <param name="result">An aligned record.</param>
    public void Add(long number, RecordResult result)
    {
        Entry? entry = null;
        foreach (var (_, measure, kept) in rankings)
        {
            if (measure(result.Placement!, result.Findings) is not { } value
                || (kept.Count == Kept && kept.TryPeek(out _, out var best) && -value <= best.Badness))
            {
                continue;
            }

            var header = HtmlPage.Clip(SequenceRecord.Text(result.Query.Header));
            entry ??= new Entry(number, header, result.Query.Residues.Length, result.Placement!, result.Findings);
            kept.Enqueue(entry, (-value, -number));
            if (kept.Count > Kept)
            {
                kept.Dequeue();
            }
        }
    }

    /// <summary>
    /// Alignments come last, worst first, and one is left out if it would take the JSON past <paramref name="byteLimit"/>.
    /// </summary>
    public void Write(Utf8JsonWriter json, ReferenceIndex reference, TreeNeighbourhood? tree, long byteLimit)
    {
        var lists = rankings.Where(ranking => ranking.Kept.Count > 0)
            .Select(ranking => (ranking.Name, Entries: ranking.WorstFirst())).ToArray();
        var entries = lists.SelectMany(list => list.Entries.Index()).OrderBy(ranked => ranked.Index).Select(ranked => ranked.Item)
            .DistinctBy(entry => entry.Number).ToArray();
        json.WriteStartArray("rankings");
        foreach (var list in lists)
        {
            json.WriteStartObject();
            json.WriteString("name", list.Name);
            json.WriteStartArray("records");
            Array.ForEach(list.Entries, entry => json.WriteNumberValue(entry.Number));
            json.WriteEndArray();
            json.WriteEndObject();
        }

        json.WriteEndArray();
        json.WriteStartObject("records");
        Array.ForEach(entries, entry => WriteFigures(json, entry));
        json.WriteEndObject();
        json.WriteStartObject("neighbourhoods");
        foreach (var entry in entries)
        {
            if (tree is not null && entry.Findings?.Tree is { } place && json.BytesCommitted + json.BytesPending < byteLimit / 2)
            {
                json.WritePropertyName($"{entry.Number}");
                tree.Write(json, place);
            }
        }

        json.WriteEndObject();
        json.WriteStartObject("alignments");
        var view = new ArrayBufferWriter<byte>();
        foreach (var entry in entries)
        {
            view.ResetWrittenCount();
            WriteView(view, entry, reference);
            if (json.BytesCommitted + json.BytesPending + view.WrittenCount < byteLimit)
            {
                json.WritePropertyName($"{entry.Number}");
                json.WriteRawValue(view.WrittenSpan, skipInputValidation: true);
            }
        }

        json.WriteEndObject();
    }

    private static void WriteFigures(Utf8JsonWriter json, Entry entry)
    {
        var (placement, findings) = (entry.Placement, entry.Findings);
        json.WriteStartObject($"{entry.Number}");
        json.WriteString("header", entry.Header);
        json.WriteNumber("length", entry.Length);
        json.WriteBoolean("turned", placement.Strand != Strand.Forward);
        json.WriteString("nearest", HtmlPage.Clip(placement.NearestName, NameLimit));
        json.WriteNumber("unaligned", placement.Head + placement.Tail);
        json.WriteNumber("inserted", placement.Insertions);
        WriteIfKnown(json, "identity", placement.Identity);
        WriteIfKnown(json, "confidence", placement.ExpectedAccuracy);
        WriteIfKnown(json, "sequenceQuality", findings?.Quality?.SequenceQuality);
        if (findings?.Taxonomy is { } taxonomy)
        {
            json.WriteString("taxonomy", HtmlPage.Clip(taxonomy.Path));
        }

        if (findings?.Chimera is { } chimera)
        {
            json.WriteStartObject("chimera");
            json.WriteString("left", HtmlPage.Clip(chimera.LeftParent, NameLimit));
            json.WriteString("right", HtmlPage.Clip(chimera.RightParent, NameLimit));
            json.WriteNumber("column", chimera.BreakpointColumn + 1);
            json.WriteEndObject();
        }

        json.WriteEndObject();
    }

    private static void WriteIfKnown(Utf8JsonWriter json, string name, float? value)
    {
        if (value is { } known && float.IsFinite(known))
        {
            json.WriteNumber(name, known);
        }
    }

    private static void WriteView(IBufferWriter<byte> output, Entry entry, ReferenceIndex reference)
    {
        var placement = entry.Placement;
        var relatives = new List<int>();
        if (entry.Findings?.Chimera is { } chimera)
        {
            relatives.AddRange([.. reference.RowsNamed(chimera.LeftParent).ToArray().Take(1)]);
            relatives.AddRange([.. reference.RowsNamed(chimera.RightParent).ToArray().Take(1)]);
        }

        relatives.Add(placement.NearestRow);
        relatives.AddRange(placement.Family.Select(relative => relative.Row));
        var query = new SequenceRecord
        {
            Header = Encoding.UTF8.GetBytes(entry.Header),
            Residues = placement.Residues,
            Columns = placement.Columns,
            Width = reference.Width,
        };
        using var json = new Utf8JsonWriter(output);
        AlignmentViewer.WriteData(
            json,
            [query, .. relatives.Distinct().Take(Relatives).Select(reference.Record)],
            placement.Confidence is { } confidence
                ? [new ViewerMeasure("Confidence", [confidence]) { Meaning = "The chance that a base is in the right column." }]
                : []);
    }

    private sealed record Entry(long Number, string Header, int Length, Placement Placement, Findings? Findings);

    /// <param name="Name">As the menu shows it.</param>
    /// <param name="Measure">Lowest is worst; null if the measure does not apply.</param>
    /// <param name="Kept">The least bad on top, to be dropped first.</param>
    private sealed record Ranking(string Name, Func<Placement, Findings?, float?> Measure, PriorityQueue<Entry, (float Badness, long)> Kept)
    {
        public Ranking(string name, Func<Placement, Findings?, float?> measure)
            : this(name, measure, new())
        {
        }

        public Entry[] WorstFirst() => [.. Kept.UnorderedItems.OrderByDescending(item => item.Priority).Select(item => item.Element)];
    }
}
