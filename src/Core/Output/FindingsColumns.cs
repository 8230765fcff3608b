using System.Globalization;
using Ribomesh.Analysis;
using Ribomesh.Formats;
using Ribomesh.Results;

namespace Ribomesh.Output;

/// <summary>The report's columns for search, classification and quality. Users' scripts read these names, so none may change.</summary>
internal static class FindingsColumns
{
    public const string SearchHits = "search_hits";
    public const string SearchIdentities = "search_identities";
    public const string Taxonomy = "taxonomy";
    public const string TaxonomyConfidence = "taxonomy_confidence";
    public const string LcaPrefix = "lca_";
    public const string GeneBases = "gene_bases";
    public const string AmbiguityPercent = "ambiguity_percent";
    public const string HomopolymerPercent = "homopolymer_percent";
    public const string HomopolymerEvents = "homopolymer_events";
    public const string VectorPercent = "vector_percent";
    public const string SequenceQuality = "sequence_quality";
    public const string PairScore = "pair_score";
    public const string PintailQuality = "pintail_quality";

    /// <summary>"yes" or "no".</summary>
    public const string Chimera = "chimera";
    public const string ChimeraScore = "chimera_score";
    public const string ChimeraLeftParent = "chimera_left_parent";
    public const string ChimeraRightParent = "chimera_right_parent";
    public const string ChimeraBreakpoint = "chimera_breakpoint";
    public const string ChimeraBreakpointColumn = "chimera_breakpoint_column";

    public static IEnumerable<string> Names(AnalysisDescription run) =>
    [
        .. When(run.Search, SearchHits, SearchIdentities),
        .. When(run.Taxonomy, Taxonomy, TaxonomyConfidence),
        .. run.LcaFields.Select(field => LcaPrefix + field),
        .. When(run.Quality, GeneBases, AmbiguityPercent, HomopolymerPercent, HomopolymerEvents),
        .. When(run.Vectors, VectorPercent),
        .. When(run.Quality, SequenceQuality),
        .. When(run.PairScore, PairScore),
        .. When(run.Quality, PintailQuality),
        .. When(run.Chimeras, Chimera, ChimeraScore, ChimeraLeftParent, ChimeraRightParent, ChimeraBreakpoint, ChimeraBreakpointColumn),
    ];

    /// <summary>Writes the cells of <see cref="Names"/>. They are all empty for a refused record.</summary>
    public static void Write(TableWriter table, AnalysisDescription run, Findings? findings)
    {
        if (run.Search)
        {
            var hits = findings?.Hits;
            table.Text(hits is null ? null : string.Join(' ', hits.Select(hit => hit.Name)));
            table.Text(
                hits is null ? null : string.Join(' ', hits.Select(hit => hit.Identity.ToString("F4", CultureInfo.InvariantCulture))));
        }

        if (run.Taxonomy)
        {
            table.Text(findings?.Taxonomy?.Path).Text(findings?.Taxonomy is { } taxonomy ? Hundredths(taxonomy.Confidence) : null);
        }

        for (var i = 0; i < run.LcaFields.Count; i++)
        {
            table.Text(findings?.FieldLcas[i].Path);
        }

        if (run.Quality)
        {
            WriteQuality(table, run, findings?.Quality);
        }

        if (run.Chimeras)
        {
            var chimera = findings?.Chimera;
            table.Text(findings is null ? null : chimera is null ? "no" : "yes").Number(chimera?.Score, 1);
            table.Text(chimera?.LeftParent).Text(chimera?.RightParent);
            table.Integer(chimera?.Breakpoint + 1).Integer(chimera?.BreakpointColumn + 1);
        }
    }

    private static void WriteQuality(TableWriter table, AnalysisDescription run, QualityMeasures? quality)
    {
        table.Integer(quality?.GeneBases).Number(quality?.AmbiguityPercent, 2);
        table.Number(quality?.HomopolymerPercent, 2).Integer(quality?.HomopolymerEvents);
        if (run.Vectors)
        {
            table.Number(quality?.VectorPercent, 2);
        }

        table.Number(quality?.SequenceQuality, 1);
        if (run.PairScore)
        {
            table.Number(quality?.PairScore, 1);
        }

        table.Integer((int?)quality?.PintailQuality);
    }

    /// <summary>Fractions as "1.00;0.97". Written by hand, since the general formatter would cost as much as classifying a read.</summary>
    private static string Hundredths(float[] values) => string.Create(Math.Max(0, 5 * values.Length - 1), values, static (text, all) =>
    {
        text.Fill(';');
        for (var i = 0; i < all.Length; i++)
        {
            var percent = Classification.Percent(all[i]);
            ReadOnlySpan<char> digits = [(char)('0' + percent / 100), '.', (char)('0' + percent / 10 % 10), (char)('0' + percent % 10)];
            digits.CopyTo(text[(5 * i)..]);
        }
    });

    private static string[] When(bool present, params string[] names) => present ? names : [];
}
