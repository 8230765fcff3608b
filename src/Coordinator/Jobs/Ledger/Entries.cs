using Google.Protobuf;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Jobs;

/// <summary>A stretch of a source that one worker splits into batches.</summary>
internal sealed class Segment(long first)
{
    public long First { get; } = first;

    /// <summary>Null until the source is planned.</summary>
    public SegmentPlan? Plan { get; set; }

    public long BytesRead { get; set; }

    /// <summary>Null until it has been split to its end.</summary>
    public Position? Length { get; set; }

    /// <summary>
    /// Null until all segments before it in the source have ended. Its batches wait for that: results name lines of the source, and
    /// only the segment before can confirm that this one starts at a record.
    /// </summary>
    public Position? Offset { get; set; }

    public List<BatchEntry> Batches { get; } = [];

    /// <summary>The batches that must be cut again.</summary>
    public List<BatchEntry> Damaged { get; } = [];

    public long NextRecord => Batches.Count > 0 ? Batches[^1].Range.End : First;

    public bool NeedsSplitting => Length is null || Damaged.Count > 0;
}

/// <summary>The unit that is stored and rendered.</summary>
internal sealed class BatchEntry(RecordRange range, Segment segment)
{
    public RecordRange Range { get; } = range;

    public Segment Segment { get; } = segment;

    /// <summary>Records that have no result yet.</summary>
    public int RecordsLeft { get; set; } = range.Count;

    /// <summary>At most one for each rendering, in the order of their ids.</summary>
    public Part[] Parts { get; set; } = [];

    public ByteString Summary { get; set; } = ByteString.Empty;

    public bool IsReadable => Segment.Offset is not null && !Segment.Damaged.Contains(this);

    public Part? PartOf(int rendering) => Array.Find(Parts, part => part.Rendering == rendering);
}

/// <summary>The unit that is computed: a whole batch, or a stretch of one that was cut up to find a record that kills workers.</summary>
internal sealed class Piece(RecordRange range, BatchEntry batch)
{
    public RecordRange Range { get; } = range;

    public BatchEntry Batch { get; } = batch;

    public bool Done { get; set; }

    public Suspicion Suspicion { get; set; }

    public IDictionary<string, long>? Refusals { get; set; }

    public long StoredBytes { get; set; }
}

/// <summary>An output that has been asked for.</summary>
internal sealed class RenderingEntry(int id, Rendering rendering)
{
    public int Id { get; } = id;

    public Rendering Rendering { get; } = rendering;

    /// <summary>The batches that have their part.</summary>
    public int BatchesRendered { get; set; }

    public bool Finished { get; set; }

    /// <summary>The objects of an output that is not made by batch.</summary>
    public IReadOnlyList<Part> Parts { get; set; } = [];

    /// <summary>Why it was given up, or null.</summary>
    public string? Problem { get; set; }
}
