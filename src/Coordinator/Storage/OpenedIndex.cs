using Ribomesh.Reference;

namespace Ribomesh.Coordinator.Storage;

/// <summary>An index of the store, open on the coordinator.</summary>
/// <param name="Index">The mapped file.</param>
/// <param name="Scratch">Its local copy, if the store is on S3.</param>
internal sealed record OpenedIndex(ReferenceIndex Index, IDisposable? Scratch) : IDisposable
{
    public void Dispose()
    {
        Index.Dispose();
        Scratch?.Dispose();
    }
}
