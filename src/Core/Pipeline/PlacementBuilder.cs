using System.Runtime.CompilerServices;
using System.Text;
using Ribomesh.Aligners;
using Ribomesh.Aligners.Posterior;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Pipeline;

/// <summary>
/// Turns an aligner's answer into the row to write: sets the case, lists the removed bases, and finds the nearest row. One for each thread.
/// </summary>
internal sealed class PlacementBuilder(ReferenceIndex index, AlignOptions options)
{
    /// <summary>The nearest row by identity is nearly always among this many nearest by k-mers.</summary>
    private const int Compared = 8;

    /// <summary>
    /// A row is not nearest merely by being identical where it covers the query: each base beyond it counts as this much of a gap.
    /// </summary>
    private const double OverhangWeight = 0.1;

    /// <summary>Confidence is summed as whole multiples of one over this, so that the order of the sum cannot matter.</summary>
    private const int FixedPoint = 1 << 24;

    private readonly RowComparer comparer = new(index);

    /// <param name="record">The query as it came.</param>
    /// <param name="masks">Its bases, turned to the reference's strand.</param>
    /// <param name="strand">How they were turned.</param>
    /// <param name="alignment">Its arrays are taken over.</param>
    /// <param name="gene">Where the gene was found, if it was.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Placement Build(SequenceRecord record, ReadOnlySpan<byte> masks, Strand strand, QueryAlignment alignment, GeneLocation? gene)
    {
        var (columns, confidence) = (alignment.Columns, alignment.Confidence);
        int head = alignment.Head, end = columns.Length - alignment.Tail;
        var letters = Letters(record, strand, alignment);
        RemovedBases[] removed = [];
        if (columns.AsSpan().Contains(QueryAlignment.Removed))
        {
            var all = columns;
            removed = RemovedRuns(letters, all);
            head -= all.AsSpan(0, head).Count(QueryAlignment.Removed);
            end -= all.AsSpan(0, end).Count(QueryAlignment.Removed);
            masks = Kept(masks, all);
            letters = Kept<byte>(letters, all);
            columns = Kept<int>(all, all);
            confidence = confidence is null ? null : Kept<float>(confidence, all);
        }

        comparer.Load(masks[head..end], columns.AsSpan(head..end));
        var (nearest, identity) = alignment.CopiedFrom is { } source ? (source, 1) : Nearest(alignment.Family);
        return new Placement
        {
            Strand = strand,
            Gene = gene,
            Residues = letters,
            Columns = columns,
            Confidence = options.KeepConfidence || options.Analysis.Tree is not null ? confidence : null,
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
            Translation = alignment.Translation,
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static float Mean(float[] values)
    {
        var sum = 0L;
        foreach (var value in values)
        {
            sum += float.ConvertToIntegerNative<int>(value * FixedPoint);
        }

        return (float)((double)sum / values.Length / FixedPoint);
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
        var kept = new T[columns.Length - columns.AsSpan().Count(QueryAlignment.Removed)];
        for (int i = 0, next = 0; i < items.Length; i++)
        {
            if (columns[i] != QueryAlignment.Removed)
            {
                kept[next++] = items[i];
            }
        }

        return kept;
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
                letters[position] = (byte)char.ToLowerInvariant((char)letters[position]);
            }
        }

        return letters;
    }

    private (int Row, float Identity) Nearest(Relative[] family)
    {
        var (nearest, identity, best) = (family[0].Row, 0f, -1.0);
        foreach (var relative in family.AsSpan(0, Math.Min(family.Length, Compared)))
        {
            var comparison = comparer.Compare(relative.Row);
            var closeness = comparison.Matches / (comparison.Overlap + OverhangWeight * comparison.QueryOverhang);
            (nearest, identity, best) = closeness > best ? (relative.Row, comparison.Identity, closeness) : (nearest, identity, best);
        }

        return (nearest, identity);
    }
}
