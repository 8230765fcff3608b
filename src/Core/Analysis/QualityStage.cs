using Ribomesh.Analysis;
using Ribomesh.Results;
using Ribomesh.Sequences;

[assembly: Stage<QualityStage>(30)]

namespace Ribomesh.Analysis;

/// <summary>Takes SILVA's measures of a sequence's quality.</summary>
internal sealed class QualityStage(StageInputs inputs, QualityOptions options) : IStage, IOpensStage
{
    private readonly int[]? pairedColumn = inputs.Reference.Annotations.PairedColumn;
    private readonly PintailTest pintail = new(inputs.Reference, inputs.Variability);
    private readonly VectorScreen? vectors =
        inputs.Attachments.TryGetValue(Attachment.Vectors, out var path) ? VectorScreen.Read(path) : null;

    public static IStage? Open(StageInputs inputs)
    {
        var (options, width) = (inputs.Options.Quality, inputs.Reference.Width);
        if (options?.GeneFirstColumn >= width || options?.GeneLastColumn >= width)
        {
            throw new RibomeshException($"the gene's columns must lie within the reference's {width}");
        }

        return options is null ? null : new QualityStage(inputs, options);
    }

    public AnalysisDescription Describe(AnalysisDescription others) =>
        others with { Quality = true, Vectors = vectors is not null, PairScore = pairedColumn is not null };

    public StageWorker CreateWorker()
    {
        var pairs = pairedColumn is null ? null : new PairScorer(pairedColumn);
        return (query, earlier) => earlier with { Quality = Measure(query, pairs) };
    }

    private QualityMeasures Measure(PlacedQuery query, PairScorer? pairs)
    {
        var placement = query.Placement;
        var masks = query.WholeMasks;
        var composition = Composition.Of(masks[placement.Head..^placement.Tail]);
        var head = Math.Max(placement.Head, query.ForeignEnds.Head);
        var tail = Math.Min(Math.Max(placement.Tail, query.ForeignEnds.Tail), masks.Length - head);
        var vectorBases = vectors?.CountMatches(masks[..head]) + vectors?.CountMatches(masks[^tail..]);
        var columns = placement.Columns.AsSpan(placement.AlignedPart);
        var untilGeneEnds = options.GeneLastColumn is { } last ? SortedColumns.CountBefore(columns, last + 1) : columns.Length;
        return new QualityMeasures
        {
            GeneBases = untilGeneEnds - SortedColumns.CountBefore(columns, options.GeneFirstColumn),
            AmbiguityPercent = (float)composition.AmbiguityPercent,
            HomopolymerPercent = (float)composition.HomopolymerPercent,
            HomopolymerEvents = composition.Homopolymers,
            VectorPercent = 100f * vectorBases / Math.Max(1, masks.Length - head - tail),
            SequenceQuality = (float)composition.SequenceQuality,
            PairScore = pairs?.Score(query.Aligned.Masks, query.Aligned.Columns),
            PintailQuality = pintail.Score(query.RelativesInReference()),
        };
    }
}

internal sealed partial record AnalysisOptions
{
    /// <summary>Null switches quality control off.</summary>
    public QualityOptions? Quality { get; init; }
}

internal sealed partial record AnalysisDescription
{
    public bool Quality { get; init; }

    public bool Vectors { get; init; }

    public bool PairScore { get; init; }
}

internal sealed record QualityOptions : StageOptions
{
    public int GeneFirstColumn { get; init; }

    /// <summary>Null stands for the alignment's last column.</summary>
    public int? GeneLastColumn { get; init; }

    public bool Chimeras { get; init; } = true;

    public override void Validate()
    {
        Require(GeneFirstColumn >= 0, "the gene's columns count from 1");
        Require(!(GeneLastColumn < GeneFirstColumn), "the gene cannot end before it starts");
    }
}
