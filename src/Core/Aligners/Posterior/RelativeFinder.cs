using Ribomesh.Reference;

namespace Ribomesh.Aligners.Posterior;

/// <summary>Where the default aligner gets its relatives from. One for each thread.</summary>
internal abstract class RelativeFinder
{
    /// <summary>The count of a row that contains the last query.</summary>
    public abstract int Counted { get; }

    public abstract int K { get; }

    /// <summary>The index's entries for evenly spaced k-mers of the last query; empty if they were not looked up.</summary>
    public abstract ReadOnlySpan<KmerEntry> Entries { get; }

    /// <summary>False if the user's rules decide the family, so that the aligner must not add to it.</summary>
    public abstract bool AllowsAdditions { get; }

    /// <summary>About <paramref name="count"/> rows, nearest first.</summary>
    public abstract ReadOnlySpan<KmerHit> Find(ReadOnlySpan<byte> query, int count, RowExclusion? exclude);
}

/// <summary>The nearest rows by a sample of k-mers.</summary>
internal sealed class NearestRelatives(ReferenceIndex index, bool exhaustive) : RelativeFinder
{
    private readonly KmerSearch search = new(index, exhaustive);

    public override int Counted => search.Counted;

    public override int K => index.K;

    public override ReadOnlySpan<KmerEntry> Entries => search.Entries;

    public override bool AllowsAdditions => true;

    public override ReadOnlySpan<KmerHit> Find(ReadOnlySpan<byte> query, int count, RowExclusion? exclude) =>
        search.Promising(query, count, exclude);
}
