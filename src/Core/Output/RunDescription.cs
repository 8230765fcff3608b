using System.Text.Json;
using Ribomesh.Analysis;
using Ribomesh.Pipeline;
using Ribomesh.Sequences;

namespace Ribomesh.Output;

/// <summary>What outputs must know beside the results. Jobs store it as JSON, so members may be added but not renamed.</summary>
internal sealed record RunDescription
{
    /// <summary>The reference's columns.</summary>
    public required int Width { get; init; }

    public AlignmentAnnotations Annotations { get; init; } = AlignmentAnnotations.None;

    public AnalysisDescription Analysis { get; init; } = AnalysisDescription.None;

    /// <summary>Whether --keep-confidence was given. A small job keeps the confidence anyway, which must not change its outputs.</summary>
    public bool ConfidenceAsked { get; init; }

    public static RunDescription Of(AlignPipeline pipeline, bool confidenceAsked) => new()
    {
        Width = pipeline.Index.Width,
        Annotations = pipeline.Index.Annotations,
        Analysis = pipeline.Description with { GeneLocations = true },
        ConfidenceAsked = confidenceAsked,
    };

    public static RunDescription FromJson(ReadOnlySpan<byte> json)
    {
        try
        {
            return JsonSerializer.Deserialize<RunDescription>(json, StoredJson.Sparse) ?? throw new JsonException();
        }
        catch (JsonException error)
        {
            throw new RibomeshException(
                "the job's description cannot be read; fetch it with the version of ribomesh that submitted it", error);
        }
    }

    public byte[] ToJson() => JsonSerializer.SerializeToUtf8Bytes(this, StoredJson.Sparse);
}
