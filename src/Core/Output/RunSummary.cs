using System.Globalization;
using System.Text;
using Ribomesh.IO;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Output;

/// <summary>Counts results for the closing summary. The summaries of a run's parts, added in order, give that of the whole.</summary>
internal sealed class RunSummary : ITagged<RunSummary>
{
    public const int ManyShifted = 20;

    private const int LongestName = 60;

    /// <summary>What is counted among the aligned records. Stored summaries hold the counts in this order, so add at the end.</summary>
    private static readonly Tally[] Tallies =
    [
        new("turned to the reference's strand", placement => placement.Strand != Strand.Forward),
        new("with bases removed", placement => placement.Removed.Length > 0),
        new($"with over {ManyShifted} bases shifted for lack of free columns", placement => placement.Shifted > ManyShifted,
            "To shift none, leave out inserted bases that have no room: --insertion remove, under any method but nast."),
        new("with a further copy of the gene", placement => placement.Gene?.FurtherCopies > 0,
            "Only the best copy in a record is aligned; the report's further_copies column names the records that have more."),
        new("with none of the primers", placement => placement.Primers == PrimersFound.None,
            "Records without a primer are left whole. Check that --primers gives both from 5' to 3', the forward one first."),
        new("with a frameshift", placement => placement.Translation?.Frameshifts.Length > 0),
        new("with a stop codon", placement => placement.Translation?.Stops.Length > 0),
    ];

    private readonly long[] counts = new long[Tallies.Length];
    private readonly List<Refusal> refusals = [];

    /// <summary>The rows of each named reference.</summary>
    private readonly SortedDictionary<string, long> rows = new(StringComparer.Ordinal);

    public long Records { get; private set; }

    public long Aligned { get; private set; }

    public long Refused => refusals.Sum(refusal => refusal.Count);

    /// <summary>Null unless pieces were scanned for genes. Each of those counts as a record, and none as aligned.</summary>
    public ScanSummary? Scan { get; private set; }

    /// <summary>Refused records that the reader could not take whole, and whose text was not kept.</summary>
    public long Unreadable { get; private set; }

    /// <summary>The number of refused records for each status, in the order in which the statuses first occurred.</summary>
    public IEnumerable<(string Status, long Count)> Refusals => refusals.Select(refusal => (refusal.Status, refusal.Count));

    public static RunSummary Decode(ReadOnlyMemory<byte> bytes) => Read(new TaggedFields(bytes));

    public static RunSummary Read(TaggedFields fields)
    {
        var summary = new RunSummary
        {
            Records = fields.Number(1) ?? 0,
            Aligned = fields.Number(2) ?? 0,
            Unreadable = fields.Number(3) ?? 0,
            Scan = fields.Item<ScanSummary>(20),
        };
        var stored = fields.Custom(4)?.Many(bytes => bytes.Number()) ?? [];
        stored.AsSpan(0, Math.Min(stored.Length, Tallies.Length)).CopyTo(summary.counts);
        summary.refusals.AddRange(fields.Items<Refusal>(5) ?? []);
        Array.ForEach(fields.Items<Share>(6) ?? [], share => summary.AddRows(share.Reference, share.Rows));
        return summary;
    }

    public byte[] Encode()
    {
        var bytes = new ByteWriter();
        Write(new TaggedWriter(bytes));
        return bytes.Written.ToArray();
    }

    public void Write(TaggedWriter fields)
    {
        fields.Number(1, Records);
        fields.Number(2, Aligned);
        fields.Number(3, Unreadable);
        fields.Custom(4, counts, static (bytes, all) =>
        {
            bytes.Number(all.Length);
            Array.ForEach(all, bytes.Number);
        });
        fields.Items(5, refusals.ToArray());
        fields.Items(6, rows.Count == 0 ? null : rows.Select(entry => new Share(entry.Key, entry.Value)).ToArray());
        fields.Item(20, Scan);
    }

    public void Add(RecordResult result)
    {
        Records++;
        if (result.Genes is { } genes)
        {
            (Scan ??= new()).Add(RecordPiece.Of(result.Query), genes);
            return;
        }

        if (result.Placement is { } placement)
        {
            Aligned++;
            AddRow(placement, result.Choice);
            foreach (var other in result.OtherReferences)
            {
                if (other.Placement is { } further)
                {
                    AddRow(further, other.Choice);
                }
            }

            return;
        }

        Unreadable += result.Query is { Fault: not null, Raw: null or [] } ? 1 : 0;
        (RefusalOf(result.Status) ?? Begin(result.Status, Describe(result))).Count++;
    }

    /// <summary>Adds the summary of the records that follow those counted here.</summary>
    public void Add(RunSummary later)
    {
        Records += later.Records;
        Aligned += later.Aligned;
        Unreadable += later.Unreadable;
        if (later.Scan is not null)
        {
            (Scan ??= new()).Add(later.Scan);
        }

        for (var i = 0; i < counts.Length; i++)
        {
            counts[i] += later.counts[i];
        }

        foreach (var (reference, count) in later.rows)
        {
            AddRows(reference, count);
        }

        foreach (var refusal in later.refusals)
        {
            (RefusalOf(refusal.Status) ?? Begin(refusal.Status, refusal.FirstCase)).Count += refusal.Count;
        }
    }

    /// <summary>The totals, then a line for each reason of refusal with its first case, then any advice.</summary>
    /// <param name="elapsed">The time to report, if any.</param>
    /// <param name="isScan">Whether the run was to extract genes. Otherwise that shows only if some record could be scanned.</param>
    public List<string> Lines(TimeSpan? elapsed = null, bool isScan = false)
    {
        if ((Scan ?? (isScan ? new() : null)) is { } scan)
        {
            return [scan.Totals(elapsed) + Closing(), .. Cases(), .. scan.Aligning.Records > 0 ? scan.Aligning.Lines() : []];
        }

        var totals = new StringBuilder($"Aligned {Number(Aligned)} of {Number(Records)} {(Records == 1 ? "sequence" : "sequences")}");
        if (elapsed is { } time)
        {
            totals.Append(" in ").Append(time.TotalSeconds.ToString("0.0", CultureInfo.InvariantCulture)).Append(" s");
        }

        if (rows.Count > 0)
        {
            totals.Append(": ").AppendJoin(", ", rows.Select(entry => $"{Number(entry.Value)} to {entry.Key}"));
        }

        List<string> advice = [];
        for (var i = 0; i < counts.Length; i++)
        {
            if (counts[i] > 0)
            {
                totals.Append("; ").Append(Number(counts[i])).Append(' ').Append(Tallies[i].Phrase);
                advice.AddRange(Tallies[i].Advice is { } line ? [line] : []);
            }
        }

        return [totals + Closing(), .. Cases(), .. advice];
    }

    private string Closing() => Refused > 0 ? $"; {Number(Refused)} refused:" : ".";

    private List<string> Cases() => refusals.ConvertAll(
        refusal => $"  {Number(refusal.Count)} {refusal.Status}{(refusal.Count > 1 ? ", first" : ",")} {refusal.FirstCase}");

    private static string Number(long count) => count.ToString("N0", CultureInfo.InvariantCulture);

    private static string Describe(RecordResult refused)
    {
        var query = refused.Query;
        var name = query.Name.Length > LongestName ? query.Name[..LongestName] + "..." : query.Name;
        var origin = string.IsNullOrEmpty(query.Origin.File) ? "" : $" ({query.Origin})";
        return $"{name}{origin}: {refused.Detail}";
    }

    private void AddRow(Placement placement, ReferenceChoice? choice)
    {
        for (var i = 0; i < counts.Length; i++)
        {
            counts[i] += Tallies[i].Counts(placement) ? 1 : 0;
        }

        if (choice is not null)
        {
            AddRows(choice.Reference, 1);
        }
    }

    private void AddRows(string reference, long count) => rows[reference] = rows.GetValueOrDefault(reference) + count;

    private Refusal? RefusalOf(string status) => refusals.Find(refusal => refusal.Status == status);

    private Refusal Begin(string status, string firstCase)
    {
        refusals.Add(new Refusal(status, firstCase));
        return refusals[^1];
    }

    private sealed record Tally(string Phrase, Func<Placement, bool> Counts, string? Advice = null);

    private sealed record Share(string Reference, long Rows) : ITagged<Share>
    {
        public static Share Read(TaggedFields fields) => new(fields.Text(1) ?? "", fields.Number(2) ?? 0);

        public void Write(TaggedWriter fields)
        {
            fields.Text(1, Reference);
            fields.Number(2, Rows);
        }
    }

    private sealed record Refusal(string Status, string FirstCase) : ITagged<Refusal>
    {
        public long Count { get; set; }

        public static Refusal Read(TaggedFields fields) =>
            new(fields.Text(1) ?? "", fields.Text(2) ?? "") { Count = fields.Number(3) ?? 0 };

        public void Write(TaggedWriter fields)
        {
            fields.Text(1, Status);
            fields.Text(2, FirstCase);
            fields.Number(3, Count);
        }
    }
}
