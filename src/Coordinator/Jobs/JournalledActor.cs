using Akka.Actor;
using Akka.Persistence;
using Microsoft.Extensions.Logging;
using Ribomesh.Shared;

namespace Ribomesh.Coordinator.Jobs;

/// <summary>
/// A persistent entity with a clock. When the journal fails it stops, having acknowledged nothing that was not stored; the next message
/// for it starts it again from the journal.
/// </summary>
internal abstract partial class JournalledActor : ReceivePersistentActor
{
    private const long MillisecondsBetweenComplaints = 10_000;

    private static readonly TimeSpan TickInterval = TimeSpan.FromSeconds(1);

    private static long lastComplaint = long.MinValue / 2;

    private readonly ILogger log;
    private readonly ITimer clock;
    private long snapshotAt;

    protected JournalledActor(TimeProvider time, ILogger log)
    {
        this.log = log;
        Time = time;
        var self = Self;
        clock = time.CreateTimer(_ => self.Tell(new Tick(), ActorRefs.NoSender), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        Recover<SnapshotOffer>(offer =>
        {
            snapshotAt = offer.Metadata.SequenceNr;
            Restore(offer.Snapshot);
        });
        Command<Tick>(_ =>
        {
            OnTick();
            StartClock();
        });
        Command<SaveSnapshotSuccess>(saved => OnSnapshotSaved(saved.Metadata.SequenceNr));

        // Snapshots only shorten recovery, and the next one takes the place of one that failed.
        Command<SaveSnapshotFailure>(failure => Complain(failure.Cause));
    }

    protected TimeProvider Time { get; }

    /// <summary>Milliseconds since 1970, as events hold them.</summary>
    protected long Now => Time.GetUtcNow().ToUnixTimeMilliseconds();

    protected abstract void Restore(object snapshot);

    /// <summary>Called a second after the last call ended, so ticks never come in a burst.</summary>
    protected abstract void OnTick();

    protected void StartClock() => clock.Change(TickInterval, Timeout.InfiniteTimeSpan);

    protected override void PostStop()
    {
        clock.Dispose();
        base.PostStop();
    }

    protected void SnapshotEvery(long events, Func<object> state)
    {
        if (LastSequenceNr - snapshotAt >= events)
        {
            snapshotAt = LastSequenceNr;
            SaveSnapshot(state());
        }
    }

    protected virtual void OnSnapshotSaved(long sequenceNumber) => DeleteSnapshots(new SnapshotSelectionCriteria(sequenceNumber - 1));

    protected override void OnPersistFailure(Exception cause, object @event, long sequenceNr) => Complain(cause);

    protected override void OnRecoveryFailure(Exception reason, object? message = null) => Complain(reason);

    protected override void OnPersistRejected(Exception cause, object @event, long sequenceNr)
    {
        Complain(cause);
        Context.Stop(Self);
    }

    /// <summary>While the database is away every entity fails again and again; one line in ten seconds says as much.</summary>
    private void Complain(Exception cause)
    {
        var now = Time.Milliseconds();
        if (now - Interlocked.Read(ref lastComplaint) > MillisecondsBetweenComplaints)
        {
            Interlocked.Exchange(ref lastComplaint, now);
            LogJournalFailure(PersistenceId, cause.GetBaseException().Message);
        }
    }

    [LoggerMessage(LogLevel.Error, "the database failed for {Entity}, which will try again: {Problem}")]
    private partial void LogJournalFailure(string entity, string problem);

    private sealed record Tick : INoSerializationVerificationNeeded, Akka.Event.IDeadLetterSuppression;
}
