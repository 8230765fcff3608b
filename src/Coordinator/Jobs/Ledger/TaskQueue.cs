using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Jobs;

/// <summary>
/// The tasks that wait for a worker, each stage's in input order. That order lets a client write output while the job runs.
/// </summary>
internal sealed class TaskQueue
{
    private static readonly Comparer<TaskKey> InputOrder =
        Comparer<TaskKey>.Create((one, other) => (one.First, one.Count).CompareTo((other.First, other.Count)));

    private readonly SortedSet<TaskKey>[] stages = [.. Enum.GetValues<Stage>().Select(_ => new SortedSet<TaskKey>(InputOrder))];

    public int Count(Stage stage) => stages[(int)stage].Count;

    public TaskKey? First(Stage stage) => Count(stage) > 0 ? stages[(int)stage].Min : default(TaskKey?);

    public void Add(TaskKey task) => stages[(int)task.Stage].Add(task);

    public bool Remove(TaskKey task) => stages[(int)task.Stage].Remove(task);

    public void Set(TaskKey task, bool waits)
    {
        if (waits)
        {
            Add(task);
        }
        else
        {
            Remove(task);
        }
    }
}
