using System.Text.RegularExpressions;

namespace Ribomesh.Analysis;

/// <summary>
/// A node of a <see cref="TaxonTree"/>. Within a tree, two taxa are the same object exactly when their whole paths agree.
/// </summary>
internal sealed class Taxon
{
    private readonly Taxon[] ancestors;

    public Taxon()
    {
        ancestors = [this];
        Ranks = [];
    }

    public Taxon(Taxon parent, string name)
    {
        ancestors = [.. parent.ancestors, this];
        Ranks = [.. parent.Ranks, name];
    }

    /// <summary>The names from the top down to this taxon; none for the root, which stands for "unclassified".</summary>
    public string[] Ranks { get; }

    public int Depth => Ranks.Length;

    public string Path => field ??= string.Join(';', Ranks);

    /// <summary>The taxon on this one's path at a depth, or null if the path is shorter.</summary>
    public Taxon? At(int depth) => depth < ancestors.Length ? ancestors[depth] : null;

    public int SharedDepth(Taxon other)
    {
        var depth = 0;
        while (depth < Depth && ancestors[depth + 1] == other.At(depth + 1))
        {
            depth++;
        }

        return depth;
    }
}

/// <summary>Turns lineages as mothur, QIIME, SILVA and ARB spell them into shared <see cref="Taxon"/> objects. It is thread-safe.</summary>
internal sealed partial class TaxonTree
{
    /// <summary>Deeper ranks are dropped. NCBI's longest lineages have about 40.</summary>
    public const int DepthLimit = 64;

    private readonly Lock gate = new();
    private readonly Dictionary<(Taxon Parent, string Name), Taxon> children = [];
    private readonly Dictionary<string, Taxon> byText = [];

    public Taxon Root { get; } = new();

    public Taxon Parse(ReadOnlySpan<char> lineage)
    {
        lock (gate)
        {
            if (byText.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(lineage, out var taxon))
            {
                return taxon;
            }

            var text = lineage.ToString();
            taxon = Root;
            foreach (var name in Split(text))
            {
                if (!children.TryGetValue((taxon, name), out var child))
                {
                    children[(taxon, name)] = child = new Taxon(taxon, name);
                }

                taxon = child;
            }

            return byText[text] = taxon;
        }
    }

    private static string[] Split(string lineage)
    {
        var ranks = lineage.Trim(' ', '\t', ';').Split(';', StringSplitOptions.TrimEntries);

        // mothur writes a bootstrap value after every rank that it names. A number after only some is part of a name.
        if (Array.TrueForAll(ranks, rank => (rank is [.., ')'] && Bootstrap().IsMatch(rank)) || Padding().IsMatch(rank)))
        {
            ranks = Array.ConvertAll(ranks, rank => Bootstrap().IsMatch(rank) ? rank[..rank.LastIndexOf('(')] : rank);
        }

        var depth = Math.Min(ranks.Length, DepthLimit);
        while (depth > 0 && Padding().IsMatch(ranks[depth - 1]))
        {
            depth--;
        }

        // An empty rank keeps its place, or those below it would move up. RDP puts names that are not validly published in quotes.
        return depth > 0 && ranks[0].ToUpperInvariant() is "UNCLASSIFIED" or "UNASSIGNED" or "UNKNOWN"
            ? []
            : Array.ConvertAll(ranks[..depth], rank => rank.Replace("\"", "").Trim() is not ("" or "NA") and var name ? name : "unnamed");
    }

    [GeneratedRegex(@".\([0-9]+(\.[0-9]+)?\)$")]
    private static partial Regex Bootstrap();

    /// <summary>What fills a short lineage up: QIIME's bare prefixes, R's NA, and mothur's and RDP's words for "unclassified".</summary>
    [GeneratedRegex("^(|NA|<NA>|#N/A|(.|D_[0-9]+)?__|[Uu]nclassified(_.*)?|.*_unclassified)$")]
    private static partial Regex Padding();
}
