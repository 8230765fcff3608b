using Ribomesh.Cli.Jobs;
using Ribomesh.Coordinator.Catalog;
using Ribomesh.Coordinator.Http;
using Ribomesh.Coordinator.Jobs;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Cli.Operations;

/// <summary>
/// The job commands as text, inside a coordinator. It is everything of pbm's `job` palette that needs no Petabridge package.
/// </summary>
internal sealed class JobConsole(JobOperations jobs, JobLimits limits, StrayFiles strays, NamedReferences references)
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    /// <summary>A watch outlasts a job's move to another coordinator.</summary>
    private const int AttemptsWhileWatching = 30;

    public static IReadOnlyList<(string Name, string Description, bool NeedsJob)> Commands { get; } =
    [
        ("list", "List the jobs, newest first.", false),
        ("open", "List the jobs that are running, queued or paused.", false),
        ("status", "Show how far a job is.", true),
        ("watch", "Follow a job until it ends.", true),
        ("pause", "Hand out no more batches of a job.", true),
        ("resume", "Continue a paused job.", true),
        ("cancel", "Stop a job.", true),
        ("retry", "Continue a failed or cancelled job.", true),
        ("delete", "Remove a job that has ended, or an unfinished upload.", true),
        ("uploads", "List the uploads that have not become jobs.", false),
        ("references", "List the named references.", false),
        ("workers", "List the workers.", false),
    ];

    /// <summary>Prints a command's answer. Returns null, or the reason why it could not be carried out.</summary>
    public async Task<string?> RunAsync(string command, string job, Action<string> print, CancellationToken token)
    {
        try
        {
            if (command == "watch")
            {
                await foreach (var status in JobWatch.FollowAsync(() => PatientStatusAsync(job, token), Interval, token))
                {
                    print(JobWatch.Line(status));
                }
            }
            else
            {
                print(await AnswerAsync(command, job, token));
            }

            return null;
        }
        catch (RibomeshException error)
        {
            return error.Message;
        }
        catch (OperationCanceledException) when (token.IsCancellationRequested)
        {
            return "stopped";
        }
    }

    private async Task<string> AnswerAsync(string command, string job, CancellationToken token) => command switch
    {
        "list" => JobText.List(await jobs.ListAsync(new JobFilter(), token)),
        "open" => JobText.List(await jobs.ListAsync(new JobFilter(State: "running,queued,paused"), token)),
        "status" => JobText.Details(await jobs.StatusAsync(job, token)),
        "pause" => await ControlAsync(job, JobAction.Pause, token),
        "resume" => await ControlAsync(job, JobAction.Resume, token),
        "cancel" => await ControlAsync(job, JobAction.Cancel, token),
        "retry" => await ControlAsync(job, JobAction.Retry, token),
        "delete" => await ControlAsync(job, JobAction.Delete, token),
        "uploads" => JobText.Uploads(await strays.ListAsync(token)),
        "references" => ClusterText.References(await references.ListAsync(token)),
        "workers" => ClusterText.Workers(await jobs.WorkersAsync(token)),
        _ => throw new RibomeshException($"there is no command {command}"),
    };

    private async Task<string> ControlAsync(string job, JobAction action, CancellationToken token) =>
        $"job {job} is {JobText.Word(await limits.ControlAsync(job, action, token))}";

    private async Task<JobStatus> PatientStatusAsync(string job, CancellationToken token)
    {
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                return await jobs.StatusAsync(job, token);
            }
            catch (ApiException error) when (error.IsTransient && attempt < AttemptsWhileWatching)
            {
                await Task.Delay(Interval, token);
            }
        }
    }
}
