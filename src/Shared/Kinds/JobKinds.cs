using Ribomesh.Shared.Api;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Shared.Kinds;

/// <summary>
/// What a coordinator must know of a kind of job in order to refuse a bad request. How the job is split, computed and rendered is the
/// worker's half of the kind, its `IJobWork`.
/// </summary>
internal interface IJobKind
{
    /// <summary>The options as the job stores them, with all switched on that its outputs need.</summary>
    /// <exception cref="RibomeshException">They are not options of this kind, or do not fit the outputs.</exception>
    string CheckOptions(string options, IReadOnlyList<OutputSpec> outputs);

    /// <summary>How workers make an output. Two requests that would give the same bytes give equal renderings.</summary>
    /// <param name="output">The request.</param>
    /// <param name="options">The job's options, as stored.</param>
    /// <exception cref="RibomeshException">Such a job has no such output.</exception>
    Rendering Plan(OutputSpec output, string options);
}

/// <summary>The kinds of job. Jobs store these names, so none may change.</summary>
internal static class JobKinds
{
    public const string Align = "align", Msa = "msa", Extract = "extract";

    private static readonly Dictionary<string, IJobKind> All =
        new() { [Align] = new AlignKind(), [Msa] = new MsaKind(), [Extract] = new ExtractKind() };

    /// <summary>The jobs of version 0.1.0 name no kind.</summary>
    public static string NameOf(string stored) => stored.Length > 0 ? stored : Align;

    public static IJobKind Find(string name) => All.GetValueOrDefault(NameOf(name))
        ?? throw new RibomeshException($"a job's kind is one of: {string.Join(", ", All.Keys)}");
}
