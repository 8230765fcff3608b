using Akka.Actor;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Storage;

/// <summary>
/// Says whether this coordinator sees a mark that a newcomer has just made. A copy of a store or a database has the original's id, so
/// only a fresh mark shows that two coordinators share them.
/// </summary>
internal sealed class StoreWitness : ReceiveActor
{
    public const string Name = "witness";

    public StoreWitness(IObjectStore store, Journal journal) => Receive<FindMark>(find =>
    {
        if (Guid.TryParse(find.Mark, out var mark))
        {
            _ = AnswerAsync(Sender, mark, store, journal);
        }
    });

    /// <summary>Without its database or its store it gives no answer, and is asked again.</summary>
    private static async Task AnswerAsync(IActorRef asker, Guid mark, IObjectStore store, Journal journal)
    {
        if (await journal.HasMarkAsync(mark) is { } inDatabase)
        {
            var inStore = await store.ContainsAsync(StoreKeys.Mark(mark), CancellationToken.None);
            asker.Tell(new MarkFound { InDatabase = inDatabase, InFolder = inStore });
        }
    }
}
