using System.Diagnostics;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Running;

/// <summary>Takes queries to finished outputs on this machine, with the journal that lets a later run continue.</summary>
internal sealed class JournalledRun(IRenderingSink outputs, RunJournal? journal) : IRenderingSink
{
    /// <summary>After an error, a journal with less work than this is only litter.</summary>
    private static readonly TimeSpan WorthKeeping = TimeSpan.FromSeconds(30);

    /// <summary>The results that came from the journal.</summary>
    public long Resumed { get; private set; }

    public int MostRecordsInBatch => outputs.MostRecordsInBatch;

    public void Run(IEnumerable<SequenceRecord> records, Func<BatchProcessor> createProcessor, int threads)
    {
        var started = Stopwatch.GetTimestamp();
        try
        {
            using var source = records.GetEnumerator();
            Resumed = journal?.Replay(source, outputs) ?? 0;
            LocalRun.Run(Rest(source), createProcessor, this, threads);
            Complete();
        }
        catch when (journal is { Continues: false } && Stopwatch.GetElapsedTime(started) < WorthKeeping)
        {
            Housekeeping.Attempt(journal.Discard);
            throw;
        }
    }

    public void Write(RecordResult result)
    {
        outputs.Write(result);
        journal?.Append(result);
    }

    public RenderedBatch Render(RecordResult[] results)
    {
        var rendered = outputs.Render(results);
        return journal is null ? rendered : new RenderedBatch(rendered.Bytes, () =>
        {
            rendered.Write();
            Array.ForEach(results, journal.Append);
        });
    }

    public void Complete()
    {
        outputs.Complete();
        journal?.DeleteAll();
    }

    public void Dispose() => outputs.Dispose();

    private static IEnumerable<SequenceRecord> Rest(IEnumerator<SequenceRecord> source)
    {
        while (source.MoveNext())
        {
            yield return source.Current;
        }
    }
}
