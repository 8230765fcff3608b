using System.Globalization;
using System.Text;
using Ribomesh.Results;

namespace Ribomesh.Output;

/// <summary>Counts results for the closing summary.</summary>
internal sealed class RunSummary
{
    public const int ManyShifted = 20;

    private readonly List<Refusal> refusals = [];

    public long Records { get; private set; }

    public long Aligned { get; private set; }

    public long Refused => Records - Aligned;

    /// <summary>Aligned records that had to be turned.</summary>
    public long Turned { get; private set; }

    /// <summary>Aligned records that lost bases.</summary>
    public long Shortened { get; private set; }

    /// <summary>Aligned records in which many bases were pushed out of their columns, to make room for others.</summary>
    public long Crowded { get; private set; }

    public void Add(RecordResult result)
    {
        Records++;
        if (result.Placement is { } placement)
        {
            Aligned++;
            Turned += placement.Strand == Strand.Forward ? 0 : 1;
            Shortened += placement.Removed.Length == 0 ? 0 : 1;
            Crowded += placement.Shifted > ManyShifted ? 1 : 0;
            return;
        }

        foreach (var refusal in refusals)
        {
            if (refusal.First.Status == result.Status)
            {
                refusal.Count++;
                return;
            }
        }

        refusals.Add(new Refusal(result));
    }

    /// <summary>The totals, then a line for each reason of refusal with its first case.</summary>
    /// <param name="elapsed">The time to report, if any.</param>
    public List<string> Lines(TimeSpan? elapsed = null)
    {
        var totals = new StringBuilder($"Aligned {Number(Aligned)} of {Number(Records)} {(Records == 1 ? "sequence" : "sequences")}");
        if (elapsed is { } time)
        {
            totals.Append(" in ").Append(time.TotalSeconds.ToString("0.0", CultureInfo.InvariantCulture)).Append(" s");
        }

        AppendCount(totals, Turned, "turned to the reference's strand");
        AppendCount(totals, Shortened, "with bases removed");
        AppendCount(totals, Crowded, $"with over {ManyShifted} bases shifted for lack of free columns");
        AppendCount(totals, Refused, "refused");
        List<string> lines = [totals.Append(Refused > 0 ? ':' : '.').ToString()];
        foreach (var refusal in refusals)
        {
            var (query, status, detail, _, _) = refusal.First;
            var name = query.Name.Length > 60 ? query.Name[..60] + "..." : query.Name;
            var origin = query.Origin.File is null ? "" : $" ({query.Origin})";
            lines.Add($"  {Number(refusal.Count)} {status}{(refusal.Count > 1 ? ", first" : ",")} {name}{origin}: {detail}");
        }

        if (Crowded > 0)
        {
            lines.Add("To shift none, leave out inserted bases that have no room: --insertion remove, under any method but nast.");
        }

        return lines;
    }

    private static string Number(long count) => count.ToString("N0", CultureInfo.InvariantCulture);

    private static void AppendCount(StringBuilder text, long count, string what)
    {
        if (count > 0)
        {
            text.Append("; ").Append(Number(count)).Append(' ').Append(what);
        }
    }

    private sealed class Refusal(RecordResult first)
    {
        public RecordResult First => first;

        public long Count { get; set; } = 1;
    }
}
