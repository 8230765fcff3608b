using Ribomesh.Shared.Batches;

namespace Ribomesh.Shared.Protocol;

/// <summary>Names one task of a job: the unit that is leased.</summary>
/// <param name="Stage">What is to be done.</param>
/// <param name="First">The first record of the segment, piece or batch; or the id of the rendering to finish.</param>
/// <param name="Count">The records of a piece or a batch, and otherwise 0.</param>
internal readonly record struct TaskKey(Stage Stage, long First, int Count)
{
    public RecordRange Records => new(First, Count);

    public static implicit operator TaskKey(TaskName name) => new(name.Stage, name.First, name.Count);

    public static implicit operator TaskName(TaskKey key) => new() { Stage = key.Stage, First = key.First, Count = key.Count };

    public static TaskKey Split(long segment) => new(Stage.Split, segment, 0);

    public static TaskKey Compute(RecordRange piece) => new(Stage.Compute, piece.First, piece.Count);

    public static TaskKey Render(RecordRange batch) => new(Stage.Render, batch.First, batch.Count);

    public static TaskKey Finish(int rendering) => new(Stage.Finish, rendering, 0);

    public override string ToString() => $"{Stage.ToString().ToLowerInvariant()} {Records}";
}
