using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Codons;

/// <summary>A codon of the query.</summary>
/// <param name="Bases">The positions of its bases in the query; <see cref="CodonReader.Missing"/> for one that it lacks.</param>
/// <param name="Node">The node that it matches. Null if it is inserted.</param>
/// <param name="Residue">In lower case if it was mended. Null if it is no part of the protein.</param>
internal readonly record struct QueryCodon(Triple Bases, CodonNode? Node, char? Residue);

/// <summary>Turns a path into the query's codons and its protein, and mends the frameshifts. One for each thread.</summary>
internal sealed class CodonReader(CodingReference reference, bool mayPush)
{
    public const int Missing = -1;

    /// <summary>
    /// Sequencers miscount runs of one base, so a mend that only changes a run's length is this much likelier than another.
    /// </summary>
    private const float RunPreference = 2;

    /// <summary>An inserted codon without a column may push this many neighbours aside to get one.</summary>
    private const int MostPushed = 3;

    private readonly GeneticCode code = reference.Code;
    private readonly List<QueryCodon> codons = [];
    private readonly List<Frameshift> frameshifts = [];
    private readonly List<int> stops = [];
    private int introns;

    /// <summary>Those of the query last read.</summary>
    public IReadOnlyList<QueryCodon> Codons => codons;

    /// <summary>The codon column of each of them, or <see cref="CodonColumns.None"/>.</summary>
    public int[] Columns { get; private set; } = [];

    public Translation Read(ReadOnlySpan<byte> query, CodonProfile profile, IReadOnlyList<CodonMatch> path)
    {
        codons.Clear();
        frameshifts.Clear();
        stops.Clear();
        introns = 0;
        for (var i = 0; i < path.Count; i++)
        {
            var (number, start, length, isCut) = path[i];
            var node = profile.Nodes[number];
            if (i > 0)
            {
                AddInserted(query, path[i - 1].Start + path[i - 1].Length, start);
            }

            codons.Add(isCut ? new QueryCodon(Positions(start, length, before: start == 0 ? 0 : length), node, Residue: null)
                : length == Codon.Length ? Whole(query, start, node)
                : Mend(query, start, length, node));
        }

        Columns = [.. codons.Select(codon => codon.Node?.Column ?? CodonColumns.None)];
        CodonColumns.FillFree(Columns, reference.Columns.Count);
        for (var i = 0; mayPush && i < Columns.Length; i++)
        {
            if (Columns[i] == CodonColumns.None)
            {
                MakeRoom(i);
            }
        }

        FindStops();
        return Protein();
    }

    private static bool IsIntron(ReadOnlySpan<byte> inserted, GeneticCode code)
    {
        var isCoding = inserted.Length % Codon.Length == 0;
        for (var i = 0; isCoding && i < inserted.Length; i += Codon.Length)
        {
            isCoding = !code.IsStop(Codon.Of(inserted[i..]));
        }

        return inserted.Length >= CodonPath.ShortestIntron && !isCoding;
    }

    /// <summary>The positions of a codon's bases, if so many come before those that are surplus or missing.</summary>
    private static Triple Positions(int start, int length, int before)
    {
        var change = length - Codon.Length;
        return new Triple(At(0), At(1), At(2));

        int At(int position) => position < before ? start + position : position + change < before ? Missing : start + position + change;
    }

    private QueryCodon Whole(ReadOnlySpan<byte> query, int start, CodonNode? node) =>
        new(Triple.From(start), node, code.Translate(query.Slice(start, Codon.Length)));

    private void AddInserted(ReadOnlySpan<byte> query, int start, int end)
    {
        if (IsIntron(query[start..end], code))
        {
            introns++;
            return;
        }

        for (; start < end; start += Codon.Length)
        {
            codons.Add(Whole(query, start, null));
        }
    }

    /// <summary>Of the amino acids that these bases can be mended to, takes the likeliest, and then the likeliest way to it.</summary>
    private QueryCodon Mend(ReadOnlySpan<byte> query, int start, int length, CodonNode node)
    {
        var ways = new List<(int Before, char Residue, float Odds)>();
        var surplus = Math.Max(0, length - Codon.Length);
        for (var before = 0; before <= length - surplus; before++)
        {
            var bases = Positions(start, length, before);
            ReadOnlySpan<byte> masks = [MaskAt(query, bases.First), MaskAt(query, bases.Second), MaskAt(query, bases.Third)];
            var at = start + before;
            for (var codon = 0; codon < Codon.Count; codon++)
            {
                if (Codon.Fits(codon, masks))
                {
                    var changed = surplus > 0 ? query[at] : Codon.MaskAt(codon, before);
                    var isRun = (at > 0 && query[at - 1] == changed) || (at + surplus < query.Length && query[at + surplus] == changed);
                    ways.Add((before, code[codon], node.Codons[codon] * (isRun ? RunPreference : 1)));
                }
            }
        }

        var best = ways.GroupBy(way => way.Residue).MaxBy(group => group.Sum(way => way.Odds))!.MaxBy(way => way.Odds);
        frameshifts.Add(new Frameshift(start + best.Before, length - Codon.Length));
        return new QueryCodon(Positions(start, length, best.Before), node, char.ToLowerInvariant(best.Residue));

        static byte MaskAt(ReadOnlySpan<byte> bases, int position) => position == Missing ? Nucleotide.Any : bases[position];
    }

    /// <summary>Gives an inserted codon a column, if a free one is near enough, by pushing the codons between towards that.</summary>
    private void MakeRoom(int inserted)
    {
        for (var pushed = 1; pushed <= MostPushed; pushed++)
        {
            foreach (var step in (ReadOnlySpan<int>)[1, -1])
            {
                if (Push(inserted, step, pushed))
                {
                    return;
                }
            }
        }
    }

    /// <summary>Moves so many codons on one side of an inserted one a column further, if the column after them is free.</summary>
    private bool Push(int inserted, int step, int count)
    {
        var neighbours = new List<int>();
        for (var i = inserted + step; (uint)i < (uint)Columns.Length && neighbours.Count <= count; i += step)
        {
            neighbours.AddRange(Columns[i] == CodonColumns.None ? [] : [i]);
        }

        if (neighbours.Count <= count || Columns[neighbours[count - 1]] + step == Columns[neighbours[count]])
        {
            return false;
        }

        Columns[inserted] = Columns[neighbours[0]];
        neighbours[..count].ForEach(neighbour => Columns[neighbour] += step);
        return true;
    }

    /// <summary>Lists the stops before the gene's own, and takes what follows that one out of the protein.</summary>
    private void FindStops()
    {
        var (column, hasEnded) = (0, false);
        for (var i = 0; i < codons.Count; i++)
        {
            column = codons[i].Node?.Column ?? column;
            if (hasEnded)
            {
                codons[i] = codons[i] with { Residue = null };
            }
            else if (codons[i].Residue == AminoAcid.Stop)
            {
                hasEnded = column >= reference.EndRegion;
                stops.AddRange(hasEnded ? [] : [Math.Max(codons[i].Bases.First, codons[i].Bases.Second - 1)]);
            }
        }
    }

    private Translation Protein()
    {
        var (residues, columns, removed) = (new List<byte>(codons.Count), new List<int>(codons.Count), new List<RemovedBases>());
        var position = 0;
        for (var i = 0; i < codons.Count; i++)
        {
            if (codons[i].Residue is not { } residue)
            {
                continue;
            }

            if (Columns[i] != CodonColumns.None)
            {
                residues.Add((byte)residue);
                columns.Add(Columns[i]);
            }
            else if (removed is [.., var run] && run.Position + run.Letters.Length == position)
            {
                removed[^1] = run with { Letters = run.Letters + residue };
            }
            else
            {
                removed.Add(new RemovedBases(position, residue.ToString()));
            }

            position++;
        }

        return new Translation
        {
            Residues = [.. residues],
            Columns = [.. columns],
            Removed = [.. removed],
            Frameshifts = [.. frameshifts],
            Stops = [.. stops],
            Introns = introns,
        };
    }
}
