using System.Buffers.Binary;
using System.IO.Hashing;
using Google.Protobuf;
using Microsoft.Extensions.Logging;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Storage;

/// <summary>What the store says of a job.</summary>
/// <param name="IsDeleted">Whether a user, or the retention period, has deleted it.</param>
/// <param name="Revision">Of its ledger there; 0 if there is none that can be read.</param>
/// <param name="Ledger">That ledger, only if it is newer than the one that the asker has.</param>
internal sealed record ArchivedJob(bool IsDeleted, long Revision, JobSnapshot? Ledger = null);

/// <summary>
/// A copy of each job's ledger beside its files, so that they describe themselves, and a database that has been set back loses no job.
/// The journal stays the authority for as long as it is not behind. Numbers are little-endian.
/// <code>
/// "RMLEDGER"   8 bytes
/// version      uint32, 1
/// revision     int64: how many events the ledger has seen
/// checksum     uint64: XXH3 of the rest
/// ledger       a JobSnapshot of journal.proto, which has the job's definition
/// </code>
/// </summary>
internal sealed partial class JobArchive(IObjectStore store, ILogger<JobArchive> log)
{
    private const uint Version = 1;
    private const int VersionAt = 8, RevisionAt = 12, ChecksumAt = 20, HeaderSize = 28;

    private static ReadOnlySpan<byte> Magic => "RMLEDGER"u8;

    public static byte[] Encode(JobSnapshot ledger)
    {
        var bytes = new byte[HeaderSize + ledger.CalculateSize()];
        ledger.WriteTo(bytes.AsSpan(HeaderSize));
        Magic.CopyTo(bytes);
        BinaryPrimitives.WriteUInt32LittleEndian(bytes.AsSpan(VersionAt), Version);
        BinaryPrimitives.WriteInt64LittleEndian(bytes.AsSpan(RevisionAt), ledger.Revision);
        BinaryPrimitives.WriteUInt64LittleEndian(bytes.AsSpan(ChecksumAt), XxHash3.HashToUInt64(bytes.AsSpan(HeaderSize)));
        return bytes;
    }

    /// <summary>Null if the bytes are damaged, or of another version.</summary>
    public static JobSnapshot? Decode(ReadOnlySpan<byte> bytes)
    {
        var isSound = RevisionIn(bytes) > 0
            && BinaryPrimitives.ReadUInt64LittleEndian(bytes[ChecksumAt..]) == XxHash3.HashToUInt64(bytes[HeaderSize..]);
        return isSound && JobSnapshot.Parser.ParseFrom(bytes[HeaderSize..]) is var ledger && ledger.Revision == RevisionIn(bytes)
            ? ledger
            : null;
    }

    /// <summary>The ledger is encoded before this returns its task, so the caller may go on changing it.</summary>
    public Task WriteAsync(string job, JobSnapshot ledger)
    {
        var (key, bytes) = ledger.State.State == JobState.Deleted ? (StoreKeys.Deleted(job), []) : (StoreKeys.Ledger(job), Encode(ledger));
        return Task.Run(() => store.PutAsync(key, bytes, CancellationToken.None));
    }

    public Task<bool> IsDeletedAsync(string job, CancellationToken token) => store.ContainsAsync(StoreKeys.Deleted(job), token);

    /// <summary>Reads only the header. 0 if there is none.</summary>
    public async Task<long> RevisionAsync(string job, CancellationToken token)
    {
        await using var content = await store.OpenAsync(StoreKeys.Ledger(job), 0, HeaderSize, token) ?? Stream.Null;
        var header = new byte[HeaderSize];
        var count = await content.ReadAtLeastAsync(header, HeaderSize, throwOnEndOfStream: false, token);
        return RevisionIn(header.AsSpan(0, count));
    }

    /// <param name="job">The job's id.</param>
    /// <param name="known">The revision that the journal has given.</param>
    /// <param name="token">Ends the reading.</param>
    public async Task<ArchivedJob> ReadAsync(string job, long known, CancellationToken token)
    {
        var (deleted, revision) = (IsDeletedAsync(job, token), RevisionAsync(job, token));
        await Task.WhenAll(deleted, revision);
        if (await deleted || await revision <= known)
        {
            return new ArchivedJob(await deleted, await revision);
        }

        var ledger = Decode(await store.ReadAsync(StoreKeys.Ledger(job), token));
        if (ledger is null)
        {
            LogDamaged(store.Name, StoreKeys.Ledger(job));
        }

        return new ArchivedJob(IsDeleted: false, ledger?.Revision ?? 0, ledger);
    }

    private static long RevisionIn(ReadOnlySpan<byte> bytes) =>
        bytes.Length >= HeaderSize && bytes.StartsWith(Magic) && BinaryPrimitives.ReadUInt32LittleEndian(bytes[VersionAt..]) == Version
            ? BinaryPrimitives.ReadInt64LittleEndian(bytes[RevisionAt..])
            : 0;

    [LoggerMessage(LogLevel.Warning, "{Store}/{Key} is damaged, so the job is only what the database has of it")]
    private partial void LogDamaged(string store, string key);
}
