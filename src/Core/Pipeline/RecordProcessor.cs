using Ribomesh.Aligners;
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

    // Aligns instead of the default aligner, once that has found the strand and passed the query.
    private readonly IAligner? chosen;
    private readonly Orienter orienter;
    private readonly ContainedQueries contained;
    private readonly PlacementBuilder placements;
    private readonly AnalysisWorker? analysis;
    private readonly List<RowComparer> identities = [];
    private byte[] buffer = [];

    public RecordProcessor(AlignPipeline pipeline)
    {
        (this.pipeline, index, options) = (pipeline, pipeline.Index, pipeline.Options);
        var room =
            new RoomPolicy(KeepsEnds: options.Overhang != Overhang.Remove, Shifts: options.Method.Insertion != InsertionPolicy.Remove);
        aligner = new PoaAligner(index, pipeline.Model, new NearestRelatives(index, options.ExhaustiveFamilySearch), room);
        chosen = options.Method switch
        {
            { Kind: not AlignmentMethod.Poa } => PublishedMethods.CreateAligner(index, options.ForPublishedMethod()),
            { Family: { } rules } => new PoaAligner(
                index, pipeline.Model, new RuledRelatives(new FamilySelector(index, rules, options.ExhaustiveFamilySearch)), room),
            _ => null,
        };
        orienter = new Orienter(index, aligner, pipeline.Homology, options.Strand);
        contained = new ContainedQueries(index);
        placements = new PlacementBuilder(index, options);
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

    public RecordResult Process(SequenceRecord record, RowExclusion? exclude = null)
    {
        if (QueryCheck.BeforeEncoding(record) is { } fault)
        {
            return RecordResult.Refused(record, fault.Status, fault.Detail);
        }

        if (exclude is not null || pipeline.Repeats is not { } repeats)
        {
            return Compute(record, exclude);
        }

        var key = RepeatedQueries.Key(record);
        if (repeats.Find(record, key) is not { } result)
        {
            repeats.Keep(result = Compute(record, null), key);
        }

        return result;
    }

    private static RowExclusion Either(RowExclusion? one, RowExclusion other) => one is null ? other : row => one(row) || other(row);

    private RecordResult Compute(SequenceRecord record, RowExclusion? exclude)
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
            return RecordResult.Refused(record, refusal, Explain(refusal));
        }

        if (placement.Identity < (float)options.MinIdentity)
        {
            return RecordResult.Refused(
                record, RecordStatus.LowIdentity,
                    $"{placement.Identity:P1} identical to its nearest reference, below the {options.MinIdentity:P1} asked for");
        }

        var findings = analysis?.Analyse(placement, masks, exclude, options.LeaveQueryOut ? record.Name : null, ends, unshifted);
        return new RecordResult(record, RecordStatus.Aligned, null, placement, findings);
    }

    private string Explain(string refusal) =>
        refusal != RecordStatus.NoRelatives ? "it fits the reference no better than chance; check that the reference is of the same gene"
        : options.Method.Family is { Required: > 1 and var required }
            ? $"its family has fewer than the {required} rows required; require fewer, or loosen the rules for relatives"
        : "no reference row that the options allow shares a k-mer with it; loosen the rules for relatives";

    private Attempt Place(SequenceRecord record, Span<byte> masks, RowExclusion? exclude) =>
        options.Prealigned ? Keep(record, masks, exclude) : Align(record, masks, exclude);

    private Attempt Align(SequenceRecord record, Span<byte> masks, RowExclusion? exclude)
    {
        if (orienter.Orient(masks, exclude, out var hasRelatives) is not { } strand)
        {
            return Attempt.Refused(hasRelatives || exclude is null ? RecordStatus.NotHomologous : RecordStatus.NoRelatives);
        }

        if (aligner.Finish(masks) is not { } alignment || !pipeline.Homology.CoversEnough(alignment))
        {
            return Attempt.Refused(RecordStatus.NotHomologous);
        }

        if ((chosen is null ? alignment : chosen.Align(masks, exclude)) is not { } result)
        {
            return Attempt.Refused(RecordStatus.NoRelatives);
        }

        // The published methods have their own rule for a query that a row contains.
        if (!options.Realign && chosen is null or PoaAligner)
        {
            result = contained.Apply(masks, result, (chosen as PoaAligner ?? aligner).Graph.Family);
        }

        // A score against one template is far lower than one against a family, for which the limits on quality are meant.
        if (options.Method.Kind == AlignmentMethod.Nast)
        {
            var part = result.Head..^result.Tail;
            result = result with { Quality = aligner.Quality(masks[part], result.Columns.AsSpan(part), result.Inserted.Length) };
        }

        var ends = chosen is null ? result : alignment;
        var placement = placements.Build(record, masks, strand, result);
        if (result.Unshifted is not { } columns)
        {
            return new Attempt(placement, (ends.Head, ends.Tail));
        }

        var unshifted = placements.Build(record, masks, strand, result with { Columns = columns, Confidence = null });
        placement = placement with
        {
            NearestRow = unshifted.NearestRow,
            NearestName = unshifted.NearestName,
            NearestLength = unshifted.NearestLength,
            Identity = unshifted.Identity,
        };
        return new Attempt(placement, (ends.Head, ends.Tail), unshifted);
    }

    private Attempt Keep(SequenceRecord record, Span<byte> masks, RowExclusion? exclude)
    {
        if (!aligner.Graph.Prepare(masks, exclude))
        {
            return Attempt.Refused(RecordStatus.NoRelatives);
        }

        // A finished row does not say where the gene ends and a vector begins.
        var ends = pipeline.Description.Vectors
            ? aligner.Finish(masks) is { } anew ? (anew.Head, anew.Tail) : (masks.Length, 0)
            : default;
        aligner.Graph.SpanWholeGene(masks);
        var columns = ColumnsOf(record);
        var quality = aligner.Quality(masks, columns, insertions: 0);
        var kept = new QueryAlignment { Columns = columns, Quality = quality, Family = aligner.Graph.Family.Relatives() };
        return new Attempt(placements.Build(record, masks, Strand.Forward, kept), ends);
    }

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
            Orienter.Turn(masks, placement.Strand);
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
        return row => comparer.Compare(row).Identity > (float)options.MaxIdentity;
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
