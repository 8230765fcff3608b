using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text;
using System.Text.Json;
using Ribomesh.Analysis;
using Ribomesh.Cli.Terminal;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Running;
using Ribomesh.Sequences;
using Ribomesh.Tools.Evaluation;

namespace Ribomesh.Cli.Sina;

/// <summary>Carries out a <see cref="SinaPlan"/>.</summary>
internal sealed class SinaRun(SinaPlan plan, SinaLog log)
{
    private IndexingObserver Observer => new(plan.Verbosity == 0 ? Indexing.Watch : null, log.Warn);

    public static void Execute(SinaPlan plan)
    {
        FileRoles.Check(
            [plan.Source.Path, plan.Source.NamesFile, plan.Reference, plan.SearchDatabase, plan.Inspection?.OriginalDatabase],
            [plan.LogFile, .. plan.Targets.Select(target => target.Path)]);
        if (plan.Targets.OfType<ArbTarget>().FirstOrDefault(arb => new FileInfo(arb.Path) is { Exists: true, Length: > 0 }) is { } database)
        {
            throw new RibomeshException(
                $"{database.Path} exists, and rows cannot be added to an ARB database as SINA does; name a new file");
        }

        using var log = new SinaLog(plan.Verbosity, plan.LogFile);
        try
        {
            new SinaRun(plan, log).Run();
        }
        catch (RibomeshException error)
        {
            log.Failed(error.Message);
            throw;
        }
    }

    private void Run()
    {
        var started = Stopwatch.GetTimestamp();
        plan.Notices.ForEach(log.Warn);
        if (plan.ShowsSettings)
        {
            var shown =
                new { plan.Source, Outputs = plan.Targets.Cast<object>(), plan.Reference, plan.SearchDatabase, plan.Threads, plan.Options };
            log.Show(JsonSerializer.Serialize(shown, SettingsFile.Json));
        }

        var keepsColumns = plan.Options.Prealigned || plan.Inspection is not null || plan.Options.MaxIdentity < 1;
        using var input = new SinaInput(plan.Source, SequenceInput.ForQueries(keepsColumns, keepRaw: false), log);
        input.CheckType();
        if (input.IsArb && plan.HasDefaultOutput)
        {
            throw new UsageException("SINA would write back into the ARB database that it reads, which is never done here; give -o FILE");
        }

        using var run = plan.Reference is null ? null : OpenRun(plan.Reference);
        var reference = run?.Reference;
        using var originals = OpenOriginals(reference);
        using var sink = new SinaSink(plan, new SinaDatabases(reference, run?.Searched, originals ?? reference), log);
        if (run is null)
        {
            Convert(input, sink);
        }
        else
        {
            Align(input, run, sink);
        }

        sink.Complete();
        var summary = sink.Summary;
        var lines = summary.Lines(Stopwatch.GetElapsedTime(started));
        lines[0] = reference is null ? $"Wrote {summary.Aligned:N0} of {summary.Records:N0} sequences." : lines[0];
        lines.ForEach(log.Summary);
    }

    private PreparedRun OpenRun(string reference) => PreparedRun.Open(new RunRequest
    {
        Reference = reference,
        Options = plan.Options,
        Attachments = plan.SearchDatabase is { } path ? new Dictionary<string, string> { [Attachment.SearchDatabase] = path } : [],
        Threads = plan.Threads,
        Observer = Observer,
    });

    private ReferenceIndex? OpenOriginals(ReferenceIndex? reference)
    {
        var path = plan.Inspection?.OriginalDatabase;
        var index = path is null ? null : ReferenceStore.Open(path, plan.Threads, Observer);
        if (index is not null && reference is not null && index.Width != reference.Width)
        {
            using (index)
            {
                throw new RibomeshException(
                    $"{path} has {index.Width:N0} columns and the reference {reference.Width:N0}; give one alignment's rows");
            }
        }

        return index;
    }

    private void Align(SinaInput input, PreparedRun run, SinaSink sink)
    {
        var (reference, searched) = (run.Reference, run.Searched);
        foreach (var name in plan.Fields.Copied.Except([.. searched.FieldKeys, "name", FieldNames.FullName]))
        {
            log.Warn($"no row of the searched database has the field {name}, so its copies are empty");
        }

        sink.Open(reference.Width, reference.Annotations.ForOtherRows());
        using var progress = plan.Verbosity == 0 && plan.Inspection is not { Differences: true }
            ? ProgressDisplay.Start("Aligning", "sequences", () => new ProgressReading(input.Count, input.Fraction))
            : null;

        // A limit on the queries in flight is kept by running that many at a time. The threads of each run take over the processors.
        var processors = new ConcurrentDictionary<int, GuardedProcessor>();
        IEnumerable<IEnumerable<SequenceRecord>> runs = plan.MostInFlight is { } most ? input.Records().Chunk(most) : [input.Records()];
        foreach (var records in runs)
        {
            var taken = 0;
            LocalRun.Run(
                records,
                () => processors.GetOrAdd(Interlocked.Increment(ref taken), _ => run.Pipeline.CreateGuardedProcessor()).Process,
                sink,
                plan.Threads);
        }
    }

    /// <summary>
    /// Without a reference, rows pass as they are. An ARB database needs its width and annotations first, and so all rows.
    /// </summary>
    private void Convert(SinaInput input, SinaSink sink)
    {
        var held = plan.Targets.Any(target => target is ArbTarget) ? input.Records().ToList() : null;
        sink.Open(
            held?.Select(record => record.Width).DefaultIfEmpty().Max() ?? 0, held is null ? AlignmentAnnotations.None : input.Annotations);
        foreach (var record in held ?? input.Records())
        {
            sink.Write(PassThrough(record));
        }
    }

    private RecordResult PassThrough(SequenceRecord record)
    {
        var letters = record.Residues.ToArray();
        var fault = QueryCheck.BeforeEncoding(record) ?? QueryCheck.Encode(letters, new byte[letters.Length]);
        if (fault is { Status: not RecordStatus.TooShort })
        {
            return RecordResult.Refused(record, fault.Status, fault.Detail);
        }

        if (plan.Options.Lowercase != Lowercase.Original)
        {
            Ascii.ToUpperInPlace(letters, out _);
        }

        var placement = new Placement
        {
            Strand = Strand.Forward,
            Residues = letters,
            Columns = record.Columns ?? [.. Enumerable.Range(0, letters.Length)],
            NearestRow = -1,
            NearestName = "",
            AlignedPart = ..,
        };
        return new RecordResult(record, RecordStatus.Aligned, null, placement, null);
    }
}
