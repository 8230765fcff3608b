using Ribomesh.Analysis.Counts;
using Ribomesh.Results;

namespace Ribomesh.Output;

/// <summary>One row of a table of taxa by samples.</summary>
/// <param name="Ranks">Its lineage, which stops where the classification did.</param>
/// <param name="Reads">For each sample.</param>
internal sealed record TaxonRow(string[] Ranks, long[] Reads);

/// <summary>
/// Adds up the reads of each lineage in each sample. They come from the run's table of counts, or else from ";size=" and ";sample=" in
/// the headers, where a record that has neither is one read.
/// </summary>
/// <param name="counts">Null if the run has no table of counts.</param>
/// <param name="dropsChimeras">Leaves out the reads of records that were found to be chimeras.</param>
internal sealed class TaxonCounts(CountsDescription? counts, bool dropsChimeras)
{
    private readonly OrderedDictionary<string, int> samples = new((counts?.Samples ?? []).Select(KeyValuePair.Create));
    private readonly Dictionary<string, (string[] Ranks, Dictionary<int, long> Reads)> lineages = [];
    private readonly bool[] isCounted = new bool[counts?.Features ?? 0];
    private readonly Cases uncounted = new(), repeated = new();
    private long readsSeen, chimericReads;

    public IReadOnlyList<string> Samples => samples.Keys;

    /// <summary>Of the deepest lineage.</summary>
    public int Depth { get; private set; }

    /// <summary>Whether some record stands for other than one read of the only sample.</summary>
    public bool HasCounts { get; private set; } = counts is not null;

    /// <summary>The first record's name, if there are records and the table of counts has none of them.</summary>
    /// <remarks>One of several references may well get only stray records, which must not fail the run.</remarks>
    public string? NoneCounted => Reference is null && uncounted.Count > 0 && !isCounted.Contains(true) ? uncounted.First : null;

    /// <summary>Set if the records are only those that went to one of several references.</summary>
    private string? Reference { get; init; }

    public static TaxonCounts Of(OutputContext context) =>
        new(context.Run.Analysis.Counts, context.Outputs.TaxonDropChimeras) { Reference = context.ReferenceName };

    public void Add(RecordResult result)
    {
        var reads = ReadsOf(result);
        if (result.Findings?.Chimera is not null)
        {
            chimericReads += reads.Sum(count => count.Reads);
            reads = dropsChimeras ? [] : reads;
        }

        var taxonomy = result.Findings?.Taxonomy ?? Classification.Unclassified;
        if (reads.Length > 0)
        {
            var path = taxonomy.Path;
            if (!lineages.TryGetValue(path, out var lineage))
            {
                lineages[path] = lineage = (taxonomy.Ranks, []);
                Depth = Math.Max(Depth, taxonomy.Ranks.Length);
            }

            foreach (var (sample, count) in reads)
            {
                lineage.Reads[sample] = lineage.Reads.GetValueOrDefault(sample) + count;
            }
        }
    }

    /// <summary>The lineages cut to a depth, in ordinal order. Every read is in exactly one row.</summary>
    public List<TaxonRow> At(int depth)
    {
        var rows = new SortedDictionary<string, TaxonRow>(StringComparer.Ordinal);
        foreach (var (ranks, reads) in lineages.Values)
        {
            var cut = ranks[..Math.Min(depth, ranks.Length)];
            var key = string.Concat(cut.Select(rank => rank + '\0'));
            if (!rows.TryGetValue(key, out var row))
            {
                rows[key] = row = new TaxonRow(cut, new long[samples.Count]);
            }

            foreach (var (sample, count) in reads)
            {
                row.Reads[sample] += count;
            }
        }

        return [.. rows.Values];
    }

    /// <summary>What keeps the totals from being those that the user expects.</summary>
    public IEnumerable<string> Remarks()
    {
        if (uncounted.Count > 0)
        {
            yield return $"--counts has no line for {uncounted.Count:N0} of the records, such as '{uncounted.First}'; "
                + "they count as no read";
        }

        if (repeated.Count > 0)
        {
            yield return $"{repeated.Count:N0} of the records, such as '{repeated.First}', repeat an earlier one's name or sequence in "
                + "--counts, and only the first is counted; give each record a name of its own";
        }

        if (counts is not null && counts.Reads > readsSeen)
        {
            var cause = Reference is null ? "the input lacks" : $"did not go to {Reference}";
            yield return $"{counts.Reads - readsSeen:N0} of the {counts.Reads:N0} reads of --counts are of sequences that {cause}, "
                + "and are left out";
        }

        if (chimericReads > 0 && !dropsChimeras)
        {
            yield return $"it includes {chimericReads:N0} reads of chimeras; --taxon-drop-chimeras leaves them out";
        }
    }

    private SampleCount[] ReadsOf(RecordResult result)
    {
        if (counts is null)
        {
            var (size, sample) = HeaderCounts.Of(result.Query.Header);
            HasCounts |= size is not null || sample is not null;
            samples.TryAdd(sample ??= CountTable.OnlySample, samples.Count);
            return size == 0 ? [] : [new SampleCount(samples[sample], size ?? 1)];
        }

        if (result.Abundance is not { } abundance || isCounted[abundance.Feature])
        {
            (result.Abundance is null ? uncounted : repeated).Add(result);
            return [];
        }

        isCounted[abundance.Feature] = true;
        readsSeen += abundance.Reads;
        return abundance.Counts;
    }

    private sealed class Cases
    {
        public long Count { get; private set; }

        public string? First { get; private set; }

        public void Add(RecordResult result) => (Count, First) = (Count + 1, First ?? result.Query.Name);
    }
}
