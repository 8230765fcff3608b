using Ribomesh.Reference;

namespace Ribomesh.Aligners;

/// <summary>
/// Gives columns to what lies before and after the aligned part, under every method: the ends of the gene that the aligner left
/// unaligned, and the flanks that it never saw.
/// </summary>
internal sealed class RowEnds
{
    private const int Removed = QueryAlignment.Removed;

    /// <summary>The published methods often leave a gene's own ends unaligned, so under attach they never cut this many bases.</summary>
    private const int AlwaysKeptByPublished = 32;

    /// <summary>This many core columns tell whether an end of the reference's gene is variable.</summary>
    private const int EndColumns = 16;

    private readonly int width;
    private readonly Overhang overhang;
    private readonly InsertionBudget budget;
    private readonly bool mayPush;
    private readonly int alwaysKept;

    // The reference's gene is its core. A few rows that run on into a spacer do not make that a part of it.
    private readonly int geneFirst, geneLast;
    private readonly bool isStartVariable, isEndVariable;

    public RowEnds(ReferenceIndex index, Overhang overhang, InsertionPolicy insertion, bool isPublishedMethod)
    {
        var layout = index.Columns;
        (width, this.overhang, budget) = (index.Width, overhang, InsertionBudget.Of(index));
        mayPush = insertion != InsertionPolicy.Remove;
        alwaysKept = isPublishedMethod ? AlwaysKeptByPublished : 0;
        (geneFirst, geneLast) = layout.CoreColumns is [var first, ..] cores ? (first, cores[^1]) : (0, width - 1);
        var count = Math.Min(EndColumns, layout.CoreCount);
        isStartVariable = layout.AreVariable(layout.CoreSlots.AsSpan(..count));
        isEndVariable = layout.AreVariable(layout.CoreSlots.AsSpan(^count..));
    }

    /// <summary>The alignment of the whole record.</summary>
    /// <param name="gene">That of the gene, with no columns yet for its head and tail.</param>
    /// <param name="before">The bases of the record before the gene.</param>
    /// <param name="after">Those after it.</param>
    public QueryAlignment Place(QueryAlignment gene, int before, int after)
    {
        if (before + after + gene.Head + gene.Tail == 0)
        {
            return gene;
        }

        var whole = gene.WithFlanks(before, after);
        return overhang switch
        {
            Overhang.Auto or Overhang.Trim => AttachOwnEnds(whole, isHeadFlank: before > 0, isTailFlank: after > 0),
            Overhang.Attach or Overhang.Edge => AttachAll(whole),
            _ => whole,
        };
    }

    /// <summary>
    /// Under attach, ends that would push more of the aligned bases aside are cut: over a twentieth and over 50, or for a short gene over a
    /// third and over 20. A short gene's reference has few free columns, so even a variable end of the gene itself pushes a large share.
    /// </summary>
    private static int MostPushed(int aligned) => Math.Max(Math.Clamp(aligned / 3, 20, 50), aligned / 20);

    private static (int First, int Last) Outermost(ReadOnlySpan<int> columns) =>
        (columns[columns.IndexOfAnyExcept(Removed)], columns[columns.LastIndexOfAnyExcept(Removed)]);

    /// <summary>
    /// Gives the last bases of a head the columns from <paramref name="from"/> up to <paramref name="to"/>, or the last of those.
    /// </summary>
    private static void FillHead(Span<int> head, int from, int to)
    {
        for (int j = head.Length - 1, column = to - 1; j >= 0 && column >= from; j--, column--)
        {
            head[j] = column;
        }
    }

    /// <summary>
    /// Gives the first bases of a tail the columns from <paramref name="from"/> up to <paramref name="to"/>, or the first of those.
    /// </summary>
    private static void FillTail(Span<int> tail, int from, int to)
    {
        for (int j = 0, column = from; j < tail.Length && column < to; j++, column++)
        {
            tail[j] = column;
        }
    }

    private QueryAlignment AttachOwnEnds(QueryAlignment row, bool isHeadFlank, bool isTailFlank)
    {
        // Bases beyond a conserved end are the remains of a primer or a spacer. Beyond a variable one they are as likely the gene's.
        if (overhang == Overhang.Auto)
        {
            var (head, tail) = (isStartVariable && !isHeadFlank ? row.Head : 0, isEndVariable && !isTailFlank ? row.Tail : 0);
            row = MakeRoom(row, head, tail, (pushed, lacking) => pushed <= budget.MostPushed(lacking));
        }

        var (first, last) = Outermost(row.Columns);
        var (from, to) = overhang == Overhang.Trim ? (geneFirst, geneLast + 1) : (0, width);
        if (!isHeadFlank || first <= geneFirst)
        {
            FillHead(row.Columns.AsSpan(0, row.Head), from, first);
        }

        if (!isTailFlank || last >= geneLast)
        {
            FillTail(row.Columns.AsSpan(^row.Tail), last + 1, to);
        }

        return row;
    }

    private QueryAlignment AttachAll(QueryAlignment row)
    {
        var limit = MostPushed(row.Columns.Length - row.Head - row.Tail);
        row = MakeRoom(row, row.Head, row.Tail, (pushed, lacking) => pushed <= limit || lacking <= alwaysKept);
        var (first, last) = Outermost(row.Columns);
        var toEdges = overhang == Overhang.Edge;
        FillHead(row.Columns.AsSpan(0, row.Head), 0, toEdges ? Math.Min(row.Head, first) : first);
        FillTail(row.Columns.AsSpan(^row.Tail), toEdges ? Math.Max(width - row.Tail, last + 1) : last + 1, width);
        return row;
    }

    /// <summary>Pushes the aligned bases inwards until so many columns are free before and after them.</summary>
    /// <param name="row">Is returned as it is if that cannot be done, or is not worth it.</param>
    /// <param name="head">The columns wanted before.</param>
    /// <param name="tail">Those wanted after.</param>
    /// <param name="isWorth">Judges the bases that would be pushed against the columns that are lacking.</param>
    private QueryAlignment MakeRoom(QueryAlignment row, int head, int tail, Func<int, int, bool> isWorth)
    {
        var (first, last) = Outermost(row.Columns);
        var lacking = Math.Max(0, head - first) + Math.Max(0, tail - (width - 1 - last));
        var placed = row.Columns.Length - row.Columns.AsSpan().Count(Removed);
        var spare = width - head - placed - tail;
        if (!mayPush || lacking == 0 || spare < 0)
        {
            return row;
        }

        // The base with n kept bases before it must stand in a column from n to n + spare.
        var (columns, confidence) = (row.Columns[..], row.Confidence?[..]);
        var (kept, pushed) = (head, 0);
        for (var j = 0; j < columns.Length; j++)
        {
            if (columns[j] == Removed)
            {
                continue;
            }

            columns[j] = Math.Clamp(columns[j], kept, kept + spare);
            kept++;
            if (columns[j] != row.Columns[j])
            {
                pushed++;
                confidence?[j] = 0;
            }
        }

        if (!isWorth(pushed, lacking))
        {
            return row;
        }

        var aligned = columns.Length - row.Head - row.Tail;
        var shifted = Math.Min(row.Shifted + pushed, placed);
        return row with
        {
            Columns = columns,
            Confidence = confidence,
            Shifted = shifted,
            Unshifted = row.Unshifted ?? (QueryAlignment.IsDistorted(shifted, aligned) ? row.Columns : null),
        };
    }
}
