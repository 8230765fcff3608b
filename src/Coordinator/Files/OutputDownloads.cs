using System.Net;
using Ribomesh.Coordinator.Jobs;
using Ribomesh.Coordinator.Storage;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Running;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Kinds;
using Ribomesh.Shared.Protocol;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Coordinator.Files;

/// <summary>How long a download waits for a file that is not made yet.</summary>
internal enum Patience
{
    None,
    WhileThereAreWorkers,
    Endless,
}

/// <summary>Has workers make an output, and joins its parts into one file, for a client that can do no more than download.</summary>
internal sealed class OutputDownloads(JobOperations jobs, JobOutputs outputs, BlobStore blobs, IObjectStore store, TimeProvider time)
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(250);

    /// <summary>How long a download that has begun waits for the store to come back, or for a part to be made again.</summary>
    private static readonly TimeSpan PartPatience = TimeSpan.FromMinutes(1);

    /// <summary>Returns once the job is completed. It waits for one that is open only if asked to.</summary>
    public async Task<JobStatus> RequireCompletedAsync(string job, OutputSpec output, bool waits, CancellationToken token)
    {
        var status = await PatientlyAsync(() => jobs.StatusAsync(job, token), waits, token);
        if (waits && status.State is JobState.Running or JobState.Paused)
        {
            // Asked for now, the output is made in the same pass as the results that are still to come.
            await PatientlyAsync(() => outputs.RequestAsync(job, output, token), waits, token);
        }

        while (waits && status.State is JobState.Running or JobState.Paused)
        {
            await Task.Delay(status.SecondsLeft < 5 ? Pause : 4 * Pause, time, token);
            status = await PatientlyAsync(() => jobs.StatusAsync(job, token), waits, token);
        }

        return status.State == JobState.Completed ? status : throw new ApiException(HttpStatusCode.Conflict, status.State switch
        {
            JobState.Failed => $"job {job} failed, so it has no files: {status.Reason}",
            JobState.Cancelled => $"job {job} was cancelled, so it has no files",
            _ => $"job {job} is not completed, so it has no files yet; add ?wait=true",
        });
    }

    /// <summary>Gives, for any one output of a completed job, the run that has it.</summary>
    /// <param name="status">The job.</param>
    /// <param name="indexes">Takes the indexes that a run opens, which few outputs need.</param>
    /// <param name="token">Ends the reading.</param>
    public async Task<Func<OutputSpec, Run>> RunsAsync(JobStatus status, List<OpenedIndex> indexes, CancellationToken token)
    {
        var spec = await jobs.SpecAsync(status.Id, token);
        var description = spec.Description is { } blob
            ? await blobs.ReadAsync(blob, token)
            : await store.ReadAsync(StoreKeys.Job(status.Id) + JobObjects.Description, token) ?? [];
        return output => JobDefinitions.Checked(() =>
        {
            var computed = AlignKind.Computed(AlignOptions.FromJson(spec.Options.GetRawText()), spec, status.Bases);
            AlignKind.OptionsOf(output, computed);
            var wanted = AlignKind.Resolve(output).Outputs;
            return Run.OfStored(computed, RunDescription.FromJson(description), wanted, role => Open(spec.BlobOf(role)), output.Reference);
        });

        ReferenceIndex Open(string id)
        {
            indexes.Add(blobs.OpenIndexAsync(id, token).GetAwaiter().GetResult());
            return indexes[^1].Index;
        }
    }

    /// <summary>The file, once workers have made it. Null if the patience ends first.</summary>
    public async Task<JoinedParts?> JoinAsync(string job, Run run, OutputSpec output, Patience patience, CancellationToken token)
    {
        var planned = AlignKind.Resolve(output).Output;
        var request = output with { KeepConfidence = run.Options.KeepConfidence };

        // The run of one named reference's file has that reference's options, as if it were the only one.
        var kind = JobKinds.Find(JobKinds.Align);
        var alone = JobDefinitions.Checked(() => kind.Plan(request with { Reference = null }, run.Options.ToJson()));
        var wanted = alone.ToOutput() with { Reference = output.Reference };
        var isRequested = false;
        while (true)
        {
            var made = (await outputs.ListAsync(job, token)).FirstOrDefault(known => known.Destination is null && known.Spec == wanted);
            if (made is { Ready: true } && await PartsAsync(job, made, token) is { } parts)
            {
                var head = made.ByBatch ? PartWriter.Heads(run.Context, [planned])[0].Bytes.ToArray() : [];
                var unpacks = made.ByBatch && Compressions.FromPath(output.File) == Compression.None;
                return new JoinedParts(head, parts, unpacks, part => LoadAsync(job, part, token));
            }

            if (isRequested && made?.Problem is { } problem)
            {
                throw new ApiException(HttpStatusCode.Conflict, $"job {job} cannot give {output.File}: {problem}");
            }

            if (patience == Patience.None || (patience != Patience.Endless && !(await jobs.OutlookAsync("", token)).HasWorkers))
            {
                return null;
            }

            // Mending what was damaged can fail the job.
            await RequireCompletedAsync(job, request, waits: true, token);
            if (!isRequested || made is null)
            {
                await outputs.RequestAsync(job, request, token);
                isRequested = true;
            }

            await Task.Delay(Pause, time, token);
        }
    }

    /// <summary>Null if a part has been found damaged since the output was ready.</summary>
    private async Task<IReadOnlyList<PartInfo>?> PartsAsync(string job, OutputStatus output, CancellationToken token)
    {
        var parts = new List<PartInfo>(output.Parts);
        for (var page = new BatchPage([], "0", Last: !output.ByBatch, null); !page.Last;)
        {
            page = await outputs.BatchesAsync(job, page.Next, [output.Id], partial: false, token);
            parts.AddRange(page.Batches.Select(batch => batch.Parts[0]));
            if (page is { Last: false, Batches.Count: 0 })
            {
                return null;
            }
        }

        return parts;
    }

    /// <summary>A part that is made again has the same bytes, so a download can wait for it and go on.</summary>
    private async Task<byte[]> LoadAsync(string job, PartInfo part, CancellationToken token)
    {
        var started = time.GetTimestamp();
        var isReported = false;
        while (true)
        {
            try
            {
                if (await store.ReadAsync(StoreKeys.Job(job) + part.Name, token) is { } bytes && Checksummed.Of(bytes) == part.Expected)
                {
                    return bytes;
                }

                await (isReported ? Task.CompletedTask : outputs.ReportDamageAsync(job, part.Name, token));
                isReported = true;
                throw new ApiException(HttpStatusCode.ServiceUnavailable, $"{part.Name} of job {job} is damaged, and is being made again");
            }
            catch (ApiException error) when (error.IsTransient && time.GetElapsedTime(started) < PartPatience)
            {
                await Task.Delay(Pause, time, token);
            }
        }
    }

    /// <summary>A client that waits for a job also waits while the job moves, or the database is away.</summary>
    private async Task<T> PatientlyAsync<T>(Func<Task<T>> ask, bool waits, CancellationToken token)
    {
        while (true)
        {
            try
            {
                return await ask();
            }
            catch (ApiException error) when (waits && error.IsTransient)
            {
                await Task.Delay(4 * Pause, time, token);
            }
        }
    }
}
