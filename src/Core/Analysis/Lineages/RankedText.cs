namespace Ribomesh.Analysis.Lineages;

/// <summary>
/// Tells lineages from other text. Descriptions have semicolons too, but only lineages all start with the same few words.
/// </summary>
internal static class RankedText
{
    /// <summary>The symbol between the ranks, if the texts are lineages. Many may have a single rank, such as "Unclassified".</summary>
    public static char? SymbolBetweenRanks(IReadOnlyList<string> texts)
    {
        foreach (var symbol in ";|,")
        {
            var divided = texts.Where(text => text.Contains(symbol)).ToList();
            var isUsual = symbol == ';' ? divided.Count > 0 && 10 * divided.Count >= texts.Count : 2 * divided.Count > texts.Count;
            if (isUsual && AreTopRanks(divided.ConvertAll(text => text.TrimStart(symbol).Split(symbol)[0].Trim())))
            {
                return symbol;
            }
        }

        return null;
    }

    public static bool AreTopRanks(List<string> names) => AreFew(names) && 2 * names.Count(IsTopRank) > names.Count;

    public static bool AreFew(List<string> names) => names.Distinct().Count() <= Math.Max(3, names.Count / 4);

    /// <summary>A top rank is one word. NCBI's is the exception.</summary>
    private static bool IsTopRank(string name) =>
        name == "cellular organisms" || (name.Any(char.IsLetter) && !char.IsDigit(name[0]) && !name.AsSpan().ContainsAny(' ', '='));
}
