using System.Globalization;
using Ribomesh.Analysis;
using Ribomesh.Results;
using static Ribomesh.Output.ReportColumn;

namespace Ribomesh.Output;

/// <summary>
/// The one table of the report's columns. Users' scripts read them by name and by position, so no name may change, and a new column goes
/// at the end. The constants are the names that other code reads.
/// </summary>
internal static class ReportColumns
{
    public const string Name = "name";
    public const string Status = "status";
    public const string Length = "length";
    public const string FirstColumn = "first_column";
    public const string LastColumn = "last_column";
    public const string AlignmentQuality = "alignment_quality";
    public const string UnalignedHead = "unaligned_head";
    public const string UnalignedTail = "unaligned_tail";
    public const string RemovedBases = "removed_bases";
    public const string Detail = "detail";
    public const string Taxonomy = "taxonomy";
    public const string GeneBases = "gene_bases";
    public const string AmbiguityPercent = "ambiguity_percent";
    public const string HomopolymerPercent = "homopolymer_percent";
    public const string VectorPercent = "vector_percent";
    public const string SequenceQuality = "sequence_quality";
    public const string PairScore = "pair_score";
    public const string PintailQuality = "pintail_quality";
    public const string StrandName = "strand";
    public const string GeneStart = "gene_start";
    public const string GeneEnd = "gene_end";
    public const string Chimera = "chimera";
    public const string ReferenceName = "reference";

    /// <summary>With named references, they follow those of the stages.</summary>
    public static IReadOnlyList<ReportColumn> OfChoice { get; } =
    [
        Text(ReferenceName, result => result.Choice?.Reference,
            "With several references, the one that explains the gene best. A record has a line for each that has a gene of it."),
        Number("reference_lead", 1, result => result.Choice?.Lead, "By how many bits it scores higher than the next, or else than chance."),
        Text("next_reference", result => result.Choice?.Next, "That next one. Empty if no other reference finds the gene."),
    ];

    /// <summary>With --file-column, it follows all others.</summary>
    public static ReportColumn File { get; } = Text("file", result => result.Query.Origin.File, "The record's input, as `-i` named it.");

    public static List<ReportColumn> Of(OutputContext context) =>
    [
        .. Of(context.Run.Analysis).Where(
            column => context.Options.Extract is not { Aligned: false } || column.Name is Name or Status or Length or Detail),
        .. context.Options.Extract is null ? [] : GeneColumns.All,
        .. When(context.Options.FileColumn, File),
    ];

    /// <summary>The columns of a run with these stages, in order.</summary>
    public static List<ReportColumn> Of(AnalysisDescription run) =>
    [
        Text(Name, result => result.Query.Name, "The first word of the record's header."),
        Text(Status, result => result.Status,
            "`aligned`, `found` for an extracted gene that was not to be aligned, or the reason for which the record was refused."),
        Text(StrandName, result => result.Placement is { } placement ? Word(placement.Strand) : null,
            "What was done to bring the query onto the reference's strand: `forward`, `reverse`, `reversed-only` or `complemented-only`."),
        Integer(Length, result => result.Query is { Fault: not null, Residues: [] } ? null : result.Query.Residues.Length,
            "The record's bases. Empty if it could not be read."),
        Integer(FirstColumn, result => result.Placement?.Columns[0] + 1, "The column of the row's first base, from 1."),
        Integer(LastColumn, result => result.Placement?.Columns[^1] + 1, "The column of its last base."),
        Text("nearest_reference", result => result.Placement?.NearestName, "The most identical of the relatives that it was aligned to."),
        Number("identity", 4, result => result.Placement?.Identity,
            "To that row: the share of matches among the columns of their overlap where either has a base."),
        Number(AlignmentQuality, 1, result => result.Placement?.Quality, "The score, in percent of what a perfect match would get."),
        Number("expected_accuracy", 4, result => result.Placement?.ExpectedAccuracy,
            "The share of bases expected to be in the right column. Only the default method has it."),
        Integer(UnalignedHead, result => result.Placement?.Head, "Bases before the aligned part, whether written or removed."),
        Integer(UnalignedTail, result => result.Placement?.Tail, "Bases after it."),
        Integer("insertions", result => result.Placement?.Insertions, "Bases of the aligned part that match no base of any relative."),
        Integer("shifted_bases", result => result.Placement?.Shifted, "Bases pushed out of their column to make room for others."),
        Text(RemovedBases, result => result.Placement?.Removed is [_, ..] removed ? Describe(removed) : null,
            "The bases that the row lacks, as `POSITION:BASES;...`, counted from 1 on the reference's strand."),
        Text(Detail, result => result.Detail, "For a refused record, the cause and the remedy."),
        .. When(
            run.Search,
            Text("search_hits", result => EachHit(result, hit => hit.Name), "The most identical rows, best first, separated by blanks."),
            Text("search_identities", result => EachHit(result, hit => hit.Identity.ToString("F4", CultureInfo.InvariantCulture)),
                "Their identities, by the search's definition.")),
        .. When(
            run.Taxonomy,
            Text(Taxonomy, result => result.Findings?.Taxonomy?.Path, "The lineage, as deep as it is supported."),
            Text("taxonomy_confidence", result => result.Findings?.Taxonomy is { } taxonomy ? Hundredths(taxonomy.Confidence) : null,
                "For each of its ranks, the probability that the lineage is right down to there.")),
        .. run.LcaFields.Select((field, i) => Text(
            "lca_" + field, result => result.Findings?.FieldLcas[i].Path, "The lineage that a quorum of the hits share in that field.")),
        .. When(
            run.Quality,
            Integer(GeneBases, result => result.Findings?.Quality?.GeneBases, "Aligned bases in the gene's columns."),
            Number(AmbiguityPercent, 2, result => result.Findings?.Quality?.AmbiguityPercent, "Aligned bases that are ambiguous."),
            Number(HomopolymerPercent, 2, result => result.Findings?.Quality?.HomopolymerPercent,
                "Aligned bases that follow the fourth of a run of one base."),
            Integer("homopolymer_events", result => result.Findings?.Quality?.HomopolymerEvents, "Runs of five or more of one base.")),
        .. When(
            run.Vectors,
            Number(VectorPercent, 2, result => result.Findings?.Quality?.VectorPercent,
                "Unaligned bases that match a vector, for each 100 aligned bases.")),
        .. When(
            run.Quality,
            Number(SequenceQuality, 1, result => result.Findings?.Quality?.SequenceQuality,
                "SILVA's score from ambiguities and homopolymers; 100 is best.")),
        .. When(
            run.PairScore,
            Number(PairScore, 1, result => result.Findings?.Quality?.PairScore, "How well the bases in paired columns pair.")),
        .. When(
            run.Quality,
            Integer(PintailQuality, result => (int?)result.Findings?.Quality?.PintailQuality,
                "How evenly the query differs from its relatives along the gene; 100 is best.")),
        .. When(
            run.Chimeras,
            Text(Chimera, result => result.Findings is null ? null : result.Findings.Chimera is null ? "no" : "yes", "`yes` or `no`."),
            Number("chimera_score", 1, result => result.Findings?.Chimera?.Score, "The strength of the evidence for a chimera."),
            Text("chimera_left_parent", result => result.Findings?.Chimera?.LeftParent, "The row that explains it up to the breakpoint."),
            Text("chimera_right_parent", result => result.Findings?.Chimera?.RightParent, "The row that explains the rest."),
            Integer("chimera_breakpoint", result => result.Findings?.Chimera?.Breakpoint + 1, "The row's last base from the left parent."),
            Integer("chimera_breakpoint_column", result => result.Findings?.Chimera?.BreakpointColumn + 1, "That base's column.")),
        .. When(
            run.GeneLocations,
            Integer(GeneStart, result => result.Placement?.Gene?.Start + 1,
                "The gene's first base in the record as it came, from 1. On the reverse strand too it is the lower position."),
            Integer(GeneEnd, result => result.Placement?.Gene?.End, "Its last base."),
            new("e_value", "How many such genes random DNA of the record's length would have. It is 0 below 1e-300.",
                (table, result) => table.FromLogarithm(result.Placement?.Gene?.LogEValue)),
            Integer("further_copies", result => result.Placement?.Gene?.FurtherCopies,
                "Other copies of the gene, whole or partial, that the record holds. Only the best one is aligned.")),
        .. When(
            run.Pairwise,
            Text("pairwise_hit", result => result.Findings?.PairwiseHit?.Name, "The row that is most identical when realigned in a pair."),
            Number("pairwise_identity", 4, result => result.Findings?.PairwiseHit?.PairwiseIdentity,
                "To that row, as vsearch defines it by default. Thresholds such as 98.7% and 94.5% are meant for this identity."),
            Number("pairwise_coverage", 4, result => result.Findings?.PairwiseHit?.PairwiseCoverage,
                "The share of the gene's bases that face a base of that row.")),
        .. When(
            run.Novelty,
            Text("novel_rank", result => result.Findings?.Taxonomy?.NovelRank,
                "The rank at which the query seems to be of a taxon that the reference lacks, by name or else by depth.")),
        .. When(
            run.Counts is not null,
            new("reads", "The record's reads in all samples of `--counts`. Empty if that has no line for it.",
                (table, result) => table.Integer(result.Abundance?.Reads)),
            Integer("samples", result => result.Abundance?.Counts.Length, "The samples that have any of them.")),
        .. When(
            run.Primers,
            Text("primers", result => result.Placement?.Primers?.ToString().ToLowerInvariant(),
                "Those of `--primers` at which the record was cut: `both`, `forward`, `reverse` or `none`.")),
        .. When(
            run.Tree is not null,
            Integer("tree_edge", result => result.Findings?.Tree?.Best.Edge, "The query's best edge of the tree, numbered as in jplace."),
            Number("tree_edge_weight", 4, result => result.Findings?.Tree?.Best.Weight,
                "That edge's share of the likelihood, from 0 to 1."),
            Number("tree_pendant_length", 6, result => result.Findings?.Tree?.Best.Pendant, "The length of the query's own branch.")),
        .. When(
            run.Tree is { HasTaxa: true },
            Text("tree_taxon", result => result.Findings?.Tree?.Taxon, "The lineage of the clade that the query falls into.")),
        .. When(
            run.CodonColumns is not null,
            Integer("frameshifts", result => result.Placement?.Translation?.Frameshifts.Length,
                "Codons with bases too many or too few: sequencing errors, or signs of a pseudogene."),
            Integer("stop_codons", result => result.Placement?.Translation?.Stops.Length,
                "Stop codons once the frameshifts are mended, without the one that ends a complete gene."),
            Text("frameshift_positions", result => InGene(result, gene => gene.Frameshifts, (shift, start) =>
                $"{start + shift.Position}:{(shift.Change > 0 ? '+' : '-')}{Math.Abs(shift.Change)}"),
                "As `POSITION:CHANGE;...`: the first surplus base (`+1`), or the base after a missing one (`-1`), "
                + "counted as in `removed_bases`."),
            Text("stop_positions", result => InGene(result, gene => gene.Stops, (stop, start) => $"{start + stop}"),
                "The first base of each stop codon, counted likewise."),
            Text("removed_residues", result => result.Placement?.Translation?.Removed is [_, ..] removed ? Describe(removed) : null,
                "Inserted amino acids that `--translation` has no column for, as `POSITION:RESIDUES;...`, counted from 1 in the protein."),
            Integer("introns", result => result.Placement?.Translation?.Introns,
                "Insertions of 50 bases or more that are not whole codons free of stops. They are not translated.")),
    ];

    public static string Word(Strand strand) => strand switch
    {
        Strand.Forward => "forward",
        Strand.Reverse => "reverse",
        Strand.ReversedOnly => "reversed-only",
        _ => "complemented-only",
    };

    private static ReportColumn[] When(bool isPresent, params ReportColumn[] columns) => isPresent ? columns : [];

    private static string Describe(RemovedBases[] removed) => string.Join(';', removed.Select(run => $"{run.Position + 1}:{run.Letters}"));

    /// <summary>
    /// A list of what the translation has at bases of the gene. <paramref name="show"/> also gets the gene's first base, from 1.
    /// </summary>
    private static string? InGene<T>(RecordResult result, Func<Translation, T[]> select, Func<T, int, string> show)
    {
        if (result.Placement is not { Translation: { } translation } placement || select(translation) is not [_, ..] items)
        {
            return null;
        }

        var start = placement.GeneIn(result.Query.Residues.Length).Start.Value + 1;
        return string.Join(';', items.Select(item => show(item, start)));
    }

    private static string? EachHit(RecordResult result, Func<SearchHit, string> show) =>
        result.Findings?.Hits is { } hits ? string.Join(' ', hits.Select(show)) : null;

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
}
