using System.Text.Encodings.Web;
using System.Text.Json;
using Ribomesh.Analysis;
using Ribomesh.Formats.Trees;
using Ribomesh.Results;

namespace Ribomesh.Output.Trees;

/// <summary>Writes the placements as jplace version 3, with one line for each query.</summary>
internal sealed class JplaceSink : IResultSink
{
    private const int Version = 3, ScoreDecimals = 4;

    private readonly Stream output;
    private readonly TreeDescription description;
    private readonly PhyloTree tree;
    private readonly Utf8JsonWriter json;
    private bool isFirst = true;

    public JplaceSink(Stream output, TreeDescription description)
    {
        (this.output, this.description, tree) = (output, description, description.Read());

        // Some readers of jplace know none of the escapes that make JSON safe inside HTML.
        json = new Utf8JsonWriter(output, new JsonWriterOptions { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping });
        WriteValue("{\n\"version\": "u8, () => json.WriteNumberValue(Version));
        WriteValue(",\n\"metadata\": "u8, WriteMetadata);
        WriteValue(",\n\"fields\": "u8, WriteFields);
        WriteValue(",\n\"tree\": "u8, WriteTree);
        output.Write(",\n\"placements\": ["u8);
    }

    public void Write(RecordResult result)
    {
        if (result.Findings?.Tree is { } placement)
        {
            WriteValue(isFirst ? "\n"u8 : ",\n"u8, () => WriteQuery(result.Query.Name, placement));
            isFirst = false;
        }
    }

    public void Complete() => output.Write("\n]\n}\n"u8);

    public void Dispose() => json.Dispose();

    private void WriteValue(ReadOnlySpan<byte> before, Action write)
    {
        output.Write(before);
        write();
        json.Flush();
        json.Reset();
    }

    private void WriteMetadata()
    {
        json.WriteStartObject();
        json.WriteString("invocation", "ribomesh align --placement " + (description.Model is null ? "parsimony" : "likelihood"));
        if (description.Model is { } model)
        {
            json.WriteString("model", model);
        }

        json.WriteEndObject();
    }

    private void WriteFields()
    {
        json.WriteStartArray();
        var score = description.Model is null ? "parsimony" : "likelihood";
        Array.ForEach(["edge_num", score, "like_weight_ratio", "distal_length", "pendant_length"], json.WriteStringValue);
        json.WriteEndArray();
    }

    /// <summary>In pieces, since the writer limits the length of one value.</summary>
    private void WriteTree()
    {
        const int Piece = 1 << 20;
        var text = NewickWriter.ToText(tree, numbersEdges: true);
        for (var at = 0; at < text.Length; at += Piece)
        {
            json.WriteStringValueSegment(text.AsSpan(at, Math.Min(Piece, text.Length - at)), isFinalSegment: at + Piece >= text.Length);
        }
    }

    private void WriteQuery(string name, TreePlacement placement)
    {
        json.WriteStartObject();
        json.WriteStartArray("p");
        foreach (var edge in placement.Edges)
        {
            json.WriteStartArray();
            json.WriteNumberValue(edge.Edge);
            json.WriteNumberValue(Math.Round(edge.Score, ScoreDecimals));
            json.WriteNumberValue(edge.Weight);
            json.WriteNumberValue(Grafting.Distal(tree, edge));
            json.WriteNumberValue(edge.Pendant);
            json.WriteEndArray();
        }

        json.WriteEndArray();
        json.WriteStartArray("n");
        json.WriteStringValue(name);
        json.WriteEndArray();
        json.WriteEndObject();
    }
}
