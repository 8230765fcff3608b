using System.Runtime.InteropServices;
using Ribomesh.Aligners.Posterior;
using Ribomesh.Numerics;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Codons;

/// <summary>
/// Aligns a gene again, as codons, in a band around the alignment of its bases, and translates it. docs/coding-genes.md gives the
/// reasons. One for each thread.
/// </summary>
/// <param name="byBases">The aligner that makes the first alignment. It must still be prepared for the gene.</param>
internal sealed class CodonAligner(CodingReference reference, PoaAligner byBases, InsertionPolicy insertion)
{
    private const int Removed = QueryAlignment.Removed;

    /// <summary>A codon may lie this many aligned bases from where the first alignment has its column.</summary>
    private const int Reach = 30;

    /// <summary>
    /// A gene whose band is larger keeps its first alignment, and is not translated. That takes an intron of thousands of bases.
    /// </summary>
    private const int MostCells = 4_000_000;

    /// <summary>The nearest row by identity is nearly always among this many nearest by k-mers.</summary>
    private const int ComparedRelatives = 3;

    /// <summary>The confidence of a base that the two alignments disagree on.</summary>
    private const float EvenOdds = 0.5f;

    /// <summary>Added to each wish for a column, so that a base keeps a place before another gets a better one.</summary>
    private const double Keeping = 1;

    private readonly CodonProfile profile = new(reference);
    private readonly CodonPath path = new(reference);
    private readonly CodonReader reader = new(reference, mayPush: insertion != InsertionPolicy.Remove);
    private readonly List<int> placed = [];
    private readonly List<HeaviestChain.Point> wishes = [];
    private CodonBand[] bands = [];

    /// <summary>The protein of a gene whose columns stay as they are. Null if it cannot be read.</summary>
    /// <param name="columns">Those of its bases, or <see cref="Removed"/>.</param>
    public Translation? Translate(ReadOnlySpan<byte> gene, ReadOnlySpan<int> columns, Relative[] family)
    {
        placed.Clear();
        for (var j = 0; j < columns.Length; j++)
        {
            if (columns[j] != Removed)
            {
                placed.Add(j);
            }
        }

        var first = Outermost(columns[placed[0]], bases: placed[0], step: -1);
        var last = Outermost(columns[placed[^1]], bases: gene.Length - 1 - placed[^1], step: 1);
        profile.Build(family, Distance(gene, columns, family), first, last);
        if (SetBands(columns) > MostCells)
        {
            return null;
        }

        var matches = path.Find(gene, profile, bands.AsSpan(0, profile.Nodes.Count));
        return matches.Count == 0 ? null : reader.Read(gene, profile, matches);
    }

    /// <summary>The gene's alignment by codons, with its protein.</summary>
    public QueryAlignment Realign(ReadOnlySpan<byte> gene, QueryAlignment first)
    {
        var translation = Translate(gene, first.Columns, first.Family);
        if (translation is null || first.CopiedFrom is not null)
        {
            return first with { Translation = translation };
        }

        var columns = PlaceBases(gene.Length);
        if (!columns.AsSpan().ContainsAnyExcept(Removed))
        {
            return first;
        }

        var (head, end) = (columns.AsSpan().IndexOfAnyExcept(Removed), columns.AsSpan().LastIndexOfAnyExcept(Removed) + 1);
        var inserted = Inserted(head, end);
        var confidence = first.Confidence?[..];
        for (var j = 0; confidence is not null && j < columns.Length; j++)
        {
            confidence[j] = j < head || j >= end ? 0 : columns[j] == first.Columns[j] ? confidence[j] : EvenOdds;
        }

        return first with
        {
            Columns = columns,
            Confidence = confidence,
            Head = head,
            Tail = gene.Length - end,
            Inserted = inserted,
            Shifted = Codon.Length * reader.Codons.Where((codon, i) => codon.Node is { } node && node.Column != reader.Columns[i]).Count(),
            Quality = byBases.Quality(gene[head..end], columns.AsSpan(head..end), inserted.Length),
            Translation = translation,
        };
    }

    /// <summary>The share of the aligned bases that the nearest of its first relatives does not have in the same column.</summary>
    private float Distance(ReadOnlySpan<byte> gene, ReadOnlySpan<int> columns, Relative[] family)
    {
        var most = 0;
        foreach (var relative in family.AsSpan(0, Math.Min(family.Length, ComparedRelatives)))
        {
            var (matches, next) = (0, 0);
            foreach (var codon in reference.Row(relative.Row))
            {
                for (var position = 0; position < Codon.Length; position++)
                {
                    while (next + 1 < placed.Count && columns[placed[next]] < codon.Bases[position])
                    {
                        next++;
                    }

                    var mask = codon.Value == Codon.Ambiguous ? Nucleotide.Any : Codon.MaskAt(codon.Value, position);
                    matches += columns[placed[next]] == codon.Bases[position] && (gene[placed[next]] & mask) != 0 ? 1 : 0;
                }
            }

            most = Math.Max(most, matches);
        }

        return 1 - (float)most / placed.Count;
    }

    /// <summary>The last codon column in one direction that so many unaligned bases, beyond a base in this column, may reach.</summary>
    private int Outermost(int column, int bases, int step)
    {
        var at = reference.Columns.AtOrBefore(column);
        for (float left = bases + Reach; left > 0 && (uint)(at + step) < (uint)reference.Columns.Count; at += step)
        {
            left -= Codon.Length * reference.Usage[at].Filled;
        }

        return at;
    }

    /// <summary>Returns the number of cells. Bases without a column do not count towards the reach, so a band spans an intron.</summary>
    private long SetBands(ReadOnlySpan<int> columns)
    {
        Buffers.Reserve(ref bands, profile.Nodes.Count);
        var (cells, before) = (0L, 0);
        for (var k = 0; k < profile.Nodes.Count; k++)
        {
            while (before < placed.Count && reference.Columns.AtOrBefore(columns[placed[before]]) < profile.Nodes[k].Column)
            {
                before++;
            }

            var (from, to) = (before - Reach, before + Codon.Length + Reach);
            bands[k] = new CodonBand(from <= 0 ? 0 : placed[from], to >= placed.Count ? columns.Length : placed[to]);
            cells += bands[k].Size;
        }

        return cells;
    }

    /// <summary>
    /// Gives each base a column in which rows have that position of its codon. In a reference that was not aligned by codons, rows differ
    /// in these, and the heaviest increasing choice is taken.
    /// </summary>
    private int[] PlaceBases(int length)
    {
        wishes.Clear();
        for (var i = 0; i < reader.Codons.Count; i++)
        {
            var (bases, node, _) = reader.Codons[i];
            for (var position = 0; position < Codon.Length; position++)
            {
                if (bases[position] == CodonReader.Missing)
                {
                    continue;
                }

                if (node?.Column == reader.Columns[i])
                {
                    Wish(bases[position], position, node);
                }
                else if (reader.Columns[i] != CodonColumns.None && reference.Columns[reader.Columns[i]] is { } own)
                {
                    // The codon is inserted, or was pushed aside for one that is.
                    wishes.Add(new(bases[position], own[position], Keeping));
                }
            }
        }

        var columns = new int[length];
        Array.Fill(columns, Removed);
        foreach (var chosen in HeaviestChain.Find(CollectionsMarshal.AsSpan(wishes), reference.Width))
        {
            columns[wishes[chosen].X] = wishes[chosen].Y;
        }

        FillFreeColumns(columns);
        return columns;
    }

    private void Wish(int at, int position, CodonNode node)
    {
        var first = wishes.Count;
        foreach (var (triple, weight) in node.Triples)
        {
            var same = first;
            while (same < wishes.Count && wishes[same].Y != triple[position])
            {
                same++;
            }

            if (same == wishes.Count)
            {
                wishes.Add(new(at, triple[position], Keeping));
            }

            wishes[same] = wishes[same] with { Weight = wishes[same].Weight + weight / node.Weight };
        }
    }

    /// <summary>Gives a run of codons' bases that got no columns the free ones there, if they are enough. Surplus bases get none.</summary>
    private void FillFreeColumns(int[] columns)
    {
        var (previous, waiting) = (Removed, new List<int>());
        foreach (var (bases, _, _) in reader.Codons)
        {
            for (var position = 0; position < Codon.Length; position++)
            {
                if (bases[position] is not CodonReader.Missing and var at && columns[at] == Removed)
                {
                    waiting.Add(at);
                }
                else if (bases[position] != CodonReader.Missing)
                {
                    var next = columns[bases[position]];
                    for (var i = 0; previous != Removed && previous + waiting.Count < next && i < waiting.Count; i++)
                    {
                        columns[waiting[i]] = previous + 1 + i;
                    }

                    previous = next;
                    waiting.Clear();
                }
            }
        }
    }

    /// <summary>The bases of the aligned part that are in no codon of the profile.</summary>
    private int[] Inserted(int head, int end)
    {
        var (inserted, next) = (new List<int>(), head);
        foreach (var (bases, node, _) in reader.Codons)
        {
            for (var position = 0; node is not null && position < Codon.Length; position++)
            {
                for (; next <= bases[position] && next < end; next++)
                {
                    inserted.AddRange(next < bases[position] ? [next] : []);
                }
            }
        }

        return [.. inserted];
    }
}
