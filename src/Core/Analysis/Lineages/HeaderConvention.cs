using System.Text.RegularExpressions;

namespace Ribomesh.Analysis.Lineages;

/// <summary>How one database writes lineages in its headers. One convention is chosen for a whole reference.</summary>
/// <param name="Name">What a message calls it.</param>
/// <param name="Lineage">A header's lineage with ';' between the ranks, or empty.</param>
internal sealed partial record HeaderConvention(string Name, Func<string, string> Lineage)
{
    /// <summary>SINTAX's letters for the ranks, from the top.</summary>
    private const string SintaxRanks = "dkpcofgst";

    /// <summary>PR2 has the accession, the gene, the organelle and the specimen before its ranks.</summary>
    private const int Pr2Fields = 4;

    private const int LeastRanksToNotice = 4;

    /// <summary>The first convention that gives most of the headers a lineage, or null.</summary>
    public static HeaderConvention? Recognise(List<string> headers) => Candidates(headers).FirstOrDefault(convention =>
    {
        var lineages = headers.Select(convention.Lineage).Where(lineage => lineage.Length > 0).ToList();
        return 2 * lineages.Count > headers.Count && RankedText.AreTopRanks(lineages.ConvertAll(lineage => lineage.Split(';')[0].Trim()));
    });

    /// <summary>Whether a header has a run of capitalised words with punctuation between them, or a database's mark of a lineage.</summary>
    public static bool LooksLikeLineage(string header) =>
        LineageMark().IsMatch(header)
            || header.Split(';', '|', ',', '/', ':').Count(part => TaxonName().IsMatch(part)) >= LeastRanksToNotice;

    /// <summary>Those with marks of their own come first, since the later ones would read them too, and wrongly.</summary>
    private static IEnumerable<HeaderConvention> Candidates(List<string> headers)
    {
        var sintaxRanks = SintaxRanks.Where(headers.SelectMany(SintaxNames).Select(rank => rank.Key).ToHashSet().Contains).ToArray();
        yield return new("SINTAX", header => Sintax(header, sintaxRanks));
        yield return new("RDP", Rdp);
        yield return new("MIDORI", Midori);
        yield return new("PR2", Pr2);
        yield return new("UNITE", header => header.Contains("|k__", StringComparison.Ordinal) ? Prefixed(header) : "");
        yield return new("GTDB or Greengenes", Prefixed);
        yield return new("DADA2", header => WholeHeader().IsMatch(header) ? header : "");

        // SILVA ends a header with the organism's name as it was submitted, which is not a rank of its taxonomy.
        var described = headers.FindAll(header => Description(header).Length > 0);
        yield return 2 * described.Count(EndsWithOrganism) > described.Count
            ? new("SILVA", header => Description(header) is var lineage ? lineage[..(lineage.LastIndexOf(';') + 1)] : "")
            : new("a name, then a lineage", Description);
        yield return new("a name, then a lineage", header => AfterName().Match(header).Groups["lineage"].Value);
    }

    private static IEnumerable<KeyValuePair<char, string>> SintaxNames(string header) =>
        SintaxRank().Matches(SintaxLineage().Match(header).Groups["lineage"].Value)
            .Select(rank => KeyValuePair.Create(rank.Value[0], rank.Groups["name"].Value));

    /// <summary>SINTAX leaves out a rank that has no name. It keeps its place here, or those below it would move up.</summary>
    private static string Sintax(string header, char[] ranks)
    {
        var names = SintaxNames(header).ToLookup(rank => rank.Key, rank => rank.Value);
        return string.Join(';', ranks.Select(rank => names[rank].FirstOrDefault())).Trim(';');
    }

    /// <summary>
    /// Each name is followed by its rank. Only some lineages have subclasses and suborders, which would shift their genera.
    /// </summary>
    private static string Rdp(string header)
    {
        const string mark = "Lineage=";
        var at = header.IndexOf(mark, StringComparison.Ordinal);
        var ranks = at < 0 ? [] : header[(at + mark.Length)..].Split(';', StringSplitOptions.TrimEntries).Chunk(2).ToList();
        return ranks is [[_, "rootrank" or "domain" or "norank"], ..]
            ? string.Join(
                ';', ranks.Where(rank => rank is not [_, "rootrank" or "norank" or "subclass" or "suborder"]).Select(rank => rank[0]))
            : "";
    }

    /// <summary>Every name ends in its taxon id, and the last is the species.</summary>
    private static string Midori(string header) => TaxonId().Replace(MidoriLineage().Match(header).Groups["lineage"].Value, "");

    private static string Pr2(string header) =>
        header.Split('|') is { Length: > Pr2Fields + 2 } fields && fields[1].Contains("RNA", StringComparison.Ordinal)
            && !header.Contains(';')
            ? string.Join(';', fields[Pr2Fields..])
            : "";

    /// <summary>The ranks that have a prefix such as "p__". Greengenes follows them with an OTU's number.</summary>
    private static string Prefixed(string header) => PrefixedLineage().Match(WithoutTags(header)).Value;

    /// <summary>What follows the name, or the last part of it between tabs that has a semicolon; empty if there is no semicolon.</summary>
    private static string Description(string header)
    {
        var description = header.IndexOfAny([' ', '\t']) is var blank and >= 0 ? header[blank..] : "";
        var lineage =
            WithoutTags(Array.FindLast(description.Split('\t', StringSplitOptions.TrimEntries), part => part.Contains(';')) ?? "");
        return lineage.Contains(';') ? lineage : "";
    }

    private static string WithoutTags(string text) => Tag().Match(text) is { Success: true } tag ? text[..tag.Index] : text;

    /// <summary>An organism has several words, or one in lower case such as "metagenome".</summary>
    private static bool EndsWithOrganism(string header) =>
        Description(header).Split(';')[^1].Trim() is [var first, ..] last && !last.Contains("__", StringComparison.Ordinal)
        && (last.Contains(' ') || char.IsLower(first));

    [GeneratedRegex(@"[;\s]tax=(?<lineage>[a-z]:[^;]*)")]
    private static partial Regex SintaxLineage();

    [GeneratedRegex("(?<=^|,)[a-z]:(?<name>.*?)(?=,[a-z]:|,?$)")]
    private static partial Regex SintaxRank();

    [GeneratedRegex(@"(^|[\s;#])root_1;(?<lineage>.*)")]
    private static partial Regex MidoriLineage();

    [GeneratedRegex(@"_[0-9]+(?=;|$)")]
    private static partial Regex TaxonId();

    [GeneratedRegex(@"(?<=^|[\s|;])([dk]|sk|D_0)__[^;|\t]*(; *([a-z]|D_[0-9]+)__[^;|\t]*)+")]
    private static partial Regex PrefixedLineage();

    /// <summary>The top rank has no digit, which tells it from an accession.</summary>
    [GeneratedRegex(@"^[\p{L}_-]+;[^=]+$")]
    private static partial Regex WholeHeader();

    [GeneratedRegex(@"^[^\s;]*[|;](?<lineage>[\p{L}_-]+(;[^;=|]+){2,};?)$")]
    private static partial Regex AfterName();

    /// <summary>GTDB follows a lineage with tags such as "[locus_tag=...]", which differ from row to row.</summary>
    [GeneratedRegex(@" \[\w+=")]
    private static partial Regex Tag();

    [GeneratedRegex(@"\b(tax|taxonomy|lineage)=|\b[dkp]__\p{L}", RegexOptions.IgnoreCase)]
    private static partial Regex LineageMark();

    [GeneratedRegex(@"(^|\s)\p{Lu}\p{Ll}{3,}\s*$")]
    private static partial Regex TaxonName();
}
