using System.Runtime.CompilerServices;
using Ribomesh.Cli.Jobs;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Cli.Operations;

/// <summary>Follows a job to its end.</summary>
internal static class JobWatch
{
    /// <summary>Gives the first status, and then each one that reads differently. The last is that of a job that has ended.</summary>
    public static async IAsyncEnumerable<JobStatus> FollowAsync(
        Func<Task<JobStatus>> read, TimeSpan interval, [EnumeratorCancellation] CancellationToken token = default)
    {
        string? shown = null;
        while (true)
        {
            var status = await read();
            if (Line(status) is var line && line != shown)
            {
                shown = line;
                yield return status;
            }

            if (status.State is not (JobState.Running or JobState.Paused))
            {
                yield break;
            }

            await Task.Delay(interval, token);
        }
    }

    public static double Fraction(JobStatus job) => job.Total == 0 ? 1 : (double)job.Done / job.Total;

    public static string Line(JobStatus job)
    {
        string?[] parts =
        [
            JobText.Word(job),
            $"{job.Done:N0} of {JobText.Total(job)} ({Math.Floor(100 * Fraction(job))}%)",
            job.Refused > 0 ? $"{job.Refused:N0} refused" : null,
            job is { State: JobState.Running, Rate: > 0 } ? $"{job.Rate:N0}/s" : null,
            job is { State: JobState.Running, SecondsLeft: { } seconds } ? $"{JobText.Duration(seconds)} left" : null,
            job.Reason,
        ];
        return JobText.Table([[.. parts.OfType<string>()]]);
    }
}
