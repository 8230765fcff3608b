using Akka.Persistence;

namespace Ribomesh.Coordinator.Storage;

/// <summary>
/// Recovers from an empty journal and stops. The plugins take seconds of CPU to start, which a coordinator that has had no job so far would
/// otherwise spend in the middle of a failover.
/// </summary>
internal sealed class JournalWarmer : ReceivePersistentActor
{
    public JournalWarmer() => Recover<RecoveryCompleted>(_ => Context.Stop(Self));

    public override string PersistenceId => "warmer";

    protected override void OnRecoveryFailure(Exception reason, object? message = null)
    {
        // The jobs will meet the same failure, and report it.
    }
}
