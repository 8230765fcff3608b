using Ribomesh.Aligners;
using Ribomesh.Aligners.Codons;
using Ribomesh.Aligners.Locating;
using Ribomesh.Aligners.Posterior;
using Ribomesh.Aligners.Published;
using Ribomesh.Analysis;
using Ribomesh.Numerics;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Pipeline;

/// <summary>
/// Takes records through every stage. A result depends on the record, the reference and the options alone, never on what came before.
/// It holds scratch memory, so each thread has its own.
/// </summary>
internal sealed class RecordProcessor
{
    private readonly AlignPipeline pipeline;
    private readonly ReferenceIndex index;
    private readonly AlignOptions options;
    private readonly PoaAligner aligner;

    // Aligns instead of the default aligner, once the gene is located.
    private readonly IAligner? chosen;
    private readonly CodonAligner? codons;
    private readonly GeneLocator locator;
    private readonly RowEnds rowEnds;
    private readonly ContainedQueries contained;
    private readonly PlacementBuilder placements;
    private readonly AnalysisWorker? analysis;
    private readonly List<RowComparer> identities = [];
    private readonly PrimerTrimmer? trimmer;
    private byte[] buffer = [];

    // The genes of the present record that other references have won, counted in what its primers leave of it.
    private Stretch[] foreignGenes = [];

    public RecordProcessor(AlignPipeline pipeline)
    {
        (this.pipeline, index, options) = (pipeline, pipeline.Index, pipeline.Options);

        // In a coding gene only whole codons are pushed aside, which is left to their aligner.
        var insertion = pipeline.Coding is null ? options.Method.Insertion : InsertionPolicy.Remove;
        aligner = new PoaAligner(index, pipeline.Model, new NearestRelatives(index, options.ExhaustiveFamilySearch), insertion);
        chosen = options.Method switch
        {
            { Kind: not AlignmentMethod.Poa } => PublishedMethods.CreateAligner(index, options.ForPublishedMethod()),
            { Family: { } rules } => new PoaAligner(
                index, pipeline.Model, new RuledRelatives(new FamilySelector(index, rules, options.ExhaustiveFamilySearch)), insertion),
            _ => null,
        };
        var strands = options.Prealigned ? StrandChoice.Forward : options.Strand;
        locator = new GeneLocator(pipeline.LocalModel, aligner.LocatingGraph, strands);
        codons = pipeline.Coding is { } coding ? new CodonAligner(coding, chosen as PoaAligner ?? aligner, options.Method.Insertion) : null;
        rowEnds = new RowEnds(index, options.Overhang, insertion, isPublishedMethod: options.Method.Kind != AlignmentMethod.Poa);
        contained = new ContainedQueries(index);
        placements = new PlacementBuilder(index, options);
        trimmer = options.Primers is { } primers ? new PrimerTrimmer(primers) : null;
        analysis = pipeline.Analyser?.CreateWorker(options.ExhaustiveFamilySearch);
    }

    public RecordResult[] Process(IReadOnlyList<SequenceRecord> batch)
    {
        var results = new RecordResult[batch.Count];
        for (var i = 0; i < results.Length; i++)
        {
            results[i] = Process(batch[i]);
        }

        return results;
    }

    /// <param name="record">The query.</param>
    /// <param name="exclude">Rows that must not be used.</param>
    /// <param name="taken">Genes of the record that belong to other references, and are passed over.</param>
    public RecordResult Process(SequenceRecord record, RowExclusion? exclude = null, Stretch[]? taken = null)
    {
        var abundance = pipeline.Analyser?.Inputs.Counts?.Of(record);
        var cut = record.Fault is null ? trimmer?.Find(record.Residues) : null;
        foreignGenes = taken is [_, ..] ? Moved(taken, -(cut?.Before ?? 0)) : [];
        var result = Recall(cut?.Amplicon(record) ?? record, exclude, abundance);
        result = cut?.Restore(result, record, options.Lowercase) ?? result;
        return abundance is null ? result : result with { Abundance = abundance };
    }

    /// <summary>The result of an earlier record with the same bases, if that is kept, or else a new one.</summary>
    private RecordResult Recall(SequenceRecord record, RowExclusion? exclude, Abundance? abundance)
    {
        if (QueryCheck.BeforeEncoding(record) is { } fault)
        {
            return RecordResult.Refused(record, fault.Status, fault.Detail);
        }

        if (exclude is not null || foreignGenes.Length > 0 || pipeline.Repeats is not { } repeats)
        {
            return Compute(record, exclude, abundance);
        }

        var key = RepeatedQueries.Key(record);
        if (repeats.Find(record, key) is not { } result)
        {
            repeats.Keep(result = Compute(record, null, abundance), key);
        }

        return result;
    }

    private static Stretch[] Moved(Stretch[] genes, int by) => Array.ConvertAll(genes, gene => new Stretch(gene.Start + by, gene.End + by));

    private static RowExclusion Either(RowExclusion? one, RowExclusion other) => one is null ? other : row => one(row) || other(row);

    private RecordResult Compute(SequenceRecord record, RowExclusion? exclude, Abundance? abundance)
    {
        Buffers.Reserve(ref buffer, record.Residues.Length);
        var masks = buffer.AsSpan(0, record.Residues.Length);
        if (QueryCheck.Encode(record.Residues, masks) is { } fault)
        {
            return RecordResult.Refused(record, fault.Status, fault.Detail);
        }

        if (options.Prealigned && record.Width != index.Width)
        {
            return RecordResult.Refused(
                record, RecordStatus.NotAligned, $"the row has {record.Width} columns and the reference {index.Width}; align it first");
        }

        if (options.LeaveQueryOut)
        {
            exclude = Either(exclude, index.RowsNamed(record.Name).ToHashSet().Contains);
        }

        var (placement, ends, unshifted, refusal) =
            options.MaxIdentity < 1 ? PlaceAmongDistantRows(record, masks, ref exclude) : Place(record, masks, exclude);
        if (placement is null)
        {
            return RecordResult.Refused(record, refusal, Explain(refusal, masks.Length));
        }

        if (placement.Identity < (float)options.MinIdentity)
        {
            return RecordResult.Refused(
                record, RecordStatus.LowIdentity,
                    $"{placement.Identity:P1} identical to its nearest reference, below the {options.MinIdentity:P1} asked for");
        }

        var findings = analysis?.Analyse(placement, masks, exclude, options.LeaveQueryOut ? record.Name : null, ends, unshifted, abundance);
        if (!options.KeepConfidence && placement.Confidence is not null)
        {
            // It was there only for the stages.
            placement = placement with { Confidence = null };
        }

        return new RecordResult(record, RecordStatus.Aligned, null, placement, findings);
    }

    private string Explain(string refusal, int length) => (refusal, options.Method.Family?.Required) switch
    {
        (RecordStatus.NoRelatives, > 1 and var required) =>
            $"its family has fewer than the {required} rows required; require fewer, or loosen the rules for relatives",
        (RecordStatus.NoRelatives, _) => "no reference row that the options allow shares a k-mer with it; loosen the rules for relatives",
        _ when length < GeneDetector.FewestBases =>
            $"its {length} bases fit the reference no better than chance; to find the place of a primer or probe, use `ribomesh probe`",
        _ => "it fits the reference no better than chance; check that the reference is of the same gene",
    };

    private Attempt Place(SequenceRecord record, Span<byte> masks, RowExclusion? exclude) =>
        options.Prealigned ? Keep(record, masks, exclude) : Align(record, masks, exclude);

    private Attempt Align(SequenceRecord record, Span<byte> masks, RowExclusion? exclude)
    {
        if (locator.Locate(masks, exclude, foreignGenes) is not [var locus, .. var others])
        {
            return Attempt.Refused(locator.HasRelatives || exclude is null ? RecordStatus.NotHomologous : RecordStatus.NoRelatives);
        }

        // From here on, only the gene is looked at.
        Strands.Turn(masks, locus.Strand);
        var gene = locus.Bases.Turned(locus.Strand, masks.Length);
        var (before, after) = (gene.Start, masks.Length - gene.End);
        if (AlignGene(masks[gene.Range], locus.Introns, exclude) is not { } alignment)
        {
            return Attempt.Refused(RecordStatus.NotHomologous);
        }

        if (ByChosenMethod(masks[gene.Range], alignment, exclude) is not { } result)
        {
            return Attempt.Refused(RecordStatus.NoRelatives);
        }

        result = codons?.Realign(masks[gene.Range], result) ?? result;
        var own = chosen is null ? result : alignment;
        var foreignEnds = (before + own.Head, after + own.Tail);
        var row = rowEnds.Place(result, before, after);
        var placement = placements.Build(record, masks, locus.Strand, row, Describe(locus, others.Length));
        if (row.Unshifted is not { } columns)
        {
            return new Attempt(placement, foreignEnds);
        }

        var unshifted = placements.Build(record, masks, locus.Strand, row with { Columns = columns, Confidence = null }, placement.Gene);
        placement = placement with
        {
            NearestRow = unshifted.NearestRow,
            NearestName = unshifted.NearestName,
            NearestLength = unshifted.NearestLength,
            Identity = unshifted.Identity,
        };
        return new Attempt(placement, foreignEnds, unshifted);
    }

    /// <summary>Listed introns would drown the gene's k-mers, so they are left out, unless the row must keep every base.</summary>
    private QueryAlignment? AlignGene(ReadOnlySpan<byte> gene, Stretch[] introns, RowExclusion? exclude)
    {
        if (introns.Length == 0 || options.Method.Insertion == InsertionPolicy.Shift)
        {
            return aligner.TakeOver(gene, exclude) ? aligner.Finish(gene) : null;
        }

        return aligner.Align(Introns.Splice(gene, introns), exclude) is { } exons ? Introns.PutBack(exons, introns) : null;
    }

    /// <summary>The gene's alignment as the options ask for it, given that of the default aligner. Null if it has no relatives.</summary>
    private QueryAlignment? ByChosenMethod(ReadOnlySpan<byte> gene, QueryAlignment byDefault, RowExclusion? exclude)
    {
        if ((chosen is null ? byDefault : chosen.Align(gene, exclude)) is not { } result)
        {
            return null;
        }

        // The published methods have their own rule for a query that a row contains.
        if (!options.Realign && chosen is null or PoaAligner)
        {
            return contained.Apply(gene, result, (chosen as PoaAligner ?? aligner).Graph.Family);
        }

        // A score against one template is far lower than one against a family, for which the limits on quality are meant.
        var part = result.Head..^result.Tail;
        return options.Method.Kind == AlignmentMethod.Nast
            ? result with { Quality = aligner.Quality(gene[part], result.Columns.AsSpan(part), result.Inserted.Length) }
            : result;
    }

    /// <summary>Keeps a finished row's columns. The row may have flanks, but is not refused for lack of a gene.</summary>
    private Attempt Keep(SequenceRecord record, Span<byte> masks, RowExclusion? exclude)
    {
        var loci = locator.Locate(masks, exclude);
        var gene = loci.IsEmpty ? new Stretch(0, masks.Length) : loci[0].Bases;
        if (!(loci.IsEmpty ? aligner.Graph.Prepare(masks, exclude) : aligner.TakeOver(masks[gene.Range], exclude)))
        {
            return Attempt.Refused(RecordStatus.NoRelatives);
        }

        var columns = ColumnsOf(record);
        aligner.Graph.SpanWholeGene(masks[gene.Range]);
        var kept = new QueryAlignment
        {
            Columns = columns,
            Head = gene.Start,
            Tail = masks.Length - gene.End,
            Quality = aligner.Quality(masks[gene.Range], columns.AsSpan(gene.Range), insertions: 0),
            Family = aligner.Graph.Family.Relatives(),
            Translation = codons?.Translate(masks[gene.Range], columns.AsSpan(gene.Range), aligner.Graph.Family.Relatives()),
        };
        var placement = placements.Build(record, masks, Strand.Forward, kept, loci.IsEmpty ? null : Describe(loci[0], loci.Length - 1));
        return new Attempt(placement, loci.IsEmpty ? (masks.Length, 0) : (kept.Head, kept.Tail));
    }

    private static GeneLocation Describe(Locus locus, int furtherCopies) =>
        new(locus.Bases.Start, locus.Bases.End, (float)locus.LogEValue, furtherCopies);

    private static int[] ColumnsOf(SequenceRecord record) => record.Columns?[..] ?? [.. Enumerable.Range(0, record.Residues.Length)];

    /// <summary>
    /// Identity is measured in the columns that the query came with if it has the reference's width. Otherwise it depends on the
    /// alignment, which depends on the rows left, so the query is aligned again until its nearest row is distant enough.
    /// </summary>
    private Attempt PlaceAmongDistantRows(SequenceRecord record, Span<byte> masks, ref RowExclusion? exclude)
    {
        if (record.Width == index.Width)
        {
            exclude = Either(exclude, TooIdentical(0, masks, ColumnsOf(record)));
            return Place(record, masks, exclude);
        }

        for (var round = 0; ; round++)
        {
            var attempt = Place(record, masks, exclude);
            if (attempt.Placement is not { } placement)
            {
                return attempt;
            }

            placement = attempt.Unshifted ?? placement;
            var aligned = new byte[placement.AlignedPart.GetOffsetAndLength(placement.Columns.Length).Length];
            Nucleotide.Encode(placement.Residues.AsSpan(placement.AlignedPart), aligned);
            exclude = Either(exclude, TooIdentical(round, aligned, placement.Columns.AsSpan(placement.AlignedPart)));
            if (placement.Identity <= (float)options.MaxIdentity && !Array.Exists(placement.Family, IsBarred(exclude)))
            {
                return attempt;
            }

            exclude = placement.Identity > (float)options.MaxIdentity ? Either(exclude, row => row == placement.NearestRow) : exclude;
            Strands.Turn(masks, placement.Strand);
        }

        static Predicate<Relative> IsBarred(RowExclusion rows) => relative => rows(relative.Row);
    }

    private RowExclusion TooIdentical(int round, ReadOnlySpan<byte> masks, ReadOnlySpan<int> columns)
    {
        if (round == identities.Count)
        {
            identities.Add(new RowComparer(index));
        }

        var comparer = identities[round];
        comparer.Load(masks, columns);
        var identity = new IdentityDefinition { Cover = options.MaxIdentityCover };
        return row => (float)identity.Score(comparer.Compare(row)) > (float)options.MaxIdentity;
    }

    /// <param name="Placement">Null if the query is refused.</param>
    /// <param name="ForeignEnds">The bases before and after the gene as the default method finds it, whichever made the row.</param>
    /// <param name="Unshifted">The placement by <see cref="QueryAlignment.Unshifted"/>, if there is that.</param>
    /// <param name="Refusal">The status of a refused query.</param>
    private readonly record struct Attempt(
        Placement? Placement, (int Head, int Tail) ForeignEnds, Placement? Unshifted = null, string Refusal = RecordStatus.Aligned)
    {
        public static Attempt Refused(string status) => new(null, default, null, status);
    }
}
