using System.Text.Json;
using Ribomesh.Analysis;
using Ribomesh.Results;

namespace Ribomesh.Output.Html;

/// <summary>Counts sequences in each taxon. The page gets the largest taxa, and shows what the others hold as one line.</summary>
internal sealed class Composition
{
    private const int MostCounted = 500_000, MostShown = 1200, MostRanks = 32, NameLimit = 80;

    private readonly Taxon root = new("", 0);
    private int taxa;

    public void Add(Classification classification)
    {
        var taxon = root;
        taxon.Count++;
        foreach (var name in classification.Ranks.AsSpan(0, Math.Min(MostRanks, classification.Ranks.Length)))
        {
            if (!taxon.Children.TryGetValue(name, out var child))
            {
                if (taxa == MostCounted)
                {
                    return;
                }

                taxon.Children[name] = child = new Taxon(name, ++taxa);
            }

            (taxon = child).Count++;
        }

        taxon.EndingHere += classification.Ranks.Length <= MostRanks ? 1 : 0;
    }

    /// <summary>
    /// Writes a list, largest first, in which each taxon gives the position of its parent. Nothing if nothing was counted.
    /// </summary>
    public void Write(Utf8JsonWriter json)
    {
        if (root.Count == 0)
        {
            return;
        }

        var waiting = new PriorityQueue<(Taxon Taxon, int Parent), (long, int)>([((root, -1), (0, 0))]);
        json.WriteStartArray("taxa");
        for (var shown = 0; shown < MostShown && waiting.TryDequeue(out var next, out _); shown++)
        {
            json.WriteStartObject();
            json.WriteString("name", HtmlPage.Clip(next.Taxon.Name, NameLimit));
            json.WriteNumber("parent", next.Parent);
            json.WriteNumber("count", next.Taxon.Count);
            json.WriteNumber("endingHere", next.Taxon.EndingHere);
            json.WriteEndObject();
            foreach (var child in next.Taxon.Children.Values)
            {
                waiting.Enqueue((child, shown), (-child.Count, child.Number));
            }
        }

        json.WriteEndArray();
    }

    private sealed class Taxon(string name, int number)
    {
        public string Name => name;

        public int Number => number;

        public Dictionary<string, Taxon> Children { get; } = [];

        public long Count { get; set; }

        public long EndingHere { get; set; }
    }
}
