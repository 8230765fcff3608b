using Ribomesh.Shared.Api;
using Ribomesh.Shared.Kinds;
using Ribomesh.Shared.Protocol;
using Ribomesh.Worker.Align;
using Ribomesh.Worker.Msa;

namespace Ribomesh.Worker;

/// <summary>No worker can run the job as it stands.</summary>
internal sealed class UnworkableJobException(string message, Exception? cause = null) : RibomeshException(message, cause!);

/// <summary>
/// What a kind of job does in the tasks of one job. Each method stores what it makes, and then reports it through the task. Several run
/// at once. One that returns or throws without a report gives its task back.
/// </summary>
internal interface IJobWork : IAsyncDisposable
{
    /// <summary>
    /// Gets ready for any task but splitting. It is called before each, and outside the time for which a suspect is blamed.
    /// </summary>
    Task OpenAsync(Lease lease);

    Task SplitAsync(HeldTask task);

    Task ComputeAsync(HeldTask task);

    Task RenderAsync(HeldTask task);

    Task FinishAsync(HeldTask task);
}

/// <summary>The worker's half of each of the <see cref="JobKinds"/>.</summary>
internal static class JobWorks
{
    /// <param name="job">The job's id.</param>
    /// <param name="api">The way to the coordinators and the store.</param>
    /// <param name="cache">The worker's references.</param>
    /// <param name="worker">The worker.</param>
    /// <param name="token">Ends all that the work does outside its tasks.</param>
    public static async Task<IJobWork> CreateAsync(
        string job, ApiClient api, BlobCache cache, WorkerContext worker, CancellationToken token)
    {
        var spec = await api.SpecAsync(job, token);
        return spec.Kind switch
        {
            JobKinds.Align or JobKinds.Extract => new AlignWork(new JobClient(api, job), spec, cache, worker, token),
            JobKinds.Msa => new MsaWork(new JobClient(api, job), spec, cache, worker, token),
            _ => throw new RibomeshException($"this version of ribomesh has no jobs of the kind '{spec.Kind}'; upgrade it"),
        };
    }
}
