using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Output.Html;
using Ribomesh.Output.Trees;

namespace Ribomesh.Output;

/// <summary>Every output that a run can have. The flags, the checks, and the writing on a laptop or a cluster all follow from it.</summary>
internal static class OutputTable
{
    /// <summary>The names of the outputs that other code asks for.</summary>
    public const string Alignment = "output", Report = "report", Rejects = "rejects", Confidence = "confidence", Page = "html";

    public const string Neighbours = "neighbours", TaxonTable = "taxon-table", Translation = "translation", Gff = "gff";

    /// <summary>The files get their names from the last to the first: where the alignment is, all the others are.</summary>
    public static IReadOnlyList<OutputKind> All { get; } =
    [
        new(Alignment, "The aligned rows, or - for standard output. The name sets the format, and .gz or .zst compresses.", OpenAlignment)
        {
            Streams = outputs => outputs.AlignmentFormat is AlignmentFormat.Fasta or AlignmentFormat.A3m,
            NeedsConfidence = outputs => outputs.AlignmentFormat is AlignmentFormat.Stockholm or AlignmentFormat.StockholmWithInserts,
        },
        new(Report, "A row for every input record: .tsv, .csv or .jsonl.", OpenReport)
        {
            IsShared = true,
            Shows = Shown.Hits | Shown.Taxonomy | Shown.FieldLcas | Shown.Quality | Shown.Counts | Shown.Tree,
        },
        new(Gff, "Where each extracted gene lies in its record, as GFF3.", (file, _) => new GffSink(file))
        {
            IsShared = true,
        },
        new(Rejects, "The refused records, as they came.", (file, _) => new RejectsSink(file))
        {
            IsShared = true,
            Remark = summary => summary.Unreadable > 0
                ? $"{summary.Unreadable:N0} of its records could not be read whole; take those from the input"
                : null,
        },
        new(Confidence, "A row for every base: the chance that its column is right.", (file, _) => new ConfidenceSink(file))
        {
            NeedsConfidence = _ => true,
        },
        new("removed", "A row for every run of bases that is left out of a row: .tsv, .csv or .jsonl.", (file, _) => new RemovedSink(file)),
        new(Translation, "With --genetic-code, the proteins as aligned FASTA. A residue whose frameshift was mended is in lower case.",
            (file, context) => new TranslationSink(file.Stream, context.Run.Analysis.CodonColumns!.Value, context.Options.Style)),
        new(Page, "One self-contained page about the run, with the worst sequences first.",
            (file, context) => new RunReportSink(
                file.Stream, context.Run.Width, context.Reference, context.Run.Analysis.Taxonomy ? TaxonCounts.Of(context) : null)
            {
                Tree = context.Run.Analysis.Tree,
                Identity = new RunIdentity(context.Options, context.Run.Provenance),
            })
        {
            Streams = _ => false,
            NeedsConfidence = _ => true,
            Shows = Shown.Taxonomy | Shown.Quality | Shown.Counts | Shown.Tree,
        },
        new("mothur-report", null, (file, context) => new MothurReport(file, context.Options.Method, context.Reference()))
        {
            PathFrom = outputs => outputs.Mothur ? MothurNames.ReportPath(outputs[Alignment]!) : null,
        },
        new("mothur-flips", null, (file, context) => new MothurFlipListSink(file, new RepeatedNames("mothur", context.Outputs.Warn)))
        {
            Streams = SeesAllNames,
            PathFrom = outputs => outputs.Mothur ? MothurNames.FlipListPath(outputs[Alignment]!) : null,
            IsOmittedWhenEmpty = true,
        },
        new("hits", "A row for every hit of the search: .tsv, .csv or .jsonl.",
            (file, context) => new HitsSink(file, context.Run.Analysis))
        {
            NeedsSearch = true,
            Shows = Shown.Hits | Shown.CopiedFields,
        },
        new(Neighbours, "The queries and their hits as one alignment, for tree building.",
            (file, context) => new NeighboursSink(file, context.Options.Style, context.Run, context.Searched(), context.Outputs.Warn))
        {
            Streams = _ => false,
            NeedsSearch = true,
            Shows = Shown.Hits,
        },
        new("jplace", "Where each query sits in the tree, as jplace version 3.",
            (file, context) => new JplaceSink(file.Stream, context.Run.Analysis.Tree!))
        {
            Streams = _ => false,
            NeedsTree = true,
            Shows = Shown.Tree,
        },
        new("output-tree", "The tree as Newick, with each query on its best edge.",
            (file, context) => new GraftedTreeSink(file, context.Run.Analysis.Tree!, context.Outputs.Warn))
        {
            Streams = _ => false,
            NeedsTree = true,
            Shows = Shown.Tree,
        },
        new("mothur-taxonomy", "The classification as mothur's classify.seqs writes it.",
            (file, context) =>
                new MothurTaxonomySink(file, new RepeatedNames("mothur", context.Outputs.Mothur ? null : context.Outputs.Warn)))
        {
            Streams = SeesAllNames,
            NeedsTaxonomy = true,
            Shows = Shown.Taxonomy,
        },
        new("qiime-taxonomy", "The classification as QIIME 2 imports it.",
            (file, context) => new QiimeTaxonomySink(file, new RepeatedNames("QIIME", context.Outputs.Warn)))
        {
            Streams = SeesAllNames,
            NeedsTaxonomy = true,
            Shows = Shown.Taxonomy,
        },
        new(TaxonTable, "The reads of each taxon in each sample: .tsv, .csv or .biom.",
            (file, context) => new TaxonTableSink(file, context))
        {
            Streams = _ => false,
            NeedsTaxonomy = true,
            OwnEnding = TaxonTableSink.BiomEnding,
            Shows = Shown.Taxonomy | Shown.Counts,
        },
    ];

    /// <summary>A sink that notices repeated names must see every record, so its file is not written in parts.</summary>
    private static bool SeesAllNames(OutputOptions outputs) => false;

    private static IResultSink OpenReport(OutputFile file, OutputContext context) =>
        context.Options.References is null ? new ReportSink(file, ReportColumns.Of(context)) : new MixedReportSink(file, context);

    private static IResultSink OpenAlignment(OutputFile file, OutputContext context) => context.Outputs.Mothur
        ? new MothurAlignmentSink(file, context.Run.Width, context.Options.Style)
        : context.Options.Extract is { Aligned: false }
        ? new UnalignedGeneSink(file.Stream, context.Outputs.AlignmentFormat, context.Options.Style)
        : new AlignmentSink(file.Stream, context.Outputs.AlignmentFormat, context.Options.Style, context.Run, context.Outputs.Warn)
        {
            WithConfidence = context.Options.KeepConfidence,
        };
}
