using System.Net;
using System.Text.Json;
using Ribomesh.Cli.Terminal;
using Ribomesh.Formats;
using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Sequences;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Protocol;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Cli.Jobs;

/// <summary>Sends a job to a coordinator: first its files and batches, and last the one request that makes it a job.</summary>
internal sealed class JobUpload(ApiClient api, TemporaryFiles temporary, bool quiet)
{
    /// <summary>
    /// Up to this many bases a job keeps each base's confidence unasked, so that every output can be fetched later. It takes about
    /// four bytes a base, many times all the rest of a result.
    /// </summary>
    public const long ConfidenceKeptUpTo = 50_000_000;

    private const int UploadsAtOnce = 4;

    private readonly List<int> batchSizes = [];
    private long bases;

    public string Id { get; } = JobId.New();

    /// <summary>Uploads a file unless the cluster has a sound copy, and returns its id.</summary>
    public async Task<string> SendBlobAsync(string path, string what, string? id = null)
    {
        id ??= BlobId.OfFile(path);
        try
        {
            if (!await api.HasBlobAsync(id, CancellationToken.None))
            {
                await api.PutBlobAsync(id, path, CancellationToken.None);
            }
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.RequestEntityTooLarge)
        {
            throw new ApiException(error.Status, $"{what} has {new FileInfo(path).Length:N0} bytes: {error.Message}");
        }

        return id;
    }

    public async Task SendInputAsync(SequenceInput input, int? batchBases)
    {
        using var progress = quiet
            ? null
            : ProgressDisplay.Start("Uploading", "sequences", () => new ProgressReading(input.Count, input.Fraction));
        var uploads = new Queue<Task>();
        try
        {
            foreach (var batch in BatchCutter.Cut(Counted(input.Records()), batchBases))
            {
                batchSizes.Add(batch.Records.Count);
                uploads.Enqueue(api.PutInputAsync(Id, batch, CancellationToken.None));
                if (uploads.Count >= UploadsAtOnce)
                {
                    await uploads.Dequeue();
                }
            }

            await Task.WhenAll(uploads);
        }
        catch (Exception error) when (error is not ApiException { IsTransient: true })
        {
            // A coordinator that cannot be told removes the batches itself after a day.
            using var brief = new CancellationTokenSource(TimeSpan.FromSeconds(5));
            await Task.WhenAll(uploads).WaitAsync(brief.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await ((Task)api.ControlAsync(Id, JobAction.Delete, brief.Token)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            throw;
        }
    }

    public async Task<JobSpec> CreateAsync(
        string? name, string reference, IReadOnlyDictionary<string, string> attachments, AlignOptions options, RunDescription description)
    {
        var descriptionFile = temporary.NewPath();
        await File.WriteAllBytesAsync(descriptionFile, description.ToJson());
        var spec = new JobSpec
        {
            Name = name,
            Reference = reference,
            Attachments = attachments,
            Options = JsonElement.Parse((options with { KeepConfidence = options.KeepConfidence || bases <= ConfidenceKeptUpTo }).ToJson()),
            Description = await SendBlobAsync(descriptionFile, "the job's description"),
            BatchSizes = batchSizes,
        };
        await api.CreateAsync(Id, spec, CancellationToken.None);
        return spec;
    }

    private IEnumerable<SequenceRecord> Counted(IEnumerable<SequenceRecord> records)
    {
        foreach (var record in records)
        {
            bases += record.Residues.Length;
            yield return record;
        }
    }
}
