using Ribomesh.Shared.Protocol;

namespace Ribomesh.Shared.Hosting.Membership;

/// <summary>
/// What a node outside the cluster learns from calling the seeds. Akka does the joining; this decides when there is nothing to join, and
/// a seed should found the cluster. Should two do so at once, only one can gather a quorum, and the other starts again.
/// </summary>
/// <param name="self">This node's name.</param>
/// <param name="settings">Its list of seeds.</param>
internal sealed class SeedSearch(string self, NodeSettings settings)
{
    private const int AnswerLifeTicks = 4;

    private readonly Dictionary<string, (bool IsInCluster, int Tick)> answers = [];
    private int ticksWithMajority;

    public int Ticks { get; private set; }

    public IEnumerable<string> OtherSeeds => settings.Seeds.Select(seed => seed.ToString()).Where(seed => seed != self);

    /// <summary>Seeds take turns by name, so that one which cannot found does not hold up the rest for good.</summary>
    public bool ShouldFound
    {
        get
        {
            var turn = answers.Keys.Count(seed => string.CompareOrdinal(seed, self) < 0);
            var forAbsent = answers.Count == settings.Seeds.Count - 1 ? 0 : Pace.AwaitAbsentSeeds;
            return settings.IsSeed && ticksWithMajority > forAbsent + (turn * Pace.FoundersTurn);
        }
    }

    /// <summary>Why this node is still outside, as far as it can tell.</summary>
    public string Obstacle
    {
        get
        {
            var answering = string.Join(", ", answers.Keys.Order(StringComparer.Ordinal));
            if (answers.Count == 0)
            {
                return $"no answer from a seed ({string.Join(", ", OtherSeeds)}) reaches this node; check that they run, "
                    + $"that they can reach it as {self}, and that all nodes have the same --seeds and --tls";
            }

            if (answers.Values.Any(answer => answer.IsInCluster))
            {
                return $"the seeds answer ({answering}), but have not let this node in yet, as while a former node at {self} is removed";
            }

            return answers.Count + (settings.IsSeed ? 1 : 0) >= settings.Quorum
                ? $"enough seeds answer ({answering}), but they have not formed a cluster yet; see their logs"
                : $"a cluster needs {settings.Quorum} of its {settings.Seeds.Count} seeds, and the only answer is from {answering}";
        }
    }

    public void Hear(SeedAnswer answer)
    {
        if (OtherSeeds.Contains(answer.Seed))
        {
            answers[answer.Seed] = (answer.IsInCluster, Ticks);
        }
    }

    public void Tick()
    {
        Ticks++;
        foreach (var (seed, _) in answers.Where(answer => Ticks - answer.Value.Tick > AnswerLifeTicks).ToList())
        {
            answers.Remove(seed);
        }

        var isMajorityOutside = 1 + answers.Count >= settings.Quorum && !answers.Values.Any(answer => answer.IsInCluster);
        ticksWithMajority = isMajorityOutside ? ticksWithMajority + 1 : 0;
    }
}
