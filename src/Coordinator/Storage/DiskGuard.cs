using System.Net;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Coordinator.Storage;

/// <summary>Every write to the data folder passes here.</summary>
internal sealed class DiskGuard(DataFolder folder) : IDisposable
{
    /// <summary>
    /// Left free, so that SQLite can still record the cancelling and deleting of jobs on a disk that results have filled.
    /// </summary>
    public const long Reserve = 16 << 20;

    // A flush blocks its thread, and most of the pool must stay free for heartbeats.
    private readonly SemaphoreSlim flushes = new(16);

    public bool IsFull => new DriveInfo(folder.Root).AvailableFreeSpace < Reserve;

    public static ApiException Full => new(
        HttpStatusCode.InsufficientStorage, "the coordinator's data disk is full; free some space, or delete finished jobs");

    /// <summary>Whether an error is ENOSPC or EDQUOT, or the same on Windows.</summary>
    public static bool IsFullDisk(Exception error) => error is IOException { HResult: 28 or 122 or unchecked((int)0x80070070) };

    /// <summary>Makes a folder and those above it, with names that survive a loss of power.</summary>
    public static void CreateFolder(string path)
    {
        if (!Directory.Exists(path) && Path.GetDirectoryName(path) is { } parent)
        {
            CreateFolder(parent);
            Directory.CreateDirectory(path);
            DurableFile.FlushFolder(parent);
        }
    }

    public void RequireRoom()
    {
        if (IsFull)
        {
            throw Full;
        }
    }

    public DurableFile Create(string path)
    {
        RequireRoom();
        CreateFolder(Path.GetDirectoryName(path)!);
        return new DurableFile(path);
    }

    /// <summary>A file for what must be checked before it is stored. It is never committed, and goes when it is disposed.</summary>
    public DurableFile CreateScratch() => Create(Path.Combine(folder.Root, "scratch"));

    public async Task FlushAsync(Action flush)
    {
        await flushes.WaitAsync();
        try
        {
            flush();
        }
        finally
        {
            flushes.Release();
        }
    }

    public void Dispose() => flushes.Dispose();
}
