using Ribomesh.Cli.Jobs;
using Ribomesh.Shared.Api;

namespace Ribomesh.Cli.Operations;

/// <summary>The state of nodes, for people.</summary>
internal static class ClusterText
{
    public static string Members(ClusterStatus cluster) => JobText.Table(cluster.Members
        .Select(node => new[]
        {
            node.Address,
            string.Join(',', node.Roles),
            node.Status,
            node.Reachable ? "yes" : "NO",
            node.Address == cluster.Leader ? "yes" : "",
        })
        .Prepend(["ADDRESS", "ROLES", "STATUS", "REACHABLE", "LEADER"]));

    public static string Workers(WorkerStatus[] workers) => JobText.Table(workers
        .Select(worker => new[]
        {
            worker.Address,
            worker.Draining ? "draining" : worker.Leases > 0 ? "working" : "idle",
            $"{worker.Threads}",
            $"{worker.VectorBits}-bit",
            $"{worker.MemoryLimit / (double)(1 << 30):F1} GiB",
            $"{worker.Rate:N0}/s",
            $"{worker.Sequences:N0}",
            worker.Version,
            worker.CachedReferences.Count > 0 ? string.Join(',', worker.CachedReferences.Select(Shortened)) : "-",
        })
        .Prepend(["ADDRESS", "STATE", "THREADS", "VECTORS", "MEMORY", "RATE", "DONE", "VERSION", "CACHED REFERENCES"]));

    public static string Regions(RegionStatus[] regions) => JobText.Table(regions
        .Select(region => new[] { region.Region, region.Address, $"{region.Shards}", $"{region.Entities}" })
        .Prepend(["REGION", "COORDINATOR", "SHARDS", "ENTITIES"]));

    public static string References(NamedReference[] references) => JobText.Table(references
        .Select(reference => new[]
        {
            $"@{reference.Name}",
            $"{reference.Rows:N0}",
            $"{reference.Columns:N0}",
            JobText.Bytes(reference.Bytes),
            reference.Attachments.Count > 0 ? string.Join(',', reference.Attachments.Keys.Order(StringComparer.Ordinal)) : "-",
            Shortened(reference.Index),
            JobText.Time(reference.AddedAt),
            reference.Note ?? "",
        })
        .Prepend(["NAME", "ROWS", "COLUMNS", "SIZE", "WITH", "INDEX", "ADDED", "NOTE"]));

    private static string Shortened(string blob) => string.Concat(blob.SkipWhile(letter => letter != '-').Skip(1).Take(12));
}
