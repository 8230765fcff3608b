using Akka.Actor;
using Akka.Cluster.Sharding;
using Ribomesh.Shared.Hosting;

namespace Ribomesh.Coordinator.Jobs;

/// <summary>Whether this coordinator's shard regions have found their place in the cluster, and still run.</summary>
internal sealed class RegionHealth
{
    private volatile bool areWorking;

    public bool AreWorking
    {
        get => areWorking;
        set => areWorking = value;
    }
}

/// <summary>Keeps <see cref="RegionHealth"/>, and ends a coordinator whose region has stopped, since nothing starts one again.</summary>
internal sealed class RegionWatch : ReceiveActor
{
    public static readonly TimeSpan AskInterval = TimeSpan.FromMilliseconds(200);

    /// <summary>A region also stops when its node is removed. That end has a better reason, and gets this long to be named first.</summary>
    public static readonly TimeSpan Grace = TimeSpan.FromSeconds(5);

    private readonly HashSet<IActorRef> unregistered;
    private readonly TimeProvider time;
    private ITimer? timer;

    public RegionWatch(IActorRef[] regions, RegionHealth health, NodeLife life, TimeProvider time)
    {
        this.time = time;
        unregistered = [.. regions];
        Array.ForEach(regions, region => Context.Watch(region));
        Receive<AskRegions>(_ => Ask());

        // Registering once is enough. A region registers again whenever the oldest coordinator changes, and holds its messages meanwhile.
        Receive<CurrentRegions>(known =>
        {
            if (known.Regions.Count > 0 && unregistered.Remove(Sender))
            {
                health.AreWorking = unregistered.Count == 0;
            }
        });
        Receive<Status.Failure>(_ => { });
        Receive<Terminated>(stopped =>
        {
            health.AreWorking = false;
            unregistered.Clear();
            Remind(new GiveUp(stopped.ActorRef.Path.Name), Grace);
        });
        Receive<GiveUp>(up => life.End(NodeEnd.Downed, $"the shard region '{up.Region}' of this coordinator has failed; start it again"));
    }

    protected override void PreStart() => Ask();

    protected override void PostStop() => timer?.Dispose();

    private void Ask()
    {
        if (unregistered.Count == 0)
        {
            return;
        }

        Remind(new AskRegions(), AskInterval);
        foreach (var region in unregistered)
        {
            // The answer may come from the oldest coordinator, so the region is put in as its sender.
            _ = region.Ask<CurrentRegions>(GetCurrentRegions.Instance, Grace).PipeTo(Self, region);
        }
    }

    private void Remind(object message, TimeSpan delay)
    {
        timer?.Dispose();
        timer = time.TellOnce(Self, message, delay);
    }

    private sealed record AskRegions : INoSerializationVerificationNeeded;

    private sealed record GiveUp(string Region) : INoSerializationVerificationNeeded;
}
