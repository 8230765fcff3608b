using System.IO.Hashing;
using System.Runtime.InteropServices;
using Ribomesh.Output;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Running;

/// <summary>
/// Keeps a run's results, compactly, until its outputs are complete. A later run feeds them to fresh outputs and aligns only the rest.
/// Replaying results, instead of appending to half-written files, works alike for every format, compression and whole-run summary.
/// </summary>
internal sealed class RunJournal : IDisposable
{
    private const int BlockBytes = 64 * 1024;
    private const long BlockMilliseconds = 250;

    private readonly JournalFile file;
    private readonly bool withFamily;
    private readonly MemoryStream block = new(2 * BlockBytes);
    private readonly BinaryWriter writer;
    private readonly XxHash3 queries = new();
    private int count;
    private long blockStarted = Environment.TickCount64;

    private RunJournal(JournalFile file, bool withFamily, bool continues)
    {
        this.file = file;
        this.withFamily = withFamily;
        Continues = continues;
        writer = new BinaryWriter(block);
    }

    /// <summary>Whether this takes up an earlier run.</summary>
    public bool Continues { get; }

    /// <param name="path">The journal. It stays locked until this is disposed.</param>
    /// <param name="settings">Everything that must be the same for a run to be continued, by the name that the user knows.</param>
    /// <param name="resume">Continue the run that is there, if any, instead of starting over.</param>
    /// <param name="withFamily">Whether an output shows a query's relatives.</param>
    public static RunJournal Open(string path, IReadOnlyDictionary<string, string> settings, bool resume, bool withFamily)
    {
        var file = new JournalFile(path);
        try
        {
            if (resume && file.ReadSettings() is { } earlier)
            {
                RequireSame(path, earlier, settings);
                return new RunJournal(file, withFamily, continues: true);
            }

            file.Start(settings);
            return new RunJournal(file, withFamily, continues: false);
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    /// <summary>Takes from the source the records that already have results, and writes those. Returns how many there were.</summary>
    public long Replay(IEnumerator<SequenceRecord> source, IResultSink sink)
    {
        var replayed = 0L;
        var records = new List<SequenceRecord>();
        while (Continues && file.ReadBlock() is { } saved)
        {
            records.Clear();
            while (records.Count < saved.Records && source.MoveNext())
            {
                records.Add(source.Current);
                Hash(source.Current);
            }

            if (records.Count < saved.Records || TakeHash() != saved.QueryHash)
            {
                throw Refusal(file.Path, $"the input differs within records {replayed + 1} to {replayed + saved.Records}");
            }

            using var reader = new BinaryReader(new MemoryStream(saved.Results));
            foreach (var record in records)
            {
                sink.Write(ResultCodec.Read(reader, record));
            }

            replayed += records.Count;
        }

        return replayed;
    }

    public void Append(RecordResult result)
    {
        ResultCodec.Write(writer, result, withFamily);
        Hash(result.Query);
        count++;
        if (block.Length >= BlockBytes || Environment.TickCount64 - blockStarted >= BlockMilliseconds)
        {
            file.WriteBlock(count, TakeHash(), block.GetBuffer().AsSpan(0, (int)block.Length));
            block.SetLength(0);
            (count, blockStarted) = (0, Environment.TickCount64);
        }
    }

    public void Delete() => file.Delete();

    public void Dispose()
    {
        writer.Dispose();
        file.Dispose();
    }

    private static void RequireSame(string path, Dictionary<string, string> earlier, IReadOnlyDictionary<string, string> now)
    {
        foreach (var name in now.Keys.Union(earlier.Keys))
        {
            if (earlier.GetValueOrDefault(name) != now.GetValueOrDefault(name))
            {
                throw Refusal(path, $"{name} has changed since the run that was stopped");
            }
        }
    }

    private static RibomeshException Refusal(string path, string cause) =>
        new($"cannot resume from {path}: {cause}; repeat that run's command exactly, or start over without --resume");

    private void Hash(SequenceRecord query)
    {
        queries.Append(query.Header);
        queries.Append("\n"u8);
        queries.Append(query.Residues);
        queries.Append(MemoryMarshal.AsBytes(query.Columns.AsSpan()));
        queries.Append(query.Fault is null ? "\n"u8 : "\r"u8);
    }

    private ulong TakeHash()
    {
        var hash = queries.GetCurrentHashAsUInt64();
        queries.Reset();
        return hash;
    }
}
