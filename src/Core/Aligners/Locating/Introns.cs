using Ribomesh.Aligners.Posterior;

namespace Ribomesh.Aligners.Locating;

/// <summary>Long insertions in a gene. They are stretches of the gene on its own strand, in order, and do not touch.</summary>
internal static class Introns
{
    /// <summary>A shorter insertion is left to the aligner. Parts of the gene that lie further apart are two copies.</summary>
    public const int Shortest = 50, Longest = 10_000;

    /// <summary>A junction may lie this far inside either match beside it, since a match can run on into the intron by chance.</summary>
    private const int Overrun = 12;

    /// <summary>The gene without its introns.</summary>
    public static byte[] Splice(ReadOnlySpan<byte> gene, ReadOnlySpan<Stretch> introns)
    {
        var (exons, from) = (new List<byte>(gene.Length), 0);
        foreach (var intron in introns)
        {
            exons.AddRange(gene[from..intron.Start]);
            from = intron.End;
        }

        exons.AddRange(gene[from..]);
        return [.. exons];
    }

    /// <summary>
    /// The intron between two footholds: the bases that they have more than positions, taken out where the rest then matches the
    /// backbone best. Of equal places it is the first. Null if it would be too short, or has no room within the limits.
    /// </summary>
    public static Stretch? Between(ReadOnlySpan<byte> bases, Foothold left, Foothold right, Backbone backbone, Stretch limits)
    {
        var (length, diagonal) = (right.Base - left.Base - (right.Position - left.Position), left.Position - left.Base);
        var first = Math.Max(Math.Max(left.Base - Overrun, limits.Start + 1), -diagonal);
        var last = Math.Min(Math.Min(right.Base + Overrun, limits.End - 1) - length, backbone.Length - diagonal);
        if (length < Shortest || first > last)
        {
            return null;
        }

        // Moving the intron on by one gives a position to the base before it, in place of the base after it.
        int gain = 0, bestGain = 0, start = first;
        for (var at = first; at < last; at++)
        {
            gain += Agreement(bases[at], backbone, at + diagonal) - Agreement(bases[at + length], backbone, at + diagonal);
            if (gain > bestGain)
            {
                (bestGain, start) = (gain, at + 1);
            }
        }

        return new Stretch(start, start + length);
    }

    /// <summary>The alignment of a whole gene, from that of its exons. The introns are insertions that have no columns.</summary>
    public static QueryAlignment PutBack(QueryAlignment exons, Stretch[] introns)
    {
        var length = exons.Columns.Length + introns.Sum(intron => intron.Length);
        int[] taken = [.. introns.SelectMany(intron => Enumerable.Range(intron.Start, intron.Length))];
        int[] places = [.. Enumerable.Range(0, length).Except(taken)];
        var (head, end) = (places[exons.Head], places[^(exons.Tail + 1)] + 1);
        return exons with
        {
            Columns = Spread(exons.Columns, QueryAlignment.Removed),
            Confidence = exons.Confidence is null ? null : Spread(exons.Confidence, 0),
            Unshifted = exons.Unshifted is null ? null : Spread(exons.Unshifted, QueryAlignment.Removed),
            Head = head,
            Tail = length - end,
            Inserted = [.. exons.Inserted.Select(at => places[at]).Concat(taken.Where(at => at > head && at < end)).Order()],
        };

        T[] Spread<T>(T[] items, T filler)
        {
            var spread = new T[length];
            Array.Fill(spread, filler);
            for (var i = 0; i < items.Length; i++)
            {
                spread[places[i]] = items[i];
            }

            return spread;
        }
    }

    private static int Agreement(byte mask, Backbone backbone, int position) =>
        mask == backbone.Consensus[position] ? 3 : (mask & backbone.Accepted[position]) != 0 ? 2 : 0;
}
