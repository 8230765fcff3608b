using System.Runtime.ExceptionServices;
using Ribomesh.Output;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Running;

/// <summary>Turns a batch of records into their results, in order. It belongs to one thread.</summary>
internal delegate RecordResult[] BatchProcessor(IReadOnlyList<SequenceRecord> records);

/// <summary>
/// Takes records through a pipeline on several threads and hands the results to a sink in input order, in bounded memory.
/// No thread has a fixed role: each reads a batch, processes it, renders it if the sink allows, and then writes whatever is next in order
/// unless another is already writing. So N threads keep N cores busy whichever stage is slowest, and one thread hands nothing over.
/// </summary>
internal sealed class LocalRun
{
    private const int MostRecordsInBatch = 64;
    private const int MostBytesInBatch = 16 * 1024;
    private const int BatchesAheadPerThread = 32;

    /// <summary>Bounds the text that waits for its turn, and records far past the length limit that are kept for the rejects.</summary>
    private const long MostBytesAheadPerThread = 8 << 20;

    private readonly IEnumerator<SequenceRecord> source;
    private readonly Func<BatchProcessor> createProcessor;
    private readonly IResultSink sink;

    /// <summary>The sink, if there are several threads to share its rendering.</summary>
    private readonly IRenderingSink? rendering;
    private readonly int threads;
    private readonly CancellationToken cancellation;

    private readonly Lock reading = new();
    private long batchesRead;
    private bool sourceEnded;

    // The gate guards the fields below it. Batch n waits for its turn in finished[n % finished.Length].
    private readonly object gate = new();
    private readonly Action?[] finished;
    private readonly long[] sizes;
    private long bytesAhead;
    private long batchesWritten;
    private bool isWriting;
    private ExceptionDispatchInfo? failure;

    private LocalRun(
        IEnumerator<SequenceRecord> source,
        Func<BatchProcessor> createProcessor,
        IResultSink sink,
        int threads,
        CancellationToken cancellation)
    {
        this.source = source;
        this.createProcessor = createProcessor;
        this.sink = sink;
        rendering = threads > 1 ? sink as IRenderingSink : null;
        this.threads = threads;
        this.cancellation = cancellation;
        finished = new Action?[threads * BatchesAheadPerThread];
        sizes = new long[finished.Length];
    }

    /// <summary>Writes every record's result, or throws the first failure of any stage. The caller completes the sink.</summary>
    public static void Run(
        IEnumerable<SequenceRecord> records,
        Func<BatchProcessor> createProcessor,
        IResultSink sink,
        int threads,
        CancellationToken cancellation = default)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(threads, 1);
        using var source = records.GetEnumerator();
        var run = new LocalRun(source, createProcessor, sink, threads, cancellation);
        var others = new Thread[threads - 1];
        for (var i = 0; i < others.Length; i++)
        {
            others[i] = new Thread(run.Work) { IsBackground = true, Name = "align" };
            others[i].Start();
        }

        run.Work();
        foreach (var thread in others)
        {
            thread.Join();
        }

        run.failure?.Throw();
    }

    private void Work()
    {
        try
        {
            BatchProcessor? process = null;
            var batch = new List<SequenceRecord>(MostRecordsInBatch);
            while (Read(batch) is >= 0 and var number)
            {
                process ??= createProcessor();
                var results = process(batch);
                Deliver(number, rendering?.Render(results) ?? new RenderedBatch(0, () => Array.ForEach(results, sink.Write)));
            }
        }
        catch (Exception error)
        {
            lock (gate)
            {
                failure ??= ExceptionDispatchInfo.Capture(error);
                Monitor.PulseAll(gate);
            }
        }
    }

    /// <summary>Fills the batch and returns its number, or -1 when the run is over.</summary>
    private long Read(List<SequenceRecord> batch)
    {
        batch.Clear();
        lock (reading)
        {
            cancellation.ThrowIfCancellationRequested();
            if (sourceEnded || !WaitForRoom())
            {
                return -1;
            }

            // Batches start small, so that a few long queries still spread over all threads.
            var most = (int)Math.Min(MostRecordsInBatch, 1 + 2 * batchesRead / threads);
            most = Math.Min(most, rendering?.MostRecordsInBatch ?? most);
            var bytes = 0L;

            // A source that throws counts as ended: no other thread may read on behind the fault.
            sourceEnded = true;
            while (batch.Count < most && bytes < MostBytesInBatch)
            {
                if (!source.MoveNext())
                {
                    return batch.Count > 0 ? Admit(bytes) : -1;
                }

                var record = source.Current;
                batch.Add(record);
                bytes += record.Header.Length + record.Residues.Length + (record.Raw?.Length ?? 0);
            }

            sourceEnded = false;
            return Admit(bytes);
        }
    }

    private long Admit(long bytes)
    {
        lock (gate)
        {
            bytesAhead += sizes[batchesRead % sizes.Length] = bytes;
            return batchesRead++;
        }
    }

    private bool WaitForRoom()
    {
        lock (gate)
        {
            while (failure is null && (batchesRead - batchesWritten >= finished.Length || bytesAhead > MostBytesAheadPerThread * threads))
            {
                Monitor.Wait(gate);
            }

            return failure is null;
        }
    }

    private void Deliver(long number, RenderedBatch batch)
    {
        lock (gate)
        {
            finished[number % finished.Length] = batch.Write;
            sizes[number % sizes.Length] += batch.Bytes;
            bytesAhead += batch.Bytes;
            if (isWriting)
            {
                return;
            }

            isWriting = true;
        }

        while (TakeNextInOrder() is { } write)
        {
            write();
        }
    }

    /// <summary>Gives up the writer's role if the next batch is not ready; the thread that finishes it takes the role.</summary>
    private Action? TakeNextInOrder()
    {
        lock (gate)
        {
            var slot = batchesWritten % finished.Length;
            if (failure is not null || finished[slot] is not { } next)
            {
                isWriting = false;
                return null;
            }

            finished[slot] = null;
            bytesAhead -= sizes[slot];
            batchesWritten++;
            Monitor.PulseAll(gate);
            return next;
        }
    }
}
