namespace Ribomesh.Shared.Protocol;

internal sealed partial class JobDefinition
{
    /// <summary>Every blob that the job needs.</summary>
    public IEnumerable<string> Blobs =>
        [Reference, .. Description.Length > 0 ? [Description] : Array.Empty<string>(), .. Attachments.Values];

    /// <summary>Whether its client has cut it into batches, so that it has no source to split.</summary>
    public bool IsPrecut => Sources.Count == 0;

    public bool IsSameJobAs(JobDefinition other) => Request.Length > 0 ? Request == other.Request : Equals(other);
}
