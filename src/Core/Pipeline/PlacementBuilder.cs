using System.Runtime.CompilerServices;
using System.Text;
using Ribomesh.Aligners;
using Ribomesh.Aligners.Posterior;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Pipeline;

/// <summary>
/// Turns an aligner's answer into the row to write: applies the overhang and case rules, and finds the nearest row. One for each thread.
/// </summary>
internal sealed class PlacementBuilder(ReferenceIndex index, AlignOptions options)
{
    /// <summary>The nearest row by identity is nearly always among this many nearest by k-mers.</summary>
    private const int Compared = 8;

    private readonly RowComparer comparer = new(index);

    /// <param name="record">The query as it came.</param>
    /// <param name="masks">Its bases, turned to the reference's strand.</param>
    /// <param name="strand">How they were turned.</param>
    /// <param name="alignment">Its arrays are taken over.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Placement Build(SequenceRecord record, ReadOnlySpan<byte> masks, Strand strand, QueryAlignment alignment)
    {
        var (columns, confidence) = (alignment.Columns, alignment.Confidence);
        int head = alignment.Head, end = columns.Length - alignment.Tail;
        MoveOverhang(columns, head, end);
        var letters = Letters(record, strand, alignment);
        RemovedBases[] removed = [];
        if (columns.AsSpan().Contains(QueryAlignment.Removed))
        {
            var all = columns;
            removed = RemovedRuns(letters, all);
            (head, end) =
                (head - all.AsSpan(0, head).Count(QueryAlignment.Removed), end - all.AsSpan(0, end).Count(QueryAlignment.Removed));
            masks = Kept(masks, all);
            (letters, columns, confidence) =
                (Kept<byte>(letters, all), Kept<int>(all, all), confidence is null ? null : Kept<float>(confidence, all));
        }

        comparer.Load(masks[head..end], columns.AsSpan(head..end));
        var (nearest, identity) = alignment.CopiedFrom is { } source ? (source, 1) : Nearest(alignment.Family);
        return new Placement
        {
            Strand = strand,
            Residues = letters,
            Columns = columns,
            Confidence = options.KeepConfidence ? confidence : null,
            Removed = removed,
            NearestRow = nearest,
            NearestName = index.Name(nearest),
            NearestLength = index.Length(nearest),
            Identity = identity,
            Quality = alignment.Quality,
            ExpectedAccuracy = confidence is null ? null : Mean(confidence),
            Head = alignment.Head,
            Tail = alignment.Tail,
            AlignedPart = head..end,
            Insertions = alignment.Inserted.Length,
            LongestInsertion = LongestRun(alignment.Inserted),
            Shifted = alignment.Shifted,
            Family = alignment.Family,
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static float Mean(float[] values)
    {
        var sum = 0L;
        foreach (var value in values)
        {
            sum += float.ConvertToIntegerNative<int>(value * (1 << 24));
        }

        return (float)((double)sum / values.Length / (1 << 24));
    }

    private static int LongestRun(int[] positions)
    {
        int longest = 0, run = 0;
        for (var i = 0; i < positions.Length; i++)
        {
            run = i > 0 && positions[i] == positions[i - 1] + 1 ? run + 1 : 1;
            longest = Math.Max(longest, run);
        }

        return longest;
    }

    private static T[] Kept<T>(ReadOnlySpan<T> items, int[] columns)
    {
        var kept = new List<T>(items.Length);
        for (var i = 0; i < items.Length; i++)
        {
            if (columns[i] != QueryAlignment.Removed)
            {
                kept.Add(items[i]);
            }
        }

        return [.. kept];
    }

    private static RemovedBases[] RemovedRuns(byte[] letters, int[] columns)
    {
        var runs = new List<RemovedBases>();
        for (var i = 0; i < columns.Length; i++)
        {
            var start = i;
            while (i < columns.Length && columns[i] == QueryAlignment.Removed)
            {
                i++;
            }

            if (i > start)
            {
                runs.Add(new RemovedBases(start, Encoding.ASCII.GetString(letters, start, i - start)));
            }
        }

        return [.. runs];
    }

    private void MoveOverhang(Span<int> columns, int head, int end)
    {
        if (options.Overhang == Overhang.Remove)
        {
            columns[..head].Fill(QueryAlignment.Removed);
            columns[end..].Fill(QueryAlignment.Removed);
        }
        else if (options.Overhang == Overhang.Edge)
        {
            for (int j = 0, next = 0; j < head; j++)
            {
                columns[j] = columns[j] == QueryAlignment.Removed ? columns[j] : next++;
            }

            for (int j = columns.Length - 1, next = index.Width - 1; j >= end; j--)
            {
                columns[j] = columns[j] == QueryAlignment.Removed ? columns[j] : next--;
            }
        }
    }

    private byte[] Letters(SequenceRecord record, Strand strand, QueryAlignment alignment)
    {
        var letters = record.Residues.AsSpan().ToArray();
        if (strand is Strand.Reverse or Strand.ReversedOnly)
        {
            Array.Reverse(letters);
        }

        if (strand is Strand.Reverse or Strand.ComplementedOnly)
        {
            Nucleotide.ComplementLetters(letters);
        }

        if (options.Lowercase != Lowercase.Original)
        {
            Ascii.ToUpperInPlace(letters, out _);
        }

        if (options.Lowercase == Lowercase.Unaligned)
        {
            Ascii.ToLowerInPlace(letters.AsSpan(0, alignment.Head), out _);
            Ascii.ToLowerInPlace(letters.AsSpan(letters.Length - alignment.Tail), out _);
            foreach (var position in alignment.Inserted)
            {
                letters[position] |= 0x20;
            }
        }

        return letters;
    }

    /// <summary>
    /// A row that covers little of the query is not nearest merely by being identical there, so its missing part counts a tenth.
    /// </summary>
    private (int Row, float Identity) Nearest(Relative[] family)
    {
        var (nearest, identity, best) = (family[0].Row, 0f, -1.0);
        foreach (var relative in family.AsSpan(0, Math.Min(family.Length, Compared)))
        {
            var comparison = comparer.Compare(relative.Row);
            var closeness = comparison.Matches / (comparison.Overlap + 0.1 * comparison.QueryOverhang);
            (nearest, identity, best) = closeness > best ? (relative.Row, comparison.Identity, closeness) : (nearest, identity, best);
        }

        return (nearest, identity);
    }
}
