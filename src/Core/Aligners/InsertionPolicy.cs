using Ribomesh.Reference;

namespace Ribomesh.Aligners;

/// <summary>What to do with an insertion that is longer than the free columns at its place.</summary>
internal enum InsertionPolicy
{
    /// <summary>Push a few neighbours aside if that makes room, and otherwise leave out the bases that do not fit.</summary>
    Auto,

    /// <summary>Push the neighbouring bases towards the nearest free columns.</summary>
    Shift,

    /// <summary>Find the best alignment that has no such insertion.</summary>
    Forbid,

    /// <summary>Leave out the bases that do not fit.</summary>
    Remove,
}

/// <summary>What <see cref="InsertionPolicy.Auto"/> will pay to keep an insertion, under every method.</summary>
/// <param name="IsMasked">
/// Whether the reference has hardly a column for insertions, because they were masked out or its gene has none. Its own rows then never
/// push a base aside, so a pushed base is always wrong.
/// </param>
internal readonly record struct InsertionBudget(bool IsMasked)
{
    /// <summary>No variable region grows by this much between near relatives.</summary>
    private const int ShortestIntron = 50;

    /// <summary>No base further from an insertion than this is moved for it.</summary>
    public const int Reach = 24;

    /// <summary>A masked reference has fewer columns outside its core than one for so many inside.</summary>
    private const int CoresPerSpareColumn = 16;

    /// <summary>
    /// Curators push a few bases for an insertion too, so a push is often right. One more is allowed for each base that it saves, up to
    /// the limit.
    /// </summary>
    private const int PushedForAny = 8, PushedAtMost = 20;

    /// <summary>In a masked reference, bases move only where their column was in doubt anyway.</summary>
    private const double PushedIfMasked = 0.5;

    public static InsertionBudget Of(ReferenceIndex index)
    {
        // Columns beyond the gene's ends are of no use to an insertion.
        var cores = index.Columns.CoreColumns;
        return new(IsMasked: cores.Length > 0 && (cores[^1] + 1 - cores[0] - cores.Length) * CoresPerSpareColumn < cores.Length);
    }

    /// <summary>A long insertion that mostly has no room is left out whole: its ends would mean nothing in the free columns.</summary>
    public static bool IsIntron(int length, int withoutRoom) => length >= ShortestIntron && 2 * withoutRoom > length;

    /// <summary>How many bases may be expected to lose their column, so that this many without room get one.</summary>
    public double MostPushed(int withoutRoom) => IsMasked ? PushedIfMasked : Math.Min(PushedForAny + withoutRoom, PushedAtMost);
}
