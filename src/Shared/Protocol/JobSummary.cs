namespace Ribomesh.Shared.Protocol;

internal sealed partial class JobSummary
{
    /// <summary>Whether workers should ask the job for leases.</summary>
    public bool HasWork => State == JobState.Running || LateTasks > 0;
}
