using System.Security.Cryptography;
using System.Text.Json;
using System.Text.RegularExpressions;
using Ribomesh.Analysis;
using Ribomesh.Shared.Kinds;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Shared.Api;

// The JSON bodies of /api/v1. Users' scripts read them: members may be added, but never renamed or removed.

/// <summary>What a job is. Sending it creates the job, once its blobs and its input are stored.</summary>
internal sealed record JobSpec
{
    public const int NameLimit = 200;
    public const int PriorityLimit = 100;
    public const string PriorityHelp = "From -100 to 100. A job of a higher priority is served first, and passes others in the queue.";

    private const int MostFileNames = 256;

    public string? Name { get; init; }

    /// <summary>Says how the job is split, computed and rendered.</summary>
    public string Kind { get; init; } = JobKinds.Align;

    /// <summary>The blob id of the reference's index; in a request also @NAME, which brings that reference's attachments along.</summary>
    public required string Reference { get; init; }

    /// <summary>The name by which the reference was given; of several, those names with commas between.</summary>
    public string? ReferenceName { get; init; }

    /// <summary>See <see cref="PriorityHelp"/>.</summary>
    public int Priority { get; init; }

    /// <summary>The options of the pipeline, as `AlignOptions` stores them.</summary>
    public required JsonElement Options { get; init; }

    /// <summary>
    /// Blob ids by the role of the file. With named references each role starts with one's name, as in 16S/taxonomy. Each index is then
    /// here, under NAME/reference, and <see cref="Reference"/> repeats the first.
    /// </summary>
    public IReadOnlyDictionary<string, string> Attachments { get; init; } = new Dictionary<string, string>();

    /// <summary>What the run report calls the reference and each attachment, by role, if a worker makes the description.</summary>
    public IReadOnlyDictionary<string, string> FileNames { get; init; } = new Dictionary<string, string>();

    /// <summary>The blob id of the `RunDescription`, in JSON, that writers of outputs need. Without one a worker makes it.</summary>
    public string? Description { get; init; }

    /// <summary>The input, for workers to split.</summary>
    public IReadOnlyList<SourceSpec> Sources { get; init; } = [];

    /// <summary>
    /// In place of sources: the number of records in each batch that the client has cut and uploaded, in input order. With sources it is
    /// null and never empty, which a client of version 0.1.0 would fetch as a job without records.
    /// </summary>
    public IReadOnlyList<int>? BatchSizes { get; init; }

    /// <summary>A fixed size for the batches that workers cut; 0 lets it follow the size of the input.</summary>
    public int BatchBases { get; init; }

    /// <summary>The outputs to make while the job is computed. Others can be asked for at any time.</summary>
    public IReadOnlyList<OutputSpec> Outputs { get; init; } = [];

    public static string? ProblemWithName(string? name) => name is not null && (name.Length > NameLimit || name.Any(char.IsControl))
        ? $"a job's name may have {NameLimit} characters, and no control character"
        : null;

    public static string? ProblemWithFileNames(IReadOnlyDictionary<string, string> names) =>
        names.Count > MostFileNames || names.Any(file => file.Value is null || file.Key.Length + file.Value.Length > SourceSpec.NameLimit)
            ? $"fileNames has up to {MostFileNames} names by role, each of up to {SourceSpec.NameLimit} characters with its role"
            : null;

    public static string? ProblemWithPriority(int priority) =>
        priority is < -PriorityLimit or > PriorityLimit ? $"a priority is from {-PriorityLimit} to {PriorityLimit}" : null;

    /// <summary>The blob id of the reference or an attachment.</summary>
    public string BlobOf(string role) => role == Attachment.Reference ? Reference : Attachments[role];

    public static JobSpec From(JobDefinition definition) => new()
    {
        Name = definition.Name.Length > 0 ? definition.Name : null,
        Reference = definition.Reference,
        ReferenceName = definition.ReferenceName.Length > 0 ? definition.ReferenceName : null,
        Priority = definition.Priority,
        Options = JsonElement.Parse(definition.Options),
        Attachments = definition.Attachments,
        FileNames = definition.FileNames,
        Kind = JobKinds.NameOf(definition.Kind),
        Description = definition.Description.Length > 0 ? definition.Description : null,
        Sources = [.. definition.Sources.Select(SourceSpec.From)],
        BatchBases = definition.BatchBases,
        Outputs = [.. definition.Renderings.Select(rendering => rendering.ToRequest())],
        BatchSizes = definition.IsPrecut ? definition.BatchSizes : null,
    };
}

/// <summary>How far a job is. Counts are in sequences unless they say batches.</summary>
internal sealed record JobStatus
{
    public required string Id { get; init; }

    public string? Name { get; init; }

    public required JobState State { get; init; }

    public int Priority { get; init; }

    /// <summary>From 1 while a running job waits for one of the cluster's places; otherwise null.</summary>
    public int? QueuePosition { get; init; }

    public string Kind { get; init; } = JobKinds.Align;

    /// <summary>The names of the first inputs. A job that its client has cut into batches has none.</summary>
    public IReadOnlyList<string> Inputs { get; init; } = [];

    public int InputCount { get; init; }

    /// <summary>An estimate while <see cref="Splitting"/>.</summary>
    public long Total { get; init; }

    /// <summary>Whether part of the input is yet to be cut into batches.</summary>
    public bool Splitting { get; init; }

    /// <summary>Cut into batches so far.</summary>
    public long Split { get; init; }

    /// <summary>The bases of those sequences, if workers have cut them.</summary>
    public long Bases { get; init; }

    /// <summary>Aligned or refused, and stored.</summary>
    public long Done { get; init; }

    public long Refused => Refusals.Values.Sum();

    /// <summary>Refused sequences by their status.</summary>
    public IReadOnlyDictionary<string, long> Refusals { get; init; } = new Dictionary<string, long>();

    /// <summary>Sequences a second, lately.</summary>
    public double Rate { get; init; }

    /// <summary>Null while nothing is being done.</summary>
    public double? SecondsLeft { get; init; }

    /// <summary>Why a running job waits, or why the job failed.</summary>
    public string? Reason { get; init; }

    public int Batches { get; init; }

    public int BatchesDone { get; init; }

    /// <summary>Batches that workers hold now.</summary>
    public int Leases { get; init; }

    /// <summary>How often a batch was handed out again, because its worker vanished or its result was damaged.</summary>
    public long Retries { get; init; }

    /// <summary>The processor time that workers have spent on the work that counts.</summary>
    public double CpuSeconds { get; init; }

    /// <summary>Of its uploads, batches, results and parts. References are shared by jobs, and are not counted.</summary>
    public long StoredBytes { get; init; }

    /// <summary>The latest workers that vanished with work of this job, oldest first. A list of jobs has only the last.</summary>
    public IReadOnlyList<LostWorker> Losses { get; init; } = [];

    /// <summary>What `align` would have remarked while it read the input. Not in a list of jobs.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    public string Reference { get; init; } = "";

    /// <summary>The name by which the reference was given.</summary>
    public string? ReferenceName { get; init; }

    /// <summary>The versions of ribomesh that computed the results.</summary>
    public IReadOnlyList<string> Versions { get; init; } = [];

    public DateTimeOffset SubmittedAt { get; init; }

    public DateTimeOffset? EndedAt { get; init; }

    /// <summary>When a job that has ended will be deleted, if the cluster has a retention period.</summary>
    public DateTimeOffset? ExpiresAt { get; init; }
}

/// <param name="Address">HOST:PORT.</param>
/// <param name="Threads">Threads that align.</param>
/// <param name="VectorBits">The width of the vectors that the aligner uses.</param>
/// <param name="MemoryLimit">The bytes that the process may use.</param>
/// <param name="CachedReferences">Blob ids.</param>
/// <param name="Rate">Sequences a second, lately.</param>
/// <param name="Sequences">Sequences done since it joined.</param>
/// <param name="Leases">Batches that it holds.</param>
/// <param name="Draining">Whether it is finishing those in order to stop.</param>
/// <param name="Version">Its version of ribomesh.</param>
internal sealed record WorkerStatus(
    string Address,
    int Threads,
    int VectorBits,
    long MemoryLimit,
    IReadOnlyList<string> CachedReferences,
    double Rate,
    long Sequences,
    int Leases,
    bool Draining,
    string Version);

/// <summary>The body of every error, after RFC 9457.</summary>
internal sealed record ApiProblem(int Status, string Title, string Detail);

/// <summary>The client chooses a job's id, so a request that is repeated cannot make a second job.</summary>
internal static partial class JobId
{
    public static string New() => RandomNumberGenerator.GetHexString(16, lowercase: true);

    public static bool IsValid(string id) => Pattern().IsMatch(id);

    [GeneratedRegex(@"\A[a-z0-9][a-z0-9-]{0,63}\z")]
    private static partial Regex Pattern();
}
