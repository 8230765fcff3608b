using System.Text.Json;
using Ribomesh.Results;

namespace Ribomesh.Output.Html;

/// <summary>Counts refused records by status, and keeps the first few of each as examples.</summary>
internal sealed class Refusals
{
    private const int Examples = 3;

    private readonly SortedDictionary<string, Kind> kinds = new(StringComparer.Ordinal);

    public void Add(RecordResult result)
    {
        if (!kinds.TryGetValue(result.Status, out var kind))
        {
            kinds[result.Status] = kind = new Kind();
        }

        if (kind.Count++ < Examples)
        {
            kind.Examples.Add((HtmlPage.Clip(result.Query.Name), HtmlPage.Clip(result.Detail ?? "", 2 * HtmlPage.TextLimit)));
        }
    }

    public void Write(Utf8JsonWriter json)
    {
        json.WriteStartArray("refusals");
        foreach (var (status, kind) in kinds.OrderByDescending(entry => entry.Value.Count))
        {
            json.WriteStartObject();
            json.WriteString("status", status);
            json.WriteNumber("count", kind.Count);
            json.WriteStartArray("examples");
            foreach (var (name, detail) in kind.Examples)
            {
                json.WriteStartObject();
                json.WriteString("name", name);
                json.WriteString("detail", detail);
                json.WriteEndObject();
            }

            json.WriteEndArray();
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private sealed class Kind
    {
        public long Count { get; set; }

        public List<(string Name, string Detail)> Examples { get; } = [];
    }
}
