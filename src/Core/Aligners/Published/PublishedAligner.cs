using Ribomesh.Reference;
using Ribomesh.Results;

namespace Ribomesh.Aligners.Published;

/// <summary>Everything in which the published methods differ.</summary>
/// <param name="Family">The rules for relatives, with the method's defaults filled in.</param>
/// <param name="FamilySize">The number of relatives where the rules set none.</param>
/// <param name="Scheme">Scores and penalties.</param>
/// <param name="Ties">Which of two equal paths wins.</param>
/// <param name="Fitter">What gives columns to insertions and ends.</param>
internal sealed record PublishedRecipe(FamilyRules Family, int FamilySize, ScoringScheme Scheme, TiePreference Ties, ColumnFitter Fitter)
{
    public VariabilityWeights? ColumnWeights { get; init; }

    public bool CopiesContained { get; init; }

    public bool Profile { get; init; }

    public bool ForbidOverflow { get; init; }
}

/// <summary>
/// Chooses relatives, takes the best path through their graph, and fits it into the columns. NAST is the case of one relative.
/// </summary>
internal sealed class PublishedAligner : IAligner
{
    private readonly ReferenceIndex index;
    private readonly PublishedRecipe recipe;
    private readonly FamilySelector selector;
    private readonly TemplateGraph graph;
    private readonly OverlapAligner aligner;
    private byte[] masks = [];
    private int[] columns = [];

    public PublishedAligner(ReferenceIndex index, PublishedRecipe recipe, bool exhaustive)
    {
        (this.index, this.recipe) = (index, recipe);
        selector = new FamilySelector(index, recipe.Family, exhaustive);
        graph = new TemplateGraph(index.Width);
        aligner = new OverlapAligner(graph, recipe.Ties, recipe.ForbidOverflow);
    }

    public QueryAlignment? Align(ReadOnlySpan<byte> query, RowExclusion? exclude)
    {
        var hits = selector.Nearest(query, recipe.FamilySize, exclude);
        if (hits.IsEmpty)
        {
            return null;
        }

        var family = new Relative[hits.Length];
        for (var i = 0; i < family.Length; i++)
        {
            family[i] = new Relative(hits[i].Row, hits[i].Shared, 1f / family.Length);
        }

        var rows = ReadRows(family);
        if (recipe.CopiesContained && Copy(query, rows, family) is { } copied)
        {
            return copied;
        }

        var weights = recipe.ColumnWeights is { } variability ? variability.For(family) : [];
        graph.Build(rows, recipe.Scheme, weights, recipe.Profile, query.Length);
        return recipe.Fitter.Fit(aligner.Align(query), family);
    }

    /// <summary>The columns of a relative that contains the query. One that is identical to it is preferred.</summary>
    private static QueryAlignment? Copy(ReadOnlySpan<byte> query, TemplateRow[] rows, Relative[] family)
    {
        var (source, start) = (-1, 0);
        for (var i = 0; i < rows.Length && !(source >= 0 && rows[source].Masks.Length == query.Length); i++)
        {
            if ((source < 0 || rows[i].Masks.Length == query.Length) && rows[i].Masks.Span.IndexOf(query) is >= 0 and var found)
            {
                (source, start) = (i, found);
            }
        }

        return source < 0 ? null : new QueryAlignment
        {
            Columns = rows[source].Columns.Slice(start, query.Length).ToArray(),
            Quality = 100,
            Family = family,
            CopiedFrom = family[source].Row,
        };
    }

    private TemplateRow[] ReadRows(Relative[] family)
    {
        var needed = family.Sum(member => index.Length(member.Row)) + index.LongestRow;
        if (masks.Length < needed)
        {
            (masks, columns) = (new byte[needed + needed / 8], new int[needed + needed / 8]);
        }

        var rows = new TemplateRow[family.Length];
        var start = 0;
        for (var i = 0; i < rows.Length; i++)
        {
            var length = index.ReadRow(family[i].Row, masks.AsSpan(start), columns.AsSpan(start));
            rows[i] = new TemplateRow(masks.AsMemory(start, length), columns.AsMemory(start, length));
            start += length;
        }

        return rows;
    }
}
