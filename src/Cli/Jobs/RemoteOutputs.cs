using Ribomesh.Cli.Terminal;
using Ribomesh.Output;
using Ribomesh.Running;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Cli.Jobs;

/// <summary>The outputs that workers leave on S3. Nothing of them passes through this machine, and it need not stay for them.</summary>
internal static class RemoteOutputs
{
    public static bool AreAmong(OutputOptions outputs) => outputs.Files.Values.Any(S3Address.IsOne);

    public static List<OutputSpec> RequestsOf(Run run) =>
        [.. run.Planned.Where(output => S3Address.IsOne(output.Path)).Select(output => JobDownload.RequestFor(output, run))];

    /// <summary>Returns when each has its manifest.</summary>
    public static async Task WaitAsync(JobClient job, IReadOnlyList<OutputSpec> requests, JobWaiting waiting, bool quiet)
    {
        using (quiet ? null : ProgressDisplay.Start("Aligning", "sequences", () => new(waiting.Status.Done, Fraction(waiting.Status))))
        {
            while (requests.Count > 0 && !await AreReadyAsync(job, requests))
            {
                await waiting.PauseAsync(CancellationToken.None);
            }
        }

        foreach (var request in quiet ? [] : requests)
        {
            Messages.Line($"{ManifestOf(request)} lists the objects of {request.File}.");
        }
    }

    public static string ManifestOf(OutputSpec request) => JobObjects.AtDestination(request.File, JobObjects.Manifest);

    private static double Fraction(JobStatus status) => (double)status.Done / Math.Max(1, status.Total);

    private static async Task<bool> AreReadyAsync(JobClient job, IReadOnlyList<OutputSpec> requests)
    {
        var outputs = (await job.OutputsAsync(CancellationToken.None))
            .Where(output => requests.Any(request => request.File == output.Destination));
        return outputs.All(
            output => output.Problem is null ? output.Ready : throw new RibomeshException($"job {job.Id}: {output.Problem}"));
    }
}
