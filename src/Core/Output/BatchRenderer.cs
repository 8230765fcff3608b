using System.Collections.Concurrent;
using Ribomesh.IO;
using Ribomesh.Results;

namespace Ribomesh.Output;

/// <summary>A sink that can turn results into text on any thread, so that only storing the text is left to be done in order.</summary>
internal interface IRenderingSink : IResultSink
{
    /// <summary>The most records that a batch should have, for its text to stay small.</summary>
    int MostRecordsInBatch { get; }

    /// <summary>Any number of threads may call it at once.</summary>
    RenderedBatch Render(RecordResult[] results);
}

/// <param name="Bytes">The memory that the text holds until it is written.</param>
/// <param name="Write">Does what <see cref="IResultSink.Write"/> would for each result. It is called once, in order.</param>
internal sealed record RenderedBatch(long Bytes, Action Write);

/// <summary>
/// Renders batches for the outputs that stream. Their files compress the text, so its bytes do not depend on the batches.
/// </summary>
internal sealed class BatchRenderer(OutputContext context, List<(PlannedOutput Output, OutputFile File)> files) : IDisposable
{
    private readonly ConcurrentQueue<PartWriter> all = [];
    private readonly ConcurrentStack<PartWriter> idle = [];

    public RenderedBatch Render(RecordResult[] results)
    {
        if (!idle.TryPop(out var writer))
        {
            writer = new PartWriter(context, files.ConvertAll(file => file.Output), _ => Compression.None);
            all.Enqueue(writer);
        }

        Array.ForEach(results, writer.Write);
        var texts = writer.End().Texts;
        var bytes = 0L;
        Array.ForEach(texts, text => bytes += text.PlainLength);
        return new RenderedBatch(bytes, () =>
        {
            for (var i = 0; i < texts.Length; i++)
            {
                files[i].File.Stream.Write(texts[i].Bytes.Span);
            }

            idle.Push(writer);
        });
    }

    public void Dispose()
    {
        while (all.TryDequeue(out var writer))
        {
            writer.Dispose();
        }
    }
}
