using System.Net;
using Microsoft.Extensions.Logging;
using Ribomesh.IO;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Coordinator.Storage;

/// <summary>
/// Jobs' batches and results. A file is checked when it arrives and each time it is read. A result can be computed again; a batch
/// cannot, so it is stored twice.
/// </summary>
internal sealed partial class BatchStore(DataFolder folder, DiskGuard disk, ILogger<BatchStore> log)
{
    private const int ReadBuffer = 4096;

    public IEnumerable<string> Jobs => Directory.EnumerateDirectories(folder.Jobs).Select(Path.GetFileName).OfType<string>();

    public bool HasJob(string job) => Directory.Exists(folder.Job(job));

    public bool HasInput(string job, RecordRange batch) => File.Exists(folder.SpareOf(folder.Input(job, batch)));

    public bool HasResult(string job, RecordRange piece) => File.Exists(folder.Result(job, piece));

    /// <summary>When a batch of the job last arrived.</summary>
    public DateTime LastUpload(string job) => Directory.GetLastWriteTimeUtc(folder.Inputs(job));

    /// <summary>Stores a batch. One that is there already is never replaced by other records.</summary>
    public async Task<FrameTotals> PutInputAsync(string job, RecordRange batch, Stream frames, CancellationToken token)
    {
        var path = folder.Input(job, batch);
        using var file = disk.Create(path);
        var totals = await FrameScanner.CopyAsync(frames, file.Stream, FrameKind.Input, batch, token);
        await disk.FinishAsync(file);
        if (File.Exists(path)
            && await LocateInputAsync(job, batch, token) is not null
            && ContentHash.OfFile(path) != ContentHash.OfFile(file.PartialPath))
        {
            throw new ApiException(HttpStatusCode.Conflict, $"job {job} has other records in batch {batch}; choose a new id");
        }

        file.Commit();
        await disk.CopyAsync(path, folder.SpareOf(path));
        return totals;
    }

    /// <summary>Makes the names of the job's batches durable, as their bytes already are.</summary>
    public void Seal(string job)
    {
        Directory.CreateDirectory(folder.Inputs(job));
        foreach (var path in new[] { folder.Inputs(job), folder.Job(job), folder.Jobs })
        {
            DurableFile.FlushFolder(path);
        }
    }

    /// <summary>The file of a sound batch, repaired if need be. Null if neither copy is sound.</summary>
    public async Task<string?> LocateInputAsync(string job, RecordRange batch, CancellationToken token)
    {
        var path = folder.Input(job, batch);
        if (await IsSoundAsync(path, FrameKind.Input, batch, token))
        {
            return path;
        }

        if (!await IsSoundAsync(folder.SpareOf(path), FrameKind.Input, batch, token))
        {
            return null;
        }

        await disk.CopyAsync(folder.SpareOf(path), path);
        LogRepaired(path);
        return path;
    }

    public async Task<FrameTotals> PutResultAsync(string job, RecordRange piece, Stream frames, CancellationToken token)
    {
        using var file = disk.Create(folder.Result(job, piece));
        var totals = await FrameScanner.CopyAsync(frames, file.Stream, FrameKind.Result, piece, token);
        await disk.FinishAsync(file);
        file.Commit();
        return totals;
    }

    /// <summary>The file of a sound result, or null.</summary>
    public async Task<string?> LocateResultAsync(string job, RecordRange piece, CancellationToken token)
    {
        var path = folder.Result(job, piece);
        if (await IsSoundAsync(path, FrameKind.Result, piece, token))
        {
            return path;
        }

        LogResultLost(path);
        return null;
    }

    public void Delete(string job)
    {
        foreach (var path in new[] { folder.SpareOf(folder.Job(job)), folder.Job(job) }.Where(Directory.Exists))
        {
            Directory.Delete(path, recursive: true);
        }
    }

    private static async Task<bool> IsSoundAsync(string path, FrameKind kind, RecordRange range, CancellationToken token)
    {
        try
        {
            await using var file = DurableFile.OpenRead(path, ReadBuffer);
            await FrameScanner.CopyAsync(file, Stream.Null, kind, range, token);
            return true;
        }
        catch (Exception error) when (error is DamagedDataException or FileNotFoundException or DirectoryNotFoundException)
        {
            return false;
        }
    }

    [LoggerMessage(LogLevel.Warning, "{File} was damaged or missing, and is restored from its other copy")]
    private partial void LogRepaired(string file);

    [LoggerMessage(LogLevel.Warning, "{File} is damaged or missing, and will be computed again")]
    private partial void LogResultLost(string file);
}
