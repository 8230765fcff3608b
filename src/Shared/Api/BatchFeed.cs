using System.Globalization;
using System.Runtime.CompilerServices;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Shared.Api;

/// <summary>
/// Follows a job's batches in input order, each as soon as it is finished, with several downloads under way. Its memory does not grow
/// with the job. What turns out to be damaged is waited for like anything unfinished.
/// </summary>
/// <param name="job">The job.</param>
/// <param name="whileUnfinished">Called when the next batch is not there yet. It waits a while, or throws to give up.</param>
internal sealed class BatchFeed(JobClient job, Func<CancellationToken, Task> whileUnfinished)
{
    private const int BatchesAhead = 6;

    /// <summary>An object that is still wrong after being made again this often is not the store's fault.</summary>
    private const int MostRepairs = 3;

    /// <summary>Downloads what is wanted of a batch.</summary>
    public delegate Task<T> Fetch<T>(BatchInfo batch, IReadOnlyDictionary<string, StoreLink> links, CancellationToken token);

    /// <summary>The outputs of which a batch must have its part to count as finished.</summary>
    public IReadOnlyList<int> Outputs { get; init; } = [];

    /// <summary>Whether to pass over the batches that are not computed.</summary>
    public bool Partial { get; init; }

    /// <param name="objects">The names of the objects that <paramref name="fetch"/> may read.</param>
    /// <param name="fetch">Called in input order, though not only once for a batch. The downloads overlap.</param>
    /// <param name="token">Ends the reading.</param>
    public async IAsyncEnumerable<(BatchInfo Batch, T Content)> ReadAsync<T>(
        Func<BatchInfo, IEnumerable<string>> objects, Fetch<T> fetch, [EnumeratorCancellation] CancellationToken token)
    {
        var repairs = new Dictionary<string, int>();
        for (var (from, isLast) = ("0", false); !isLast;)
        {
            var page = await job.BatchesAsync(from, Outputs, Partial, token);
            if (page.Problem is { } problem)
            {
                throw new RibomeshException($"job {job.Id}: {problem}");
            }

            (from, isLast) = (page.Next, page.Last);
            var links = await job.LinksAsync(new LinkRequest { Read = [.. page.Batches.SelectMany(objects)] }, token);
            using var pageEnd = CancellationTokenSource.CreateLinkedTokenSource(token);
            var downloads = new Queue<Task<T>>();
            try
            {
                for (var i = 0; i < page.Batches.Count; i++)
                {
                    while (downloads.Count < BatchesAhead && i + downloads.Count < page.Batches.Count)
                    {
                        downloads.Enqueue(fetch(page.Batches[i + downloads.Count], links, pageEnd.Token));
                    }

                    var download = downloads.Dequeue();
                    await ((Task)download).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                    if (download.Exception?.InnerException is DamagedObjectException damaged
                        && (repairs[damaged.Name] = repairs.GetValueOrDefault(damaged.Name) + 1) <= MostRepairs)
                    {
                        // The others may find damage too, which is then mended at the same time.
                        await ((Task)Task.WhenAll(downloads)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                        (from, isLast) = (page.Batches[i].Records.First.ToString(CultureInfo.InvariantCulture), false);
                        break;
                    }

                    yield return (page.Batches[i], await download);
                }
            }
            finally
            {
                await pageEnd.CancelAsync();
            }

            if (!isLast && page.Batches.Count < BatchPage.MostBatches)
            {
                await whileUnfinished(token);
            }
        }
    }
}
