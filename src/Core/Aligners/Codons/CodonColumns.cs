using System.Runtime.InteropServices;
using Ribomesh.Numerics;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Codons;

/// <summary>The columns of a codon's three bases.</summary>
internal readonly record struct Triple(int First, int Second, int Third)
{
    public int this[int position] => position switch { 0 => First, 1 => Second, _ => Third };

    public static Triple At(int[] columns, int start) => new(columns[start], columns[start + 1], columns[start + 2]);

    public static Triple From(int first) => new(first, first + 1, first + 2);
}

/// <summary>
/// The columns of the protein alignment. If the reference was aligned by codons, they are its columns in threes. Otherwise they are the
/// triples that most rows agree on, with as many more between them as any row needs.
/// </summary>
internal sealed class CodonColumns
{
    public const int None = -1;

    /// <summary>Null for a column that was added for want of room, and has no columns of bases of its own.</summary>
    private readonly Triple?[] triples;

    /// <summary>For each column of bases, the last codon column whose triple starts there or before; 0 if there is none.</summary>
    private readonly int[] atOrBefore;

    private CodonColumns(Triple?[] triples, int width)
    {
        this.triples = triples;
        atOrBefore = new int[width];
        for (var i = 0; i < triples.Length; i++)
        {
            if (triples[i] is { } triple)
            {
                atOrBefore[triple.First] = i;
            }
        }

        for (var column = 1; column < width; column++)
        {
            atOrBefore[column] = Math.Max(atOrBefore[column], atOrBefore[column - 1]);
        }
    }

    public int Count => triples.Length;

    public Triple? this[int codonColumn] => triples[codonColumn];

    /// <param name="rows">The codons of each row.</param>
    public static CodonColumns Of(IReadOnlyList<Triple[]> rows, int width)
    {
        var tight = new CodonColumns([.. WithFreeTriples(MostUsed(rows, width), width)], width);

        // The room that is lacking before each column, and after the last.
        var lacking = new int[tight.Count + 1];
        foreach (var row in rows)
        {
            var (next, run) = (0, 0);
            foreach (var column in tight.Assign(row))
            {
                (next, run) = column == None ? (next, run + 1) : (column + 1, 0);
                lacking[next] = Math.Max(lacking[next], run);
            }
        }

        var roomy = new List<Triple?>();
        for (var i = 0; i <= tight.Count; i++)
        {
            roomy.AddRange(Enumerable.Repeat<Triple?>(null, lacking[i]));
            roomy.AddRange(i < tight.Count ? [tight[i]] : []);
        }

        return new CodonColumns([.. roomy], width);
    }

    /// <summary>
    /// Gives the items that have <see cref="None"/> the free places between their neighbours, as far as those last. Items before the
    /// first placed one take the last free places, and all others the first.
    /// </summary>
    public static void FillFree(Span<int> places, int count)
    {
        var first = places.IndexOfAnyExcept(None);
        for (var i = first - 1; i >= 0 && places[i + 1] > 0; i--)
        {
            places[i] = places[i + 1] - 1;
        }

        for (var i = first + 1; first >= 0 && i < places.Length; i++)
        {
            if (places[i] == None && places[i - 1] != None)
            {
                var ahead = places[i..].IndexOfAnyExcept(None);
                places[i] = places[i - 1] + 1 < (ahead < 0 ? count : places[i + ahead]) ? places[i - 1] + 1 : None;
            }
        }
    }

    /// <summary>The codon column that this column of bases belongs to, or else the one before it.</summary>
    public int AtOrBefore(int column) => atOrBefore[column];

    /// <summary>An increasing codon column for each of a row's codons, or <see cref="None"/> for one that has no room.</summary>
    public int[] Assign(Triple[] row)
    {
        var wishes = new List<HeaviestChain.Point>(row.Length);
        for (var i = 0; i < row.Length; i++)
        {
            for (var column = atOrBefore[row[i].First]; column <= atOrBefore[row[i].Third]; column++)
            {
                if (triples[column] is { } triple && Overlap(row[i], triple) is > 0 and var shared)
                {
                    wishes.Add(new(i, column, shared));
                }
            }
        }

        var columns = new int[row.Length];
        Array.Fill(columns, None);
        foreach (var chosen in HeaviestChain.Find(CollectionsMarshal.AsSpan(wishes), Count))
        {
            columns[wishes[chosen].X] = wishes[chosen].Y;
        }

        FillFree(columns, Count);
        return columns;
    }

    /// <summary>The columns that two triples share, counted twice if they are at the same position in both.</summary>
    private static int Overlap(Triple one, Triple other)
    {
        var shared = 0;
        for (var position = 0; position < Codon.Length; position++)
        {
            var column = one[position];
            shared += column == other[position] ? 2 : column == other.First || column == other.Second || column == other.Third ? 1 : 0;
        }

        return shared;
    }

    /// <summary>The triples that do not overlap and together hold the most codons.</summary>
    private static List<Triple> MostUsed(IReadOnlyList<Triple[]> rows, int width)
    {
        var endingAt = rows.SelectMany(row => row).CountBy(triple => triple).ToLookup(used => used.Key.Third);

        // The best choice among the columns before each one, and the last triple of that choice.
        var codons = new int[width + 1];
        var last = new Triple?[width + 1];
        for (var column = 0; column < width; column++)
        {
            (codons[column + 1], last[column + 1]) = (codons[column], last[column]);
            foreach (var (triple, count) in endingAt[column])
            {
                if (codons[triple.First] + count > codons[column + 1])
                {
                    (codons[column + 1], last[column + 1]) = (codons[triple.First] + count, triple);
                }
            }
        }

        var chosen = new List<Triple>();
        for (var end = width; last[end] is { } triple; end = triple.First)
        {
            chosen.Add(triple);
        }

        chosen.Reverse();
        return chosen;
    }

    /// <summary>Adds the columns between these triples, and beyond them, in threes.</summary>
    private static IEnumerable<Triple?> WithFreeTriples(List<Triple> used, int width)
    {
        var next = used[0].First % Codon.Length;
        for (var i = 0; i <= used.Count; i++)
        {
            for (var end = i < used.Count ? used[i].First : width; next + Codon.Length <= end; next += Codon.Length)
            {
                yield return Triple.From(next);
            }

            if (i < used.Count)
            {
                yield return used[i];
                next = used[i].Third + 1;
            }
        }
    }
}
