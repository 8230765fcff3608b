using Ribomesh.Cli.Terminal;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Cli.Jobs;

/// <summary>The job will not give what is waited for, unless someone retries it.</summary>
internal sealed class JobEndedException(string message) : RibomeshException(message);

/// <summary>Waits for a job a moment at a time, and says why when that lasts. Several downloads of one job may share it.</summary>
/// <param name="job">The job.</param>
/// <param name="status">Its status now.</param>
/// <param name="partial">Whether a job that has failed or was cancelled is good enough.</param>
internal sealed class JobWaiting(JobClient job, JobStatus status, bool partial)
{
    /// <summary>A pause is at most this share of the time that the job has left, so that its end is noticed soon.</summary>
    private const double ShareOfTimeLeft = 0.25;

    private const double ShortestPauseSeconds = 0.1, UsualPauseSeconds = 0.25;

    /// <summary>On a terminal, the progress bar should keep moving.</summary>
    private static readonly double LongestPauseSeconds = Console.IsErrorRedirected ? 5 : 2;

    /// <summary>Workers take a moment to report to a coordinator that has just started, and that is not worth a line.</summary>
    private const long MillisecondsWorthMentioning = 3000;

    private readonly Lock gate = new();
    private readonly HashSet<string> warned = [];
    private string? reason;
    private long reasonSince;
    private bool reasonMentioned;

    public JobStatus Status { get; private set; } = status;

    /// <summary>Throws unless the job has all its results, or may still come to have them.</summary>
    public static void RequireAlive(JobStatus status)
    {
        if (status.State is JobState.Failed or JobState.Cancelled)
        {
            var finished = status.Done > 0 ? $"; `ribomesh job fetch {status.Id} --partial` gives what it has finished" : "";
            throw new JobEndedException(status.State == JobState.Failed
                ? $"job {status.Id} failed: {status.Reason}{finished}"
                : $"job {status.Id} was cancelled; `ribomesh job retry {status.Id}` continues it{finished}");
        }
    }

    /// <summary>Waits a moment, unless the job has ended badly.</summary>
    public async Task PauseAsync(CancellationToken token)
    {
        await RefreshAsync(token);
        if (!partial)
        {
            RequireAlive(Status);
        }

        // The time left is not known at first, and is a guess while the input is being split.
        var seconds = Status is { Reason: not null } or { State: JobState.Paused }
            ? 2 * UsualPauseSeconds
            : Status is { State: JobState.Running, SecondsLeft: { } left } ? (left - 1) * ShareOfTimeLeft : UsualPauseSeconds;
        await Task.Delay(TimeSpan.FromSeconds(Math.Clamp(seconds, ShortestPauseSeconds, LongestPauseSeconds)), token);
    }

    /// <summary>Returns once the job's status satisfies <paramref name="holds"/>.</summary>
    public async Task UntilAsync(Func<JobStatus, bool> holds)
    {
        while (!holds(Status))
        {
            await PauseAsync(CancellationToken.None);
        }
    }

    /// <summary>Reads the status, and passes on what is new in it.</summary>
    public async Task RefreshAsync(CancellationToken token)
    {
        var now = await job.Api.StatusAsync(job.Id, token);
        lock (gate)
        {
            Status = now;
            foreach (var warning in now.Warnings.Where(warned.Add))
            {
                Messages.Notice(warning);
            }

            Mention(now.State == JobState.Paused ? "it is paused" : now.State == JobState.Failed ? null : now.Reason);
        }
    }

    private void Mention(string? now)
    {
        if (now != reason)
        {
            (reason, reasonSince, reasonMentioned) = (now, Environment.TickCount64, false);
        }
        else if (reason is not null && !reasonMentioned && Environment.TickCount64 - reasonSince >= MillisecondsWorthMentioning)
        {
            reasonMentioned = true;
            Messages.Notice($"job {job.Id}: {reason}");
        }
    }
}
