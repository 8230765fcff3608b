using System.Net;
using Ribomesh.Cli.Terminal;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Protocol;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Cli.Jobs;

/// <summary>Sends what a job needs to the cluster's store, as it is. It skips what an earlier attempt under the same id has sent.</summary>
internal sealed class JobUpload(JobClient job, TemporaryFiles temporary, bool quiet)
{
    private static readonly TimeSpan TimeToWithdraw = TimeSpan.FromSeconds(5);

    private long sent;

    /// <summary>Refuses at once a file that is not of sequences. What lies further in it is for the workers to find.</summary>
    public static void CheckInputs(IEnumerable<string> inputs)
    {
        var paths = inputs.Where(path => path != "-" && !S3Address.IsOne(path));
        foreach (var path in paths.Where(path => FileFacts.OfInput(path).Kind == PathKind.Regular))
        {
            SequenceReader.Open(path).Dispose();
        }
    }

    public async Task<string> SendDescriptionAsync(RunDescription description)
    {
        var path = temporary.NewPath();
        await File.WriteAllBytesAsync(path, description.ToJson());
        return await BlobUpload.SendAsync(job.Api, path, "the job's description");
    }

    /// <param name="inputs">Paths, "-" and s3:// addresses.</param>
    /// <param name="continues">
    /// Whether the user has named the id, so that the cluster may have part of the upload, or the job itself.
    /// </param>
    public async Task<IReadOnlyList<SourceSpec>> SendInputsAsync(IReadOnlyList<string> inputs, bool continues)
    {
        // The files of a job that exists are only read, to learn whether the request is the same.
        var exists = continues && await ExistsAsync();
        var stored = continues && !exists ? (await job.UploadedAsync(CancellationToken.None)).ToHashSet() : [];
        var files = inputs.Where(path => !S3Address.IsOne(path)).Select(FileFacts.OfInput).ToList();
        var knownSize = files.Sum(file => file.Kind == PathKind.Regular ? file.Length : 0);
        var hasPipe = files.Exists(file => file.Kind != PathKind.Regular);
        using var progress = quiet
            ? null
            : ProgressDisplay.Start("Uploading", "MB", () => new(sent / 1_000_000, hasPipe ? null : (double)sent / Math.Max(1, knownSize)));
        long read = 0;
        var upload = new SourceUpload(async (chunks, token) =>
        {
            var size = chunks.Sum(chunk => chunk.Bytes.Count);
            var missing = chunks.Where(chunk => !exists && !stored.Contains(chunk.Name)).ToList();
            var request =
                new LinkRequest { Write = missing.ConvertAll(chunk => chunk.Name), UploadSize = Math.Max(knownSize, read += size) };
            var links = await job.LinksAsync(request, token);
            await Task.WhenAll(missing.Select(chunk => job.Api.Store.PutAsync(links[chunk.Name], chunk.Bytes, token)));
            Interlocked.Add(ref sent, size);
        });
        try
        {
            foreach (var path in inputs)
            {
                await AddAsync(upload, path);
            }

            return await upload.CompleteAsync(CancellationToken.None);
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.RequestEntityTooLarge)
        {
            await upload.SettleAsync();
            await WithdrawAsync();
            throw;
        }
    }

    private static async Task AddAsync(SourceUpload upload, string path)
    {
        if (S3Address.IsOne(path))
        {
            upload.AddAddress(path);
            return;
        }

        var name = path == "-" ? InputFile.StandardInputName : path;
        try
        {
            await using var content = path == "-"
                ? Console.OpenStandardInput()
                : new FileStream(
                    path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 0, FileOptions.SequentialScan);
            await upload.AddAsync(name, content, CancellationToken.None);
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotRead(name, error);
        }
    }

    private async Task<bool> ExistsAsync()
    {
        try
        {
            return await job.Api.StatusAsync(job.Id, CancellationToken.None) is not null;
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.NotFound)
        {
            return false;
        }
    }

    /// <summary>Removes an upload that can never become a job. A coordinator that cannot be told removes it itself, in time.</summary>
    private async Task WithdrawAsync()
    {
        using var brief = new CancellationTokenSource(TimeToWithdraw);
        await ((Task)job.Api.ControlAsync(job.Id, JobAction.Delete, brief.Token)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }
}
