using Akka.Actor;

namespace Ribomesh.Shared.Hosting;

/// <summary>Timers for actors on a <see cref="TimeProvider"/>, which a test can move by hand.</summary>
internal static class ActorClock
{
    /// <summary>Keep the timer until it has fired, and dispose of it when the actor stops.</summary>
    public static ITimer TellOnce(this TimeProvider time, IActorRef actor, object message, TimeSpan delay) =>
        time.CreateTimer(_ => actor.Tell(message, ActorRefs.NoSender), null, delay, Timeout.InfiniteTimeSpan);
}
