using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Jobs;

/// <summary>How far a job's sources have been split: their segments, and the batches of each.</summary>
internal sealed class InputLedger
{
    private const int MostWarnings = 20;

    /// <summary>Stands in until the first batch shows how large the records are.</summary>
    private const int GuessedBytesPerRecord = 250;

    private readonly JobDefinition definition;
    private readonly List<List<Segment>> sources = [];
    private readonly Dictionary<long, BatchEntry> batches = [];
    private readonly List<string> warnings = [];
    private readonly long sourceBytes;
    private long bytesRead;
    private int openSegments;

    /// <param name="definition">The job.</param>
    /// <param name="snapshot">Null for a job that has just been created.</param>
    public InputLedger(JobDefinition definition, InputSnapshot? snapshot = null)
    {
        this.definition = definition;
        sourceBytes = definition.Sources.Sum(source => source.Size);
        snapshot ??= AtCreation(definition);
        (Bases, StoredBytes, PlainBytes) = (snapshot.Bases, snapshot.StoredBytes, snapshot.PlainBytes);
        warnings.AddRange(snapshot.Warnings);
        foreach (var stored in snapshot.Segments)
        {
            Restore(stored);
        }

        sources.ForEach(source => Release(source, 0));
    }

    public bool IsSplit => openSegments == 0;

    public long Records { get; private set; }

    public long Bases { get; private set; }

    /// <summary>Of the uploads and the batches.</summary>
    public long StoredBytes { get; private set; }

    public long PlainBytes { get; private set; }

    public int BatchCount => batches.Count;

    /// <summary>Batches whose segment does not know its offset yet.</summary>
    public int BlockedBatches { get; private set; }

    public IReadOnlyList<string> Warnings => warnings;

    public IEnumerable<Segment> Segments => sources.SelectMany(segments => segments);

    public IEnumerable<BatchEntry> Batches => Segments.SelectMany(segment => segment.Batches);

    /// <summary>Exact once all is split. Until then it is more than <see cref="Records"/>, so that the job never looks finished.</summary>
    public long EstimatedRecords => IsSplit
        ? Records
        : Math.Max(Records + 1, Records > 0 && bytesRead > 0
            ? (long)((double)Records * sourceBytes / bytesRead)
            : sourceBytes / GuessedBytesPerRecord);

    /// <summary>The segment whose numbers include <paramref name="record"/>, whether or not it has such a record.</summary>
    public Segment? SegmentOf(long record) => definition.IsPrecut
        ? sources[0][0]
        : sources.ElementAtOrDefault(RecordNumbers.SourceOf(record))?.ElementAtOrDefault(RecordNumbers.SegmentOf(record));

    public Segment? After(Segment segment) => definition.IsPrecut
        ? null
        : SegmentOf(segment.First + RecordNumbers.MostRecordsInSegment)
            ?? SegmentOf(RecordNumbers.First(RecordNumbers.SourceOf(segment.First) + 1, 0));

    public BatchEntry? Find(RecordRange range) =>
        batches.GetValueOrDefault(range.First) is { } batch && batch.Range == range ? batch : null;

    /// <summary>What messages call the source of a record.</summary>
    public string NameOf(long record) => definition.IsPrecut ? "the input" : definition.Sources[RecordNumbers.SourceOf(record)].Name;

    public bool IsNew(SourcePlanned planned) => sources.ElementAtOrDefault(planned.Source) is [{ Plan: null }]
        && planned.Segments.Count is > 0 and <= RecordNumbers.MostSegmentsInSource;

    public bool IsNext(RecordRange batch) =>
        batch.Count > 0 && SegmentOf(batch.First) is { Plan: not null, Length: null } segment && segment.NextRecord == batch.First;

    public bool IsNew(SegmentEnded ended) => SegmentOf(ended.Segment) is { Plan: not null, Length: null } segment
        && segment.First == ended.Segment
        && segment.NextRecord == segment.First + ended.Length?.Records;

    public bool Has(SourcePlanned planned) =>
        sources.ElementAtOrDefault(planned.Source)?.Select(segment => segment.Plan).SequenceEqual(planned.Segments) == true;

    /// <summary>Returns the segments after the first, which the source had from the start.</summary>
    public List<Segment> Plan(SourcePlanned planned)
    {
        var segments = sources[planned.Source];
        segments[0].Plan = planned.Segments[0];
        foreach (var plan in planned.Segments.Skip(1))
        {
            segments.Add(new Segment(RecordNumbers.First(planned.Source, segments.Count)) { Plan = plan });
            openSegments++;
        }

        return segments[1..];
    }

    public BatchEntry Add(BatchAdded added)
    {
        var segment = SegmentOf(added.Batch.First)!;
        Bases += added.Bases;
        StoredBytes += added.StoredBytes;
        PlainBytes += added.PlainBytes;
        NoteRead(segment, Math.Min(added.BytesRead, segment.Plan!.Size));
        return Append(segment, added.Batch.Count);
    }

    /// <summary>Returns the segments whose offset is known because this one has ended.</summary>
    public List<Segment> End(SegmentEnded ended)
    {
        var segment = SegmentOf(ended.Segment)!;
        segment.Length = ended.Length;
        openSegments--;
        NoteRead(segment, segment.Plan!.Size);
        Warn(ended.Warnings);
        var source = sources[RecordNumbers.SourceOf(segment.First)];
        var released = Release(source, RecordNumbers.SegmentOf(segment.First));

        // A file that is empty, as after a failed step of a pipeline, would not show in the total of several.
        if (sources.Count > 1 && source[^1] is { Offset.Records: 0, Length.Records: 0 })
        {
            Warn([$"{NameOf(segment.First)} has no sequences"]);
        }

        return released;
    }

    public InputSnapshot ToSnapshot() => new()
    {
        Bases = Bases,
        StoredBytes = StoredBytes,
        PlainBytes = PlainBytes,
        Warnings = { warnings },
        Segments =
        {
            Segments.Select(segment => new SegmentSnapshot
            {
                First = segment.First,
                Plan = segment.Plan,
                BytesRead = segment.BytesRead,
                Length = segment.Length,
                Batches =
                {
                    segment.Batches.Select(batch => new BatchSnapshot
                    {
                        Count = batch.Range.Count,
                        Damaged = segment.Damaged.Contains(batch),
                        Parts = { batch.Parts },
                        Summary = batch.Summary,
                    }),
                },
            }),
        },
    };

    private static InputSnapshot AtCreation(JobDefinition definition)
    {
        if (!definition.IsPrecut)
        {
            return new InputSnapshot
            {
                StoredBytes = definition.Sources.Where(source => source.Url.Length == 0).Sum(source => source.Size),
                Segments = { definition.Sources.Select((_, source) => new SegmentSnapshot { First = RecordNumbers.First(source, 0) }) },
            };
        }

        var whole = new SegmentSnapshot
        {
            Plan = new SegmentPlan(),
            Length = new Position { Records = definition.BatchSizes.Sum(size => (long)size) },
            Batches = { definition.BatchSizes.Select(size => new BatchSnapshot { Count = size }) },
        };
        return new InputSnapshot { Segments = { whole } };
    }

    private void Restore(SegmentSnapshot stored)
    {
        if (RecordNumbers.SegmentOf(stored.First) == 0)
        {
            sources.Add([]);
        }

        var segment = new Segment(stored.First) { Plan = stored.Plan, Length = stored.Length };
        sources[^1].Add(segment);
        openSegments += stored.Length is null ? 1 : 0;
        NoteRead(segment, stored.BytesRead);
        foreach (var storedBatch in stored.Batches)
        {
            var batch = Append(segment, storedBatch.Count);
            (batch.Parts, batch.Summary) = ([.. storedBatch.Parts], storedBatch.Summary);
            if (storedBatch.Damaged)
            {
                segment.Damaged.Add(batch);
            }
        }
    }

    private BatchEntry Append(Segment segment, int count)
    {
        var batch = new BatchEntry(new RecordRange(segment.NextRecord, count), segment);
        segment.Batches.Add(batch);
        batches[batch.Range.First] = batch;
        Records += count;
        BlockedBatches += segment.Offset is null ? 1 : 0;
        return batch;
    }

    /// <summary>Gives its offset to each segment, from number <paramref name="from"/> on, that has only ended ones before it.</summary>
    private List<Segment> Release(List<Segment> source, int from)
    {
        var released = new List<Segment>();
        for (var i = from; i < source.Count && OffsetAt(i) is { } offset; i++)
        {
            if (source[i].Offset is null)
            {
                source[i].Offset = offset;
                BlockedBatches -= source[i].Batches.Count;
                released.Add(source[i]);
            }
        }

        return released;

        Position? OffsetAt(int i) => i == 0 ? new Position()
            : source[i - 1] is { Offset: { } start, Length: { } length }
                ? new Position { Lines = start.Lines + length.Lines, Records = start.Records + length.Records }
            : null;
    }

    private void NoteRead(Segment segment, long bytes)
    {
        bytesRead += bytes - segment.BytesRead;
        segment.BytesRead = bytes;
    }

    private void Warn(IEnumerable<string> more) => warnings.AddRange([.. more.Except(warnings).Take(MostWarnings - warnings.Count)]);
}
