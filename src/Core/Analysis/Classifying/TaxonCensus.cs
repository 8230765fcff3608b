using Ribomesh.Reference;

namespace Ribomesh.Analysis.Classifying;

/// <summary>
/// The taxa of a sample of the rows. Its size is fixed, so start-up does not grow with the reference. It is shared by threads.
/// </summary>
internal sealed class TaxonCensus
{
    private const int SampleSize = 16_384;

    /// <summary>By a prefix such as "p__".</summary>
    private static readonly Dictionary<string, string> PrefixedRanks = new()
    {
        ["d__"] = "domain",
        ["k__"] = "kingdom",
        ["p__"] = "phylum",
        ["c__"] = "class",
        ["o__"] = "order",
        ["f__"] = "family",
        ["g__"] = "genus",
        ["s__"] = "species",
    };

    private readonly OrderedDictionary<Taxon, List<int>> members = [];
    private readonly Dictionary<Taxon, int> children = [];
    private readonly HashSet<Taxon> withUsualRanks = [];
    private readonly Dictionary<(Taxon Top, int Depth), string> rankOfPrefix = [];

    public TaxonCensus(ReferenceIndex index, RowTaxonomy taxonomy)
    {
        Rows = [.. RowSample.Of(index, SampleSize).Where(row => taxonomy[row].Depth > 0 && index.Length(row) > 0)];
        foreach (var row in Rows)
        {
            for (var depth = 0; taxonomy[row].At(depth) is { } taxon; depth++)
            {
                if (!members.ContainsKey(taxon))
                {
                    Enter(taxon);
                }

                members[taxon].Add(row);
            }

            Depth = Math.Max(Depth, taxonomy[row].Depth);
        }

        foreach (var top in TaxaAt(1).Where(top => top.Ranks[0] is "Bacteria" or "Archaea" or "D_0__Bacteria" or "D_0__Archaea"))
        {
            // Some taxonomies have subclasses and suborders in part of their lineages, and then a depth does not tell the rank.
            var depths = members[top].Select(row => taxonomy[row].Depth).CountBy(depth => depth).ToList();
            var (usualDepth, rows) = depths.MaxBy(depth => depth.Value);
            if (usualDepth is 6 or 7 && 50 * depths.Where(depth => depth.Key > usualDepth).Sum(depth => depth.Value) <= rows)
            {
                withUsualRanks.Add(top);
            }
        }
    }

    /// <summary>The ranks of a lineage that has no others, from depth 1.</summary>
    public static string[] UsualRanks { get; } = ["domain", "phylum", "class", "order", "family", "genus", "species"];

    /// <summary>The sample's rows that have a lineage.</summary>
    public int[] Rows { get; }

    /// <summary>Of the deepest lineage.</summary>
    public int Depth { get; }

    public IEnumerable<Taxon> TaxaAt(int depth) => members.Keys.Where(taxon => taxon.Depth == depth);

    public IReadOnlyList<int> RowsOf(Taxon taxon) => members.TryGetValue(taxon, out var rows) ? rows : [];

    public int SizeOf(Taxon taxon) => RowsOf(taxon).Count;

    public int ChildrenOf(Taxon taxon) => children.GetValueOrDefault(taxon);

    /// <summary>Such as "genus" where the lineages under this top taxon show it, and otherwise the depth as a number.</summary>
    public string RankName(Taxon top, int depth) => rankOfPrefix.GetValueOrDefault((top, depth))
        ?? (withUsualRanks.Contains(top) && depth <= UsualRanks.Length ? UsualRanks[depth - 1] : $"{depth}");

    private void Enter(Taxon taxon)
    {
        members[taxon] = [];
        if (taxon.Depth == 0)
        {
            return;
        }

        var parent = taxon.At(taxon.Depth - 1)!;
        children[parent] = ChildrenOf(parent) + 1;
        if (taxon.Ranks[^1] is [_, '_', '_', ..] name && PrefixedRanks.TryGetValue(name[..3], out var rank))
        {
            rankOfPrefix.TryAdd((taxon.At(1)!, taxon.Depth), rank);
        }
    }
}
