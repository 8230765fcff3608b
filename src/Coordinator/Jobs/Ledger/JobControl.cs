using Google.Protobuf;
using Ribomesh.Sequences;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Jobs;

/// <summary>What each of a user's actions does to a job in each state. An action that is repeated does nothing, and succeeds.</summary>
internal static class JobControl
{
    /// <summary>The events that carry out the action, or null if the job's state forbids it.</summary>
    public static IMessage[]? Decide(JobLedger ledger, JobAction action, long time)
    {
        return (action, ledger.State) switch
        {
            (JobAction.Pause, JobState.Running) => Become(JobState.Paused),
            (JobAction.Resume, JobState.Paused) => Become(JobState.Running),
            (JobAction.Cancel, JobState.Running or JobState.Paused or JobState.Failed) => Become(JobState.Cancelled),
            (JobAction.Retry, JobState.Failed or JobState.Cancelled) => Become(JobState.Running),
            (JobAction.Retry, JobState.Completed) =>
                [.. ledger.Results.Pieces.Where(HasCrashed).Select(piece => new PieceReopened { Piece = piece.Range })],
            (JobAction.Delete, JobState.Completed or JobState.Failed or JobState.Cancelled) => Become(JobState.Deleted),
            (JobAction.Pause, JobState.Paused) or (JobAction.Cancel, JobState.Cancelled) or (JobAction.Delete, JobState.Deleted) => [],
            (JobAction.Resume or JobAction.Retry, JobState.Running) or (JobAction.Resume, JobState.Completed) => [],
            _ => null,
        };

        IMessage[] Become(JobState state) => [new JobStateChanged { State = state, At = time }];
    }

    /// <summary>
    /// The events by which a job gives up what no worker can do. One that has ended keeps its state, and only gives up the outputs that
    /// are unfinished; unless it is completed and has a damaged batch.
    /// </summary>
    public static IMessage[] Fail(JobLedger ledger, string problem, long time) =>
        ledger.IsOpen || (ledger.State == JobState.Completed && ledger.Input.Segments.Any(segment => segment.Damaged.Count > 0))
            ? [new JobStateChanged { State = JobState.Failed, Problem = problem, At = time }]
            : [.. ledger.Output.Renderings.Select(entry => new RenderingFailed { Rendering = entry.Id, Problem = problem, At = time })
                .Where(ledger.IsNews)];

    public static string WhyNot(string job, JobAction action, JobState state)
    {
        var remedy = (action, state) switch
        {
            (JobAction.Delete, _) => "; cancel it first",
            (JobAction.Resume, _) => "; retry it instead",
            (JobAction.Retry, _) => "; resume it instead",
            _ => "",
        };
        return $"cannot {action.ToString().ToLowerInvariant()} job {job}, which is {state.ToString().ToLowerInvariant()}{remedy}";
    }

    /// <summary>Whether a record of the piece killed its workers, or made one throw.</summary>
    private static bool HasCrashed(Piece piece) =>
        piece.Suspicion == Suspicion.Condemned || piece.Refusals?.ContainsKey(RecordStatus.Crashed) == true;
}
