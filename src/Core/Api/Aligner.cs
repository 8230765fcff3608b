using System.Collections.Concurrent;
using Ribomesh.Aligners;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Running;

namespace Ribomesh;

/// <summary>Places sequences into the columns of one reference alignment. Any number of threads may use it at once.</summary>
public sealed class Aligner : IDisposable
{
    private readonly ReferenceIndex index;
    private readonly AlignPipeline pipeline;
    private readonly ConcurrentBag<RecordProcessor> idle = [];

    // The index is unmanaged memory, so it is freed only when the owner has disposed and no call is under way.
    private readonly Lock life = new();
    private int users = 1;
    private bool isDisposed;

    private Aligner(Func<ReferenceIndex> open, AlignerSettings settings)
    {
        var options = settings.Options;
        index = open();
        try
        {
            pipeline = new AlignPipeline(index, options, settings.Attachments);
        }
        catch
        {
            index.Dispose();
            throw;
        }
    }

    /// <summary>The reference's number of columns.</summary>
    public int Width => index.Width;

    /// <summary>Opens an index, or reads an alignment in any format and indexes it in memory.</summary>
    /// <exception cref="RibomeshException">The file cannot be read, or is no alignment.</exception>
    public static Aligner Open(string referencePath, AlignerSettings? settings = null) => new(
        () => ReferenceStore.IsIndex(referencePath)
            ? ReferenceIndex.Open(referencePath)
            : ReferenceStore.BuildInMemory(referencePath, Environment.ProcessorCount),
        settings ?? new());

    /// <summary>Indexes aligned rows in memory.</summary>
    /// <exception cref="RibomeshException">There are no rows, or they differ in width.</exception>
    public static Aligner FromRows(IEnumerable<Sequence> rows, AlignerSettings? settings = null) =>
        new(() => ReferenceIndex.FromRecords(rows.Select(row => row.Record)), settings ?? new());

    /// <summary>Writes the index of an alignment, which <see cref="Open"/> and the command line then map without reading it.</summary>
    /// <exception cref="RibomeshException">A file cannot be read or written, or the reference is no alignment.</exception>
    public static void BuildIndex(string referencePath, string indexPath)
    {
        FileRoles.Check([referencePath], [indexPath]);
        using var output = OutputFile.Create(indexPath);
        ReferenceStore.Build(referencePath, output.Stream, Environment.ProcessorCount, extras: LearntExtras.All);
        output.Commit();
    }

    /// <summary>Aligns one query. A query that cannot be aligned gets a status, not an exception.</summary>
    public AlignmentResult Align(Sequence query)
    {
        ArgumentNullException.ThrowIfNull(query);
        Enter();
        try
        {
            var processor = idle.TryTake(out var used) ? used : pipeline.CreateProcessor();
            var result = processor.Process(query.Record);
            idle.Add(processor);
            return new AlignmentResult(result, Width);
        }
        finally
        {
            Leave();
        }
    }

    /// <summary>Aligns any number of queries on several threads, in bounded memory, and returns when all are done.</summary>
    /// <param name="queries">Read once, as they are needed.</param>
    /// <param name="take">Called for each query in order: one call at a time, though not always on the same thread.</param>
    /// <param name="threads">Null uses every processor.</param>
    /// <param name="cancellationToken">Ends the run with an <see cref="OperationCanceledException"/>.</param>
    public void AlignAll(
        IEnumerable<Sequence> queries, Action<AlignmentResult> take, int? threads = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(take);
        Enter();
        try
        {
            using var sink = new CallbackSink(result => take(new AlignmentResult(result, Width)));
            var records = queries.Select(query => query.Record);
            var threadCount = threads ?? Environment.ProcessorCount;
            LocalRun.Run(records, () => pipeline.CreateGuardedProcessor().Process, sink, threadCount, cancellationToken);
        }
        finally
        {
            Leave();
        }
    }

    /// <summary>Frees the reference, once the calls that are under way have returned. Results stay valid.</summary>
    public void Dispose()
    {
        lock (life)
        {
            if (!isDisposed)
            {
                isDisposed = true;
                Leave();
            }
        }
    }

    private void Enter()
    {
        lock (life)
        {
            ObjectDisposedException.ThrowIf(isDisposed, this);
            users++;
        }
    }

    private void Leave()
    {
        lock (life)
        {
            if (--users == 0)
            {
                idle.Clear();
                pipeline.Dispose();
                index.Dispose();
            }
        }
    }
}
