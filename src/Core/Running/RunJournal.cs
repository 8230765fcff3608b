using System.IO.Hashing;
using System.Runtime.InteropServices;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Reference;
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

    /// <summary>The setting that tells which build made the results. Another build may continue them.</summary>
    private const string BuildSetting = "the version of ribomesh";

    /// <summary>Only the journals of ribomesh 0.1 have this setting. The queries are compared as they are replayed.</summary>
    private const string QueriesSetting = "the content of --input";

    /// <summary>The hash of the reference's index.</summary>
    private const string ReferenceSetting = "the content of --reference";

    /// <summary>The journals of all stopped runs with these outputs, and this run's own. They stay locked.</summary>
    private readonly List<JournalFile> all;
    private readonly JournalFile file;
    private readonly bool withFamily;
    private readonly ByteWriter block = new();
    private readonly XxHash3 queries = new();
    private int count;
    private long blockStarted = Environment.TickCount64;

    private RunJournal(List<JournalFile> all, JournalFile file, bool withFamily) =>
        (this.all, this.file, this.withFamily) = (all, file, withFamily);

    /// <summary>Whether this takes up an earlier run.</summary>
    public bool Continues { get; private init; }

    /// <summary>Whether another build of ribomesh began the run that this takes up.</summary>
    public bool ContinuesOtherBuild { get; private init; }

    /// <summary>Present if the reference's hash cannot show that it is the one of the stopped run.</summary>
    private SavedResultCheck? ReferenceCheck { get; init; }

    /// <summary>The journal of a stopped run that this one does not take up. It is kept until this run has succeeded.</summary>
    public string? Kept => all.Find(other => other != file)?.Path;

    /// <param name="path">The journal. Beside that of a stopped run which is not continued, the new one is PATH.2, and so on.</param>
    /// <param name="settings">Everything that must be the same for a run to be continued, by the name that the user knows.</param>
    /// <param name="resume">Continue the stopped run with these settings that came furthest, if there is any stopped run.</param>
    /// <param name="withFamily">Whether an output shows a query's relatives.</param>
    /// <param name="reference">With it, a run of another build is continued even though that indexed the reference differently.</param>
    public static RunJournal Open(
        string path, IReadOnlyDictionary<string, string> settings, bool resume, bool withFamily, ReferenceIndex? reference = null)
    {
        List<JournalFile> all = [new JournalFile(path)];
        try
        {
            while (File.Exists(NextPath()))
            {
                all.Add(new JournalFile(NextPath()));
            }

            if (resume && FindStopped(all, settings, canCheckReference: reference is not null) is var (stopped, earlier))
            {
                return new RunJournal(all, stopped, withFamily)
                {
                    Continues = true,
                    ContinuesOtherBuild = IsOfOtherBuild(earlier),
                    ReferenceCheck = reference is null || earlier.GetValueOrDefault(ReferenceSetting) == reference.ContentId
                        ? null
                        : new SavedResultCheck(reference),
                };
            }

            if (all[^1].HasResults())
            {
                all.Add(new JournalFile(NextPath()));
            }

            all[^1].Start(new Dictionary<string, string>(settings) { [BuildSetting] = ContentHash.OfThisBuild });
            return new RunJournal(all, all[^1], withFamily);
        }
        catch
        {
            all.ForEach(file => file.Dispose());
            throw;
        }

        string NextPath() => $"{path}.{all.Count + 1}";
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
                throw Refusal(file.Path, $"the content of --input differs within records {replayed + 1} to {replayed + saved.Records}");
            }

            var reader = new ByteReader(saved.Results);
            foreach (var record in records)
            {
                var result = ResultCodec.Read(reader, record);
                if (ReferenceCheck?.Fits(result) == false)
                {
                    throw Refusal(file.Path, $"{ReferenceSetting} has changed since the run that was stopped");
                }

                sink.Write(result);
            }

            replayed += records.Count;
        }

        return replayed;
    }

    public void Append(RecordResult result)
    {
        ResultCodec.Write(block, result, withFamily);
        Hash(result.Query);
        count++;
        if (block.Length >= BlockBytes || Environment.TickCount64 - blockStarted >= BlockMilliseconds)
        {
            file.WriteBlock(count, TakeHash(), block.Written);
            block.Clear();
            (count, blockStarted) = (0, Environment.TickCount64);
        }
    }

    /// <summary>Deletes this run's journal alone.</summary>
    public void Discard() => file.Delete();

    /// <summary>Deletes the journals of all runs with these outputs, which are now complete.</summary>
    public void DeleteAll() => Enumerable.Reverse(all).ToList().ForEach(journal => journal.Delete());

    public void Dispose() => all.ForEach(journal => journal.Dispose());

    /// <summary>Null if no run was stopped. Throws if some were, but none with these settings.</summary>
    private static (JournalFile File, Dictionary<string, string> Settings)? FindStopped(
        List<JournalFile> all, IReadOnlyDictionary<string, string> settings, bool canCheckReference)
    {
        RibomeshException? refusal = null;
        foreach (var file in all.OrderByDescending(file => file.Length))
        {
            if (file.ReadSettings() is not { } earlier)
            {
                continue;
            }

            var compared = settings.Keys.Union(earlier.Keys).Except([BuildSetting, QueriesSetting]);
            compared = canCheckReference && IsOfOtherBuild(earlier) ? compared.Except([ReferenceSetting]) : compared;
            if (compared.FirstOrDefault(name => earlier.GetValueOrDefault(name) != settings.GetValueOrDefault(name)) is not { } changed)
            {
                return (file, earlier);
            }

            refusal ??= Refusal(file.Path, $"{changed} has changed since the run that was stopped");
        }

        return refusal is null ? null : throw refusal;
    }

    private static bool IsOfOtherBuild(Dictionary<string, string> settings) =>
        settings.GetValueOrDefault(BuildSetting) != ContentHash.OfThisBuild;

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
