using Ribomesh.Formats.Splitting;
using Ribomesh.Output;
using Ribomesh.Results;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Shared.Batches;

/// <summary>A batch and its result, downloaded and checked.</summary>
/// <param name="Input">The frames of its records.</param>
/// <param name="Results">The frames of their results.</param>
/// <param name="Offset">Where its segment starts in the source.</param>
internal sealed record StoredBatch(List<Frame> Input, List<Frame> Results, RangeOffset Offset)
{
    public static IEnumerable<string> ObjectsOf(RecordRange batch, IEnumerable<RecordRange> pieces) =>
        pieces.Select(JobObjects.Result).Prepend(JobObjects.Input(batch));

    public static async Task<StoredBatch> DownloadAsync(
        JobClient job,
        RecordRange batch,
        IEnumerable<RecordRange> pieces,
        RangeOffset offset,
        IReadOnlyDictionary<string, StoreLink> links,
        CancellationToken token)
    {
        var input = job.GetFramesAsync(FrameKind.Input, batch, links, token);
        var results = Task.WhenAll(pieces.Select(piece => job.GetFramesAsync(FrameKind.Result, piece, links, token)));
        await Task.WhenAll(input, results);
        return new StoredBatch(await input, [.. (await results).SelectMany(frames => frames)], offset);
    }

    /// <summary>Every batch of a job, in order.</summary>
    public static IAsyncEnumerable<StoredBatch> ReadAllAsync(JobClient job, BatchFeed feed, CancellationToken token) => feed.ReadAsync(
            batch => ObjectsOf(batch.Records, batch.Pieces.Select(RecordRange.Parse)),
            (batch, links, stop) => DownloadAsync(
                job, batch.Records, batch.Pieces.Select(RecordRange.Parse), new(batch.LinesBefore, batch.RecordsBefore), links, stop),
            token)
        .Select(entry => entry.Content);

    public IEnumerable<RecordResult> Decode(FrameReader reader) => reader.Results(Input, Results, Offset);

    public void WriteTo(IResultSink sink, FrameReader reader)
    {
        foreach (var result in Decode(reader))
        {
            sink.Write(result);
        }
    }

    /// <summary>One stretch for each frame of the input, with the results of its records. No frame of results spans two of them.</summary>
    public IEnumerable<StoredBatch> ByFrame() => Input.Select(
        frame => new StoredBatch([frame], Results.FindAll(result => result.Records.Overlap(frame.Records).Count > 0), Offset));
}
