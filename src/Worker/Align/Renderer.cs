using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Results;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Worker.Align;

/// <summary>What one output shows of one frame, or why it could not be written.</summary>
internal sealed record FrameText(byte[] Bytes, long PlainLength, RunSummary Summary, Exception? Failure = null);

/// <summary>One of a job's renderings, ready to be written on this worker.</summary>
/// <param name="id">Its number in the job.</param>
/// <param name="rendering">As the job has it.</param>
/// <param name="context">What its writer needs.</param>
/// <param name="output">The output, among those of the context.</param>
/// <param name="threads">The worker's threads, each of which gets a writer of its own.</param>
internal sealed class Renderer(int id, Rendering rendering, OutputContext context, PlannedOutput output, int threads) : IDisposable
{
    private readonly PartWriter?[] writers = new PartWriter[threads];

    public int Id => id;

    public Rendering Rendering => rendering;

    public OutputContext Context => context;

    public PlannedOutput Output => output;

    /// <summary>Whether its parts must be unpacked on their way to the store. In memory all parts are compressed.</summary>
    public bool IsStoredPlain => Compressions.FromPath(output.Path) == Compression.None;

    /// <summary>Such as ".fasta.gz".</summary>
    public string Ending => output.Path[output.Kind.Name.Length..];

    /// <summary>
    /// Whether an error would meet every worker that makes this output, as opposed to trouble of this machine, the network or the job.
    /// </summary>
    public static bool IsItsOwnFault(Exception error) => error switch
    {
        ApiException or DamagedObjectException or OperationCanceledException => false,
        OutOfMemoryException or IOException or UnauthorizedAccessException => false,
        _ => error.InnerException is not (IOException or UnauthorizedAccessException),
    };

    /// <summary>At a destination, names sort as the batches do, and after the head.</summary>
    public string NameOf(RecordRange batch)
    {
        var (source, segment) = (RecordNumbers.SourceOf(batch.First), RecordNumbers.SegmentOf(batch.First));
        var record = batch.First - RecordNumbers.First(source, segment);
        return rendering.HasDestination
            ? JobObjects.Outside(id, FormattableString.Invariant($"part-{source:D5}-{segment:D4}-{record:D11}{Ending}"))
            : JobObjects.Part(id, batch);
    }

    /// <summary>Runs an upload. A user's bucket that refuses it, or is gone, is a fault of the output and not of this worker.</summary>
    public async Task ToDestinationAsync(Func<Task> upload)
    {
        try
        {
            await upload();
        }
        catch (ApiException error) when (rendering.HasDestination && !error.IsTransient)
        {
            throw new RibomeshException($"cannot write {rendering.Destination}: {error.Message}");
        }
    }

    /// <summary>Starts the text of one frame, on a thread of the pool.</summary>
    public Page Begin(int thread) => new(this, thread);

    public void Dispose() => Array.ForEach(writers, writer => writer?.Dispose());

    private PartWriter WriterOf(int thread) =>
        writers[thread] ??= new PartWriter(context, [output], _ => IsStoredPlain ? Compression.Zstd : Compressions.FromPath(output.Path));

    private void DropWriter(int thread)
    {
        writers[thread]?.Dispose();
        writers[thread] = null;
    }

    /// <summary>
    /// The text of one frame. A writer that throws costs this output its part, and never the results. Disposing a page that has not
    /// ended drops the writer, so that none of its text can reach another frame's.
    /// </summary>
    internal sealed class Page(Renderer renderer, int thread) : IDisposable
    {
        private Exception? failure;
        private bool hasEnded;

        public void Write(RecordResult result)
        {
            try
            {
                if (failure is null)
                {
                    renderer.WriterOf(thread).Write(result);
                }
            }
            catch (Exception error) when (IsItsOwnFault(error))
            {
                failure = error;
            }
        }

        public FrameText End()
        {
            if (failure is not null)
            {
                return new FrameText([], 0, new RunSummary(), failure);
            }

            var (texts, summary) = renderer.WriterOf(thread).End();
            hasEnded = true;
            return new FrameText(texts[0].Bytes.ToArray(), texts[0].PlainLength, summary);
        }

        public void Dispose()
        {
            if (!hasEnded)
            {
                renderer.DropWriter(thread);
            }
        }
    }
}
