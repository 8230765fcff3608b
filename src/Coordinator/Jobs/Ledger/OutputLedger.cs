using Google.Protobuf;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Jobs;

/// <summary>The outputs that have been asked of a job, and which of their parts are stored. A rendering's id is its place here.</summary>
internal sealed class OutputLedger
{
    /// <summary>Each takes memory for every batch of the job.</summary>
    public const int MostRenderings = 64;

    private readonly List<RenderingEntry> renderings = [];

    /// <param name="definition">The job.</param>
    /// <param name="snapshot">Null for a job that has just been created.</param>
    /// <param name="batches">Its batches, with the parts that they have.</param>
    public OutputLedger(JobDefinition definition, OutputSnapshot? snapshot, IEnumerable<BatchEntry> batches)
    {
        snapshot ??= new OutputSnapshot
        {
            Renderings = { definition.Renderings.Select(rendering => new RenderingSnapshot { Rendering = rendering }) },
        };
        (Generation, Halted) = (snapshot.Generation, snapshot.Halted);
        foreach (var stored in snapshot.Renderings)
        {
            var entry = Request(stored.Rendering);
            entry.Problem = stored.Problem.Length > 0 ? stored.Problem : null;
            SetFinished(entry, stored.Finished, stored.Parts);
        }

        foreach (var part in batches.SelectMany(batch => batch.Parts))
        {
            Tally(part, +1);
        }

        Promised = [.. renderings.Take(definition.Renderings.Count).Where(entry => entry.Rendering.HasDestination)];
    }

    public IReadOnlyList<RenderingEntry> Renderings => renderings;

    /// <summary>Those without which the job is not completed: it was submitted to leave them in a bucket.</summary>
    public IReadOnlyList<RenderingEntry> Promised { get; }

    /// <summary>Grows whenever a result is withdrawn, which voids all rendering that is under way.</summary>
    public long Generation { get; private set; }

    /// <summary>Whether the job was cancelled or has failed, and no output has been asked for since.</summary>
    public bool Halted { get; set; }

    /// <summary>Of the parts in the job's own store.</summary>
    public long StoredBytes { get; private set; }

    public RenderingEntry? Find(long id) => id >= 0 && id < renderings.Count ? renderings[(int)id] : null;

    public RenderingEntry? Find(Rendering rendering) => renderings.Find(entry => entry.Rendering.Equals(rendering));

    /// <summary>The renderings that still want a part of this batch.</summary>
    public IEnumerable<RenderingEntry> LackedBy(BatchEntry batch) =>
        renderings.Where(entry => entry is { Rendering.ByBatch: true, Problem: null } && batch.PartOf(entry.Id) is null);

    public RenderingEntry Request(Rendering rendering)
    {
        if (Find(rendering) is not { } entry)
        {
            renderings.Add(entry = new RenderingEntry(renderings.Count, rendering));
        }

        entry.Problem = null;
        return entry;
    }

    /// <summary>Takes those of the parts that the batch lacks.</summary>
    public void AddParts(BatchEntry batch, IEnumerable<Part> parts, ByteString summary)
    {
        var wanted = parts.Where(part => Find(part.Rendering) is { Rendering.ByBatch: true });
        foreach (var part in wanted.Where(part => batch.PartOf(part.Rendering) is null))
        {
            batch.Parts = [.. batch.Parts.Append(part).OrderBy(kept => kept.Rendering)];
            batch.Summary = summary;
            Tally(part, +1);
        }
    }

    public void RemovePart(BatchEntry batch, Part part)
    {
        batch.Parts = [.. batch.Parts.Where(kept => kept.Rendering != part.Rendering)];
        Tally(part, -1);
        SetFinished(renderings[part.Rendering], false, []);
    }

    /// <summary>Forgets all that was made of a result that has been withdrawn.</summary>
    public void Withdraw(BatchEntry batch)
    {
        Generation++;
        Array.ForEach(batch.Parts, part => RemovePart(batch, part));
        batch.Summary = ByteString.Empty;
        renderings.ForEach(entry => SetFinished(entry, false, []));
    }

    public void SetFinished(RenderingEntry entry, bool finished, IReadOnlyList<Part> parts)
    {
        if (!entry.Rendering.HasDestination)
        {
            StoredBytes += parts.Sum(part => part.Size) - entry.Parts.Sum(part => part.Size);
        }

        (entry.Finished, entry.Parts) = (finished, parts);
    }

    public OutputSnapshot ToSnapshot() => new()
    {
        Generation = Generation,
        Halted = Halted,
        Renderings =
        {
            renderings.Select(entry => new RenderingSnapshot
            {
                Rendering = entry.Rendering,
                Problem = entry.Problem ?? "",
                Finished = entry.Finished,
                Parts = { entry.Parts },
            }),
        },
    };

    private void Tally(Part part, int sign)
    {
        var entry = renderings[part.Rendering];
        entry.BatchesRendered += sign;
        StoredBytes += entry.Rendering.HasDestination ? 0 : sign * part.Size;
    }
}
