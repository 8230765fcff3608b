using System.Text.Json;
using Ribomesh.Shared.Api;

namespace Ribomesh.Shared.Protocol;

internal sealed partial class Rendering
{
    public bool HasDestination => Destination.Length > 0;

    /// <summary>Whether a task must follow the last batch: to write the manifest, or the whole output.</summary>
    public bool NeedsFinish => HasDestination || !ByBatch;

    public static Rendering Of(OutputSpec output, bool byBatch, string? destination) =>
        new() { Spec = JsonSerializer.Serialize(output, ApiJson.Options), ByBatch = byBatch, Destination = destination ?? "" };

    /// <summary>What workers write. Its file has a name that only says the format and the compression of the parts.</summary>
    public OutputSpec ToOutput() => JsonSerializer.Deserialize<OutputSpec>(Spec, ApiJson.Options)!;

    /// <summary>A request that gives this rendering again.</summary>
    public OutputSpec ToRequest() => HasDestination ? ToOutput() with { File = Destination } : ToOutput();
}
