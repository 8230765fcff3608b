using System.Text;
using Ribomesh.Formats;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Analysis.Counts;

/// <summary>
/// The most abundant sequences of a study, aligned: those that can be the parents of its chimeras. It is shared by threads.
/// </summary>
/// <param name="Index">Their rows, the most abundant first. It is in memory, and needs no disposing.</param>
/// <param name="Counts">Those of each row.</param>
internal sealed record StudyParents(ReferenceIndex Index, Abundance[] Counts)
{
    /// <summary>A PCR makes a chimera from templates that it has copied for at least one more cycle.</summary>
    public const int Skew = 2;

    /// <summary>Every process of a run aligns the parents anew, so they are limited: to 10,000 reads of V4, or 1,700 whole genes.</summary>
    private const int MostBases = 2_500_000;

    /// <summary>Null if fewer than two sequences could be parents.</summary>
    public static StudyParents? Read(IReadOnlyList<string> files, CountTable counts, int width, PlaceRecords place)
    {
        // The least abundant is on top, and of equals the later line of the table, so that the order of the records does not matter.
        var kept = new PriorityQueue<(SequenceRecord Record, Abundance Counts), (long Reads, int NegatedFeature)>();
        var (seen, bases) = (new HashSet<int>(), 0L);
        (long, int)? dropped = null;
        foreach (var record in Records(files))
        {
            if (counts.Of(record) is not { Reads: >= Skew } abundance || !seen.Add(abundance.Feature)
                || dropped?.CompareTo((abundance.Reads, -abundance.Feature)) > 0)
            {
                continue;
            }

            kept.Enqueue((record, abundance), (abundance.Reads, -abundance.Feature));
            for (bases += record.Residues.Length; bases > MostBases && kept.TryDequeue(out var least, out var rank);)
            {
                (bases, dropped) = (bases - least.Record.Residues.Length, rank);
            }
        }

        var chosen = kept.UnorderedItems.OrderByDescending(item => item.Priority).Select(item => item.Element).ToList();
        var placed = chosen.Zip(place(chosen.ConvertAll(parent => parent.Record))).Where(pair => pair.Second is not null).ToList();
        if (placed.Count < 2)
        {
            return null;
        }

        var rows = placed.Select(pair => new SequenceRecord
        {
            Header = Encoding.UTF8.GetBytes(pair.First.Record.Name),
            Residues = pair.Second!.Residues[pair.Second.AlignedPart],
            Columns = pair.Second.Columns[pair.Second.AlignedPart],
            Width = width,
        });
        return new StudyParents(ReferenceIndex.FromRecords(rows), [.. placed.Select(pair => pair.First.Counts)]);
    }

    public static IEnumerable<SequenceRecord> Records(IReadOnlyList<string> files) =>
        new SequenceInput(files, SequenceInput.ForQueries(prealigned: true, keepRaw: false)).Records()
            .Where(record => record.Fault is null);

    /// <summary>Whether a row has enough reads wherever the query has any. A tenth of the query's samples may be exceptions.</summary>
    public bool Outnumbers(int row, Abundance query)
    {
        const int samplesForOneException = 10;
        var (parent, next, exceptions) = (Counts[row], 0, 0);
        if (parent.Reads < Skew * query.Reads)
        {
            return false;
        }

        foreach (var (sample, reads) in query.Counts)
        {
            while (next < parent.Counts.Length && parent.Counts[next].Sample < sample)
            {
                next++;
            }

            var isEnough = next < parent.Counts.Length && parent.Counts[next].Sample == sample && parent.Counts[next].Reads >= Skew * reads;
            exceptions += isEnough ? 0 : 1;
        }

        return exceptions <= query.Counts.Length / samplesForOneException;
    }
}
