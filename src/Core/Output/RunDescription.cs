using System.Text.Json;
using Ribomesh.Analysis;
using Ribomesh.Pipeline;
using Ribomesh.Sequences;

namespace Ribomesh.Output;

/// <summary>What outputs must know beside the results. Jobs store it as JSON, so members may be added but not renamed.</summary>
internal sealed record RunDescription
{
    /// <summary>The reference's columns; with named references, those of the widest.</summary>
    public required int Width { get; init; }

    public AlignmentAnnotations Annotations { get; init; } = AlignmentAnnotations.None;

    public AnalysisDescription Analysis { get; init; } = AnalysisDescription.None;

    /// <summary>Whether --keep-confidence was given. A small job keeps the confidence anyway, which must not change its outputs.</summary>
    public bool ConfidenceAsked { get; init; }

    /// <summary>Null in a job of version 0.1.</summary>
    public Provenance? Provenance { get; init; }

    /// <summary>That of each named reference. Null for a run with one reference that has no name.</summary>
    public IReadOnlyDictionary<string, RunDescription>? References { get; init; }

    /// <param name="fileNames">What the run's page calls each of its files, by role.</param>
    public static RunDescription Of(RunPipelines pipelines, bool confidenceAsked, IReadOnlyDictionary<string, string> fileNames)
    {
        if (pipelines.Names.Count == 0)
        {
            return Of(pipelines.All[0], confidenceAsked) with { Provenance = Provenance.Of(fileNames) };
        }

        RunDescription Named(string name, AlignPipeline pipeline) =>
            Of(pipeline, confidenceAsked: false) with { Provenance = Provenance.Of(Attachment.Of(name, fileNames)) };
        return new RunDescription
        {
            Width = pipelines.All.Max(pipeline => pipeline.Index.Width),
            ConfidenceAsked = confidenceAsked,
            References = pipelines.Names.Zip(pipelines.All, (name, pipeline) => (name, Named(name, pipeline))).ToDictionary(),
        };
    }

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

    /// <summary>That of one named reference.</summary>
    public RunDescription Of(string name) => References?.GetValueOrDefault(name) is { } own
        ? own with { ConfidenceAsked = ConfidenceAsked }
        : throw new RibomeshException($"the job's description lacks reference {name}");

    public byte[] ToJson() => JsonSerializer.SerializeToUtf8Bytes(this, StoredJson.Sparse);
}
