using Ribomesh.Aligners;
using Ribomesh.Analysis;
using Ribomesh.Reference;

namespace Ribomesh.Cli.Shards;

/// <summary>The references and search databases of a sharded run. One is opened only if an output shows its rows.</summary>
/// <param name="run">Says where the shards found them.</param>
/// <param name="threads">Threads that index.</param>
/// <param name="observer">Follows that.</param>
internal sealed class MergeIndexes(ShardedRun run, int threads, IndexingObserver observer) : IDisposable
{
    private readonly IReadOnlyDictionary<string, IndexOrigin> origins = run.Indexes();
    private readonly Dictionary<string, string> moved = [];
    private readonly Dictionary<string, ReferenceIndex> open = [];

    /// <summary>The files that the user has named.</summary>
    public IEnumerable<string> Named => moved.Values;

    /// <summary>Where the shards found them, as far as they are still there.</summary>
    public IEnumerable<string?> Original => origins.Values.Select(origin => origin.Path).Where(File.Exists);

    /// <summary>Takes the values of the flag that is named after a role: FILE, or NAME=FILE if the run has named references.</summary>
    public void Move(string role, IEnumerable<string> values)
    {
        foreach (var value in values)
        {
            var (own, path) = run.NamedIndexes is not null && value.Split('=', 2) is [var name, var file]
                ? (Attachment.Of(name, role), file)
                : (role, value);
            if (run.NamedIndexes is not null && !origins.ContainsKey(own))
            {
                var names = origins.Keys.Select(Attachment.Split).Where(known => known.Role == role).Select(known => known.Reference);
                throw new UsageException(names.Any()
                    ? $"these shards had several references, so --{role} takes NAME=FILE, where NAME is one of {string.Join(", ", names)}"
                    : $"these shards had no --{role}; leave it out");
            }

            if (!moved.TryAdd(own, path))
            {
                throw new UsageException($"--{role} is given twice for the same reference; give it once");
            }
        }
    }

    public ReferenceIndex Of(string role) => open.GetValueOrDefault(role) ?? (open[role] = Open(role));

    public void Dispose()
    {
        foreach (var index in open.Values)
        {
            index.Dispose();
        }
    }

    private ReferenceIndex Open(string role)
    {
        var (origin, (name, own)) = (origins[role], Attachment.Split(role));
        var flag = name is null ? $"--{own}" : $"--{own} {name}=FILE";
        var path = moved.GetValueOrDefault(role) ?? (File.Exists(origin.Path) ? origin.Path : null) ?? throw new RibomeshException(
            $"an output shows rows of {origin.Path ?? "a pipe"}, which is gone; name the file with {flag}");
        var index = ReferenceStore.Open(path, threads, observer, own == Attachment.Reference ? LearntExtras.All : []);
        if (index.ContentId != origin.ContentId)
        {
            index.Dispose();
            throw new RibomeshException($"{path} is not what the shards had as {flag}; name that file with {flag}");
        }

        return index;
    }
}
