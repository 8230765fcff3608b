using Ribomesh.Reference;

namespace Ribomesh.Tools.Evaluation;

/// <summary>Some rows of a trusted alignment, and the reference to align them to.</summary>
internal sealed class Trial : IDisposable
{
    private Trial(ReferenceIndex reference, int[] rows, bool holdsRows) => (Reference, Rows, HoldsRows) = (reference, rows, holdsRows);

    public ReferenceIndex Reference { get; }

    /// <summary>Rows of the trusted alignment, increasing.</summary>
    public int[] Rows { get; }

    /// <summary>Whether the reference is the trusted alignment itself, so that each row must be kept from being its own relative.</summary>
    public bool HoldsRows { get; }

    public static Trial LeaveQueryOut(ReferenceIndex trusted, IEnumerable<int> rows) => new(trusted, [.. rows.Order()], holdsRows: true);

    /// <summary>Builds a new index, which knows nothing of any row but <paramref name="referenceRows"/>.</summary>
    public static Trial HeldOut(ReferenceIndex trusted, IEnumerable<int> rows, IEnumerable<int> referenceRows) =>
        new(
            ReferenceIndex.FromRecords(referenceRows.Order().Select(trusted.Record), trusted.Annotations),
            [.. rows.Order()],
            holdsRows: false);

    /// <summary>
    /// Deals the rows into folds, and gives each the rest of the pool as its reference. An index is built when its turn comes.
    /// </summary>
    public static IEnumerable<Trial> Folds(ReferenceIndex trusted, int[] rows, int[] pool, int folds)
    {
        for (var fold = 0; fold < Math.Min(folds, rows.Length); fold++)
        {
            int[] held = [.. rows.Where((_, i) => i % folds == fold)];
            yield return HeldOut(trusted, held, pool.Except(held));
        }
    }

    public void Dispose()
    {
        if (!HoldsRows)
        {
            Reference.Dispose();
        }
    }
}
