using Ribomesh.Shared.Protocol;

namespace Ribomesh.Worker;

/// <summary>
/// Gives the jobs that have work a session each, as far as the worker has places. Jobs that outnumber the places take turns: first
/// those of a higher priority, then those that have had no turn, then those that have waited longest.
/// </summary>
internal sealed class SessionTable(int places, Func<string, JobSession> createSession, CancellationToken abandon)
{
    private readonly Dictionary<string, (JobSession Session, Task Run)> sessions = [];
    private readonly Dictionary<string, long> lastTurn = [];
    private long turns;

    public int Leases => sessions.Values.Sum(entry => entry.Session.Leases);

    public async Task ArrangeAsync(RunningJobs list)
    {
        var running = list.Jobs.ToHashSet();
        int PriorityOf(string job) => list.Priorities.GetValueOrDefault(job);
        foreach (var (job, (session, run)) in sessions.ToList())
        {
            session.Priority = PriorityOf(job);
            if (run.IsCompleted)
            {
                sessions.Remove(job);
                await run;
            }
            else if (!running.Contains(job))
            {
                session.End();
            }
        }

        foreach (var job in lastTurn.Keys.Except(running).ToList())
        {
            lastTurn.Remove(job);
        }

        var placed = sessions.Where(entry => entry.Value.Session.TakesAPlace)
            .ToDictionary(entry => entry.Key, entry => entry.Value.Session);
        var free = Math.Max(0, places - placed.Count);
        var waiting = running.Where(job => !sessions.ContainsKey(job)).Shuffle()
            .OrderByDescending(PriorityOf).ThenBy(job => lastTurn.GetValueOrDefault(job)).ToList();
        foreach (var job in waiting.Skip(free + placed.Values.Count(session => session.IsEnding)))
        {
            placed.Where(entry => !entry.Value.IsEnding && entry.Value.ShouldMakeWayFor(PriorityOf(job)))
                .OrderBy(entry => (entry.Value.Priority, lastTurn.GetValueOrDefault(entry.Key)))
                .Select(entry => entry.Value)
                .FirstOrDefault()?.MakeWay();
        }

        foreach (var job in waiting.Take(free))
        {
            var session = createSession(job);
            session.Priority = PriorityOf(job);
            lastTurn[job] = ++turns;
            sessions[job] = (session, session.RunAsync(abandon));
        }
    }

    /// <summary>Completes when every session has handed in or given back what it holds.</summary>
    public Task EndAllAsync()
    {
        foreach (var (session, _) in sessions.Values)
        {
            session.End();
        }

        return Task.WhenAll(sessions.Values.Select(entry => entry.Run));
    }
}
