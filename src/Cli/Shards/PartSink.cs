using System.Buffers.Binary;
using System.Text.Json;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Results;
using Ribomesh.Shared.Batches;

namespace Ribomesh.Cli.Shards;

/// <summary>Writes a shard's records and results as a <see cref="PartFile"/>, which gets its name only when it is complete.</summary>
internal sealed class PartSink : IRenderingSink
{
    /// <summary>Small, because a merge may hold one block of every part.</summary>
    private const int BlockBytes = 128 << 10;

    private readonly OutputFile file;
    private readonly Func<PartManifest> manifest;
    private readonly bool withFamily;
    private readonly ByteWriter block = new();
    private readonly RecordCodec records = new();
    private long written;

    /// <param name="manifest">Called after the last result.</param>
    /// <param name="withFamily">Whether an output may show a query's relatives.</param>
    public PartSink(string path, Func<PartManifest> manifest, bool withFamily)
    {
        this.manifest = manifest;
        this.withFamily = withFamily;
        file = OutputFile.Create(path);
        Append(PartFile.Signature);
    }

    public RunSummary Summary { get; } = new();

    public int MostRecordsInBatch => int.MaxValue;

    /// <summary>A record is stored as its difference from the one before, so nothing can be done out of order.</summary>
    public RenderedBatch Render(RecordResult[] results) => new(0, () => Array.ForEach(results, Write));

    public void Write(RecordResult result)
    {
        Summary.Add(result);

        // Only the rejects show a record's own text.
        records.Write(block, result.Placement is null ? result.Query : result.Query with { Raw = null });
        ResultCodec.Write(block, result, withFamily);
        if (block.Length >= BlockBytes)
        {
            WriteResults();
        }
    }

    public void Complete()
    {
        WriteResults();
        Span<byte> manifestOffset = stackalloc byte[sizeof(long)];
        BinaryPrimitives.WriteInt64LittleEndian(manifestOffset, written);
        WriteBlock(JsonSerializer.SerializeToUtf8Bytes(manifest(), StoredJson.Options));
        Append(manifestOffset);
        file.Commit();
    }

    public void Dispose() => file.Dispose();

    private void WriteResults()
    {
        if (block.Length > 0)
        {
            WriteBlock(block.Written);
            block.Clear();
        }
    }

    private void WriteBlock(ReadOnlySpan<byte> content)
    {
        var frame = ZstdBlocks.Compress(content);
        Span<byte> length = stackalloc byte[sizeof(int)];
        BinaryPrimitives.WriteInt32LittleEndian(length, frame.Length);
        Append(length);
        Append(frame);
    }

    private void Append(ReadOnlySpan<byte> bytes)
    {
        file.Stream.Write(bytes);
        written += bytes.Length;
    }
}
