using System.Globalization;
using Ribomesh.Results;
using static Ribomesh.Output.ReportColumn;

namespace Ribomesh.Output;

/// <summary>The report's columns for an extracted gene. As in <see cref="ReportColumns"/>, no name may change.</summary>
internal static class GeneColumns
{
    public const string FivePrime = "five_prime", ThreePrime = "three_prime";

    public static IReadOnlyList<ReportColumn> All { get; } =
    [
        Text("source", result => result.Site?.Source, "With `extract`, the name of the record that the gene was taken from."),
        new("source_start", "The gene's lowest position there, from 1.", (table, result) => table.Integer(result.Site?.Bases.Start + 1)),
        new("source_end", "Its highest. Over the origin of a circle, this is beyond the record's length.",
            (table, result) => table.Integer(result.Site?.Bases.End)),
        Text("source_strand", result => result.Site is { } site ? ReportColumns.Word(site.Strand) : null, "`forward` or `reverse`."),
        new("source_e_value", "How many such genes a million random bases would have. It is 0 below 1e-300.",
            (table, result) => table.FromLogarithm(result.Site?.LogEValue)),
        Text("source_introns", result => result.Site is { Introns: [_, ..] introns } ? Spans(introns, ';') : null,
            "The gene's introns, as `START-END;...` in the positions of that record."),
        Text(FivePrime, result => result.Site is { } site ? Word(site.FivePrime) : null,
            "How the gene begins: `complete`; cut by the `record-end` or by a `gap` of Ns; or `partial` for another reason."),
        Text(ThreePrime, result => result.Site is { } site ? Word(site.ThreePrime) : null, "How it ends, in the same words."),
        Number("reference_coverage", 2, result => result.Site?.Coverage, "The share of the reference's gene that lies between its ends."),
    ];

    public static string Word(GeneEdge edge) => edge switch
    {
        GeneEdge.Complete => "complete",
        GeneEdge.RecordEnd => "record-end",
        GeneEdge.Gap => "gap",
        _ => "partial",
    };

    /// <summary>Each as its first and last position, from 1.</summary>
    public static string Spans(SourceSpan[] spans, char separator) =>
        string.Join(separator, spans.Select(span => string.Create(CultureInfo.InvariantCulture, $"{span.Start + 1}-{span.End}")));
}
