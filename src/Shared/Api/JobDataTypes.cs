using System.Globalization;
using System.Text.Json.Serialization;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Protocol;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Shared.Api;

// The JSON bodies about a job's inputs and outputs. Users' scripts read them: members may be added, but never renamed or removed.

/// <summary>An input of a job: a file that has been uploaded in chunks, or an address on S3.</summary>
internal sealed record SourceSpec
{
    public const int NameLimit = 1100;

    /// <summary>What messages and the report call it. An object on S3 goes by its address.</summary>
    public string Name { get; init; } = "";

    public long Size { get; init; }

    /// <summary>The XXH3-64 of each chunk, in hexadecimal.</summary>
    public IReadOnlyList<string> Chunks { get; init; } = [];

    /// <summary>The number in the names of its chunks. Null is its place among the sources.</summary>
    public int? Upload { get; init; }

    /// <summary>An object, a prefix or a pattern. The spec of a job that exists names each object.</summary>
    public string? Url { get; init; }

    /// <summary>The object's ETag when the job was created.</summary>
    public string? Tag { get; init; }

    public static SourceSpec From(Source source) => new()
    {
        Name = source.Name,
        Size = source.Size,
        Chunks = [.. source.Chunks.Select(Checksums.Text)],
        Upload = source.Url.Length > 0 ? null : source.Upload,
        Url = source.Url.Length > 0 ? source.Url : null,
        Tag = source.Url.Length > 0 ? source.Tag : null,
    };
}

/// <summary>An output that workers are to make.</summary>
internal sealed record OutputSpec
{
    /// <summary>Which output: its flag without the dashes, such as output or report.</summary>
    public required string Output { get; init; }

    /// <summary>A file name, whose ending sets the format and the compression; or the s3:// address to leave the output at.</summary>
    public required string File { get; init; }

    /// <summary>The format of an alignment, whatever its file's name.</summary>
    public string? Format { get; init; }

    /// <summary>Whether a format that may hold each base's confidence does so, as after --keep-confidence.</summary>
    public bool KeepConfidence { get; init; }

    /// <summary>Whether the alignment is written as after --mothur.</summary>
    public bool Mothur { get; init; }

    /// <summary>The depth of a taxon table's rows, from 1, as after --taxon-rank.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int? TaxonRank { get; init; }

    /// <summary>Whether a taxon table or a page leaves out the reads of chimeras, as after --taxon-drop-chimeras.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool TaxonDropChimeras { get; init; }

    /// <summary>In a job with named references, the one whose file this is. The report and the rejects are those of all.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public string? Reference { get; init; }
}

/// <summary>How far workers are with an output.</summary>
/// <param name="Id">Its number in the job.</param>
/// <param name="Spec">What it is. Requests that give the same bytes share one output.</param>
/// <param name="Destination">Its s3:// address, or null in the job's own store.</param>
/// <param name="ByBatch">Whether each batch has a part of it. Otherwise one worker makes all of it, once the job is computed.</param>
/// <param name="Ready">Whether all of it is stored.</param>
/// <param name="Problem">Why it was given up. Asking for it again makes another attempt.</param>
/// <param name="Parts">If it is not made by batch, the objects that are the file when joined.</param>
internal sealed record OutputStatus(
    int Id, OutputSpec Spec, string? Destination, bool ByBatch, bool Ready, string? Problem, IReadOnlyList<PartInfo> Parts);

/// <param name="Name">The object, for a link.</param>
/// <param name="Size">As stored. An empty part is no object.</param>
/// <param name="PlainSize">After decompression.</param>
/// <param name="Checksum">The XXH3-64 of the stored bytes, in hexadecimal.</param>
internal sealed record PartInfo(string Name, long Size, long PlainSize, string Checksum)
{
    [JsonIgnore]
    public Checksummed Expected => new(Size, Checksums.Parse(Checksum) ?? 0);

    public static PartInfo From(string name, Part part) => new(name, part.Size, part.PlainSize, Checksums.Text(part.Checksum));
}

/// <summary>A batch that is computed.</summary>
/// <param name="Batch">FIRST-COUNT.</param>
/// <param name="LinesBefore">Of its source, before its segment. Its stored records count their lines from the segment's start.</param>
/// <param name="RecordsBefore">The same for records.</param>
/// <param name="Pieces">FIRST-COUNT of each stored result, in order. Nearly always the batch itself is the only one.</param>
/// <param name="Parts">One for each output that was named, in that order.</param>
/// <param name="Summary">What it adds to the run's summary. Empty until it has a part.</param>
internal sealed record BatchInfo(
    string Batch, long LinesBefore, long RecordsBefore, IReadOnlyList<string> Pieces, IReadOnlyList<PartInfo> Parts, byte[] Summary)
{
    [JsonIgnore]
    public RecordRange Records => RecordRange.Parse(Batch);

    public static BatchInfo From(ListedBatch listed) => new(
        ((RecordRange)listed.Batch).ToString(),
        listed.Offset.Lines,
        listed.Offset.Records,
        [.. listed.Pieces.Select(piece => ((RecordRange)piece).ToString())],
        [.. listed.Parts.Select(part => PartInfo.From(JobObjects.Part(part.Rendering, listed.Batch), part))],
        listed.Summary.ToByteArray());
}

/// <param name="Batches">In input order.</param>
/// <param name="Next">The `from` of the next request. It is text, because JavaScript would round such a number.</param>
/// <param name="Last">Whether the job has no batch after these.</param>
/// <param name="Problem">Why one of the outputs was given up.</param>
internal sealed record BatchPage(IReadOnlyList<BatchInfo> Batches, string Next, bool Last, string? Problem)
{
    public const int MostBatches = 250;
}

/// <summary>The objects of a job for which signed URLs are wanted.</summary>
internal sealed record LinkRequest
{
    public const int MostNames = 4096;

    public IReadOnlyList<string> Read { get; init; } = [];

    public IReadOnlyList<string> Write { get; init; } = [];

    /// <summary>The bytes that an upload is known to have in all, so that one which is too large is refused before it is sent.</summary>
    public long UploadSize { get; init; }
}

/// <summary>URLs in the order of the request. One that is not absolute is relative to /api/v1/.</summary>
internal sealed record Links(IReadOnlyList<string> Read, IReadOnlyList<string> Write);

/// <param name="Name">A batch, a result or a part that is missing or fails its checksum.</param>
internal sealed record DamageReport(string Name);

/// <param name="Worker">HOST:PORT.</param>
/// <param name="Cause">What the worker last said, or else how the job noticed.</param>
/// <param name="At">When the job noticed.</param>
internal sealed record LostWorker(string Worker, string Cause, DateTimeOffset At);

/// <summary>A checksum as the API writes it.</summary>
internal static class Checksums
{
    public static string Text(ulong checksum) => checksum.ToString("x16", CultureInfo.InvariantCulture);

    public static ulong? Parse(string? text) =>
        ulong.TryParse(text, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var checksum) ? checksum : null;
}
