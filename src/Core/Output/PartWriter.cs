using Ribomesh.IO;
using Ribomesh.Results;

namespace Ribomesh.Output;

/// <summary>
/// Renders the outputs that stream, for any run of consecutive records. An output is its <see cref="Heads">head</see> and then its parts
/// in order, and gzip members and zstd frames can be joined as they are. It keeps its buffers from part to part, and belongs to one thread.
/// </summary>
internal sealed class PartWriter : IDisposable
{
    private readonly List<(MemoryStream Bytes, OutputFile File, IResultSink Sink)> open = [];
    private RunSummary summary = new();

    /// <param name="outputs">Outputs of the context that stream.</param>
    /// <param name="compression">How to store each one's parts. Null goes by its name.</param>
    public PartWriter(OutputContext context, IEnumerable<PlannedOutput> outputs, Func<PlannedOutput, Compression>? compression = null)
        : this(context, outputs, compression, continues: true)
    {
    }

    private PartWriter(
        OutputContext context, IEnumerable<PlannedOutput> outputs, Func<PlannedOutput, Compression>? compression, bool continues)
    {
        foreach (var output in outputs)
        {
            var bytes = output.Streams
                ? new MemoryStream()
                : throw new ArgumentException($"{output.Path} does not stream.", nameof(outputs));
            var packing = compression?.Invoke(output) ?? Compressions.FromPath(output.Path);
            var file = OutputFile.Over(bytes, output.Path, packing, continues);
            open.Add((bytes, file, output.Open(file, context)));
        }
    }

    /// <summary>What stands before the first record in each output. Compressed, even an empty head is a valid file.</summary>
    public static PartText[] Heads(
        OutputContext context, IEnumerable<PlannedOutput> outputs, Func<PlannedOutput, Compression>? compression = null)
    {
        using var writer = new PartWriter(context, outputs, compression, continues: false);
        return writer.End().Texts;
    }

    public void Write(RecordResult result)
    {
        summary.Add(result);
        foreach (var (_, _, sink) in open)
        {
            sink.Write(result);
        }
    }

    /// <summary>Gives all that was written since the last call. Its bytes are valid until the next call of either method.</summary>
    public RenderedPart End()
    {
        var texts = new PartText[open.Count];
        for (var i = 0; i < texts.Length; i++)
        {
            var (bytes, file, sink) = open[i];
            sink.Complete();
            var plainLength = file.EndPart();
            texts[i] = new PartText(bytes.GetBuffer().AsMemory(0, (int)bytes.Position), plainLength);
            bytes.Position = 0;
        }

        var part = new RenderedPart(texts, summary);
        summary = new RunSummary();
        return part;
    }

    public void Dispose()
    {
        foreach (var (_, file, sink) in open)
        {
            sink.Dispose();
            file.Dispose();
        }
    }
}

/// <summary>A stretch of one output, as it is stored, and its length when it is decompressed.</summary>
internal readonly record struct PartText(ReadOnlyMemory<byte> Bytes, long PlainLength);

/// <summary>The text of some records in each output, in the order of the outputs, and their share of the closing summary.</summary>
internal sealed record RenderedPart(PartText[] Texts, RunSummary Summary);
