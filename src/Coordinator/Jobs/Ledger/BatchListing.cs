using Ribomesh.Shared.Api;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Jobs;

/// <summary>Lists the batches that can be fetched, a page at a time. A page costs the same however large the job is.</summary>
internal static class BatchListing
{
    public static BatchList List(JobLedger ledger, GetBatches request)
    {
        var list = new BatchList
        {
            Next = request.From,
            Problem = request.Renderings.Select(id => ledger.Output.Find(id)?.Problem).FirstOrDefault(problem => problem is not null) ?? "",
        };
        for (var segment = ledger.Input.SegmentOf(request.From); segment is not null; segment = ledger.Input.After(segment))
        {
            list.Next = Math.Max(list.Next, segment.First);
            for (var i = IndexOf(segment, list.Next); i < segment.Batches.Count; i++)
            {
                var batch = segment.Batches[i];
                var isComputed = batch is { RecordsLeft: 0, IsReadable: true };
                if (isComputed || !request.Partial)
                {
                    var isReady = isComputed && request.Renderings.All(id => batch.PartOf(id) is not null);
                    if (!isReady || list.Batches.Count == BatchPage.MostBatches)
                    {
                        return list;
                    }

                    list.Batches.Add(Describe(ledger, batch, request.Renderings));
                }

                list.Next = batch.Range.End;
            }

            if (segment.Length is null && !request.Partial)
            {
                return list;
            }
        }

        list.Last = true;
        return list;
    }

    private static ListedBatch Describe(JobLedger ledger, BatchEntry batch, IEnumerable<int> renderings) => new()
    {
        Batch = batch.Range,
        Offset = batch.Segment.Offset,
        Pieces = { ledger.Results.PiecesOf(batch).Select(piece => (Extent)piece.Range) },
        Parts = { renderings.Select(id => batch.PartOf(id)!) },
        Summary = batch.Summary,
    };

    /// <summary>The place of the segment's first batch that starts at <paramref name="record"/> or later.</summary>
    private static int IndexOf(Segment segment, long record)
    {
        var (low, high) = (0, segment.Batches.Count);
        while (low < high)
        {
            var middle = (low + high) / 2;
            (low, high) = segment.Batches[middle].Range.First < record ? (middle + 1, high) : (low, middle);
        }

        return low;
    }
}
