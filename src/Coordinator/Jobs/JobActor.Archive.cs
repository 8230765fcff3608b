using Akka.Actor;
using Google.Protobuf;
using Microsoft.Extensions.Logging;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Jobs;

// How a job outlives a database that is set back. It keeps a copy of its ledger in the store, and whenever it wakes it takes whichever of
// the two has seen more. So nobody has to notice the restore: a job that is awake goes on from memory, and all others mend themselves.
internal sealed partial class JobActor
{
    /// <summary>The most progress of a running job that a restore can lose. A change of state is copied at once.</summary>
    public static readonly TimeSpan ArchiveInterval = TimeSpan.FromMinutes(5);

    /// <summary>A job that the journal has waits no longer than this for the store, so that it can be asked why it is held up.</summary>
    private static readonly TimeSpan ArchivePatience = TimeSpan.FromSeconds(2);

    private static readonly TimeSpan ArchiveRetry = TimeSpan.FromSeconds(5);

    private readonly JobArchive archive;

    /// <summary>The events that the ledger has seen. Unlike the journal's sequence number, it goes on from a restored ledger's.</summary>
    private long revision;

    private long lastReplayed;

    /// <summary>
    /// A job that was awake during a restore numbers its events on from memory, and so leaves a hole in the journal. The events after it
    /// describe changes to a ledger that the journal never had, and are passed over until one that holds a whole ledger.
    /// </summary>
    private bool isAfterHole;

    private bool isWaking = true;
    private bool isArchiveBusy;

    /// <summary>Null until the store has answered. Until then nothing is written to it, since it may have the newer ledger.</summary>
    private (long Revision, JobState State)? archived;

    private long archiveTried;
    private bool archiveFailed;

    private bool IsArchiveDue => archived is var (archivedRevision, archivedState) && ledger.State != JobState.Absent
        && revision > archivedRevision
        && (ledger.State != archivedState
            || (ledger.State != JobState.Running && LateTasks() == 0)
            || Time.GetElapsedTime(archiveTried) >= ArchiveInterval);

    /// <summary>These handlers must come before all others.</summary>
    private void HandleArchive()
    {
        Recover<IMessage>(Replay);
        Command<IJobMessage>(_ => isWaking, _ => Stash.Stash());
        Command<ArchiveRead>(OnArchiveRead);
        Command<ArchiveWritten>(written =>
        {
            (isArchiveBusy, archiveFailed) = (false, written.Ledger is null);
            archived = written.Ledger ?? archived;
            TendArchive();
        });
    }

    private void Load(JobSnapshot snapshot)
    {
        ledger = JobLedger.From(snapshot);
        revision = snapshot.HasRevision ? snapshot.Revision : LastSequenceNr;
        (lastReplayed, isAfterHole) = (LastSequenceNr, false);
    }

    private JobSnapshot Snapshot()
    {
        var snapshot = ledger.ToSnapshot();
        snapshot.Revision = revision;
        return snapshot;
    }

    private void Replay(IMessage happened)
    {
        isAfterHole |= LastSequenceNr != lastReplayed + 1;
        lastReplayed = LastSequenceNr;
        if (happened is JobRestored restored)
        {
            Load(restored.Ledger);
        }
        else if (!isAfterHole)
        {
            ledger.Apply(happened);
            revision++;
        }
    }

    /// <summary>Called on waking, at each tick and at each change of state.</summary>
    private void TendArchive()
    {
        if (isArchiveBusy || (archiveFailed && Time.GetElapsedTime(archiveTried) < ArchiveRetry) || (archived is not null && !IsArchiveDue))
        {
            return;
        }

        (isArchiveBusy, archiveTried) = (true, Time.GetTimestamp());
        var (job, known, state) = (id, revision, ledger.State);
        if (archived is null)
        {
            var patience = isWaking && ledger.Exists ? ArchivePatience : Timeout.InfiniteTimeSpan;
            Task.Run(() => archive.ReadAsync(job, known, CancellationToken.None)).WaitAsync(patience, Time)
                .PipeTo(Self, success: found => new ArchiveRead(found), failure: _ => new ArchiveRead(null));
        }
        else
        {
            archive.WriteAsync(job, Snapshot())
                .PipeTo(Self, success: () => new ArchiveWritten((known, state)), failure: _ => new ArchiveWritten(null));
        }
    }

    private void OnArchiveRead(ArchiveRead read)
    {
        (isArchiveBusy, archiveFailed) = (false, read.Found is null);
        if (read.Found is null && ledger.State == JobState.Absent)
        {
            // Without the store, "there is no such job" might be untrue. Askers get no answer, and wake the job again.
            Context.Stop(Self);
            return;
        }

        if (read.Found is { } found)
        {
            // A copy that is behind may be so by a change of state, and so counts as one of another state.
            archived = found.IsDeleted ? (long.MaxValue, JobState.Deleted) : (found.Revision, JobState.Absent);
        }

        if (Replacement(read.Found) is not { } replacement)
        {
            EndWaking();
            return;
        }

        Persist(new JobRestored { Ledger = replacement }, restored =>
        {
            Load(restored.Ledger);
            LogRestored(id, ledger.State, ledger.Results.Done);
            SnapshotEvery(1, Snapshot);
            isWaking = true;
            EndWaking();
        });
    }

    /// <summary>The ledger to go on from, if it is not simply the journal's.</summary>
    private JobSnapshot? Replacement(ArchivedJob? found)
    {
        if (found is { IsDeleted: true } && ledger.State != JobState.Deleted)
        {
            var deleted = new JobLedger().ToSnapshot();
            (deleted.State, deleted.Revision) = (new JobStateChanged { State = JobState.Deleted, At = Now }, revision + 1);
            return deleted;
        }

        // A job whose deletion was cut short stays deleted.
        return found?.Ledger is { } newer && newer.Revision > revision && ledger.State != JobState.Deleted ? newer
            : isAfterHole ? Snapshot()
            : null;
    }

    private void EndWaking()
    {
        if (isWaking)
        {
            isWaking = false;
            OnRecovered();
            Stash.UnstashAll();
        }

        TendArchive();
    }

    [LoggerMessage(LogLevel.Warning, "job {Job}: the database was behind; the job is recovered as {State}, with {Done} sequences done")]
    private partial void LogRestored(string job, JobState state, long done);

    /// <param name="Found">Null if the store did not answer.</param>
    private sealed record ArchiveRead(ArchivedJob? Found) : INoSerializationVerificationNeeded, Akka.Event.IDeadLetterSuppression;

    /// <param name="Ledger">What the store has now; null if the writing failed.</param>
    private sealed record ArchiveWritten((long Revision, JobState State)? Ledger)
        : INoSerializationVerificationNeeded, Akka.Event.IDeadLetterSuppression;
}
