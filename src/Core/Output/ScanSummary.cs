using System.Globalization;
using Ribomesh.IO;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Output;

/// <summary>The part of a <see cref="RunSummary"/> that counts scanned pieces and their genes.</summary>
internal sealed class ScanSummary : ITagged<ScanSummary>
{
    private readonly SortedDictionary<string, long> byReference = new(StringComparer.Ordinal);
    private long sources, partial, withIntrons;

    public long Bases { get; private set; }

    public long Genes { get; private set; }

    /// <summary>Of the genes that went on to the aligner.</summary>
    public RunSummary Aligning { get; private init; } = new();

    public static ScanSummary Read(TaggedFields fields)
    {
        var summary = new ScanSummary
        {
            sources = fields.Number(1) ?? 0,
            Bases = fields.Number(2) ?? 0,
            Genes = fields.Number(3) ?? 0,
            partial = fields.Number(4) ?? 0,
            withIntrons = fields.Number(5) ?? 0,
            Aligning = fields.Item<RunSummary>(6) ?? new(),
        };
        foreach (var (reference, genes) in fields.Custom(7)?.Many(static bytes => (bytes.Text(), bytes.Number())) ?? [])
        {
            summary.Count(reference, genes);
        }

        return summary;
    }

    public void Write(TaggedWriter fields)
    {
        fields.Number(1, sources);
        fields.Number(2, Bases);
        fields.Number(3, Genes);
        fields.Number(4, partial);
        fields.Number(5, withIntrons);
        fields.Item(6, Aligning);
        fields.Custom(7, byReference, static (bytes, all) =>
        {
            bytes.Number(all.Count);
            foreach (var (reference, genes) in all)
            {
                bytes.Text(reference);
                bytes.Number(genes);
            }
        });
    }

    public void Add(RecordPiece piece, RecordResult[] genes)
    {
        sources += piece.IsFurther ? 0 : 1;
        Bases += piece.OwnEnd - piece.OwnStart;
        Genes += genes.Length;
        foreach (var gene in genes)
        {
            partial += gene.Site is { IsPartial: true } ? 1 : 0;
            withIntrons += gene.Site is { Introns.Length: > 0 } ? 1 : 0;
            if (gene.Choice is { } choice)
            {
                Count(choice.Reference, 1);
            }

            if (gene.Status != RecordStatus.Found)
            {
                Aligning.Add(gene);
            }
        }
    }

    public void Add(ScanSummary later)
    {
        sources += later.sources;
        Bases += later.Bases;
        Genes += later.Genes;
        partial += later.partial;
        withIntrons += later.withIntrons;
        Aligning.Add(later.Aligning);
        foreach (var (reference, genes) in later.byReference)
        {
            Count(reference, genes);
        }
    }

    /// <summary>One sentence without its end, such as "Found 7 genes in 1 record of 4,641,652 bases; 1 partial".</summary>
    public string Totals(TimeSpan? elapsed)
    {
        var time = elapsed is { } taken ? string.Create(CultureInfo.InvariantCulture, $" in {taken.TotalSeconds:0.0} s") : "";
        var shares = string.Join(", ", byReference.Select(share => Some(share.Value, "of " + share.Key)));
        return $"Found {Counted(Genes, "gene")} in {Counted(sources, "record")} of {Counted(Bases, "base")}{time}"
            + (shares is "" ? "" : ": " + shares)
            + (partial > 0 ? "; " + Some(partial, "partial") : "")
            + (withIntrons > 0 ? "; " + Some(withIntrons, "with introns") : "");
    }

    private static string Some(long count, string words) => string.Create(CultureInfo.InvariantCulture, $"{count:N0} {words}");

    private static string Counted(long count, string noun) => Some(count, count == 1 ? noun : noun + "s");

    private void Count(string reference, long genes) => byReference[reference] = byReference.GetValueOrDefault(reference) + genes;
}
