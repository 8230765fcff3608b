using Ribomesh.Sequences;

namespace Ribomesh.Generator;

/// <summary>One row on its way down the tree. Every base keeps its true column.</summary>
internal sealed class EvolvingRow(SiteModel model)
{
    private const double IndelsPerSubstitution = 0.06;
    private const double IndelExtension = 0.4;
    private const int NoBase = 4;

    private readonly List<byte> codes = [];
    private readonly List<int> columns = [];

    public EvolvingRow Copy()
    {
        var copy = new EvolvingRow(model);
        copy.codes.AddRange(codes);
        copy.columns.AddRange(columns);
        return copy;
    }

    public void StartFrom(SequenceRecord real, ref Dice dice)
    {
        codes.Clear();
        columns.Clear();
        for (var i = 0; i < real.Residues.Length; i++)
        {
            var column = model.Spread(real.ColumnOf(i));
            var code = Nucleotide.CodeOfMask[Nucleotide.Mask(real.Residues[i])];
            codes.Add(code == NoBase ? model.DrawBase(column, NoBase, ref dice) : code);
            columns.Add(column);
        }
    }

    /// <param name="distance">The expected substitutions for each base.</param>
    /// <param name="dice">The branch's own stream.</param>
    public void Evolve(double distance, ref Dice dice)
    {
        for (var left = dice.Poisson(distance * codes.Count); left > 0; left--)
        {
            var site = DrawSite(model.SubstitutionRate, ref dice);
            codes[site] = model.DrawBase(columns[site], codes[site], ref dice);
        }

        for (var left = dice.Poisson(IndelsPerSubstitution * distance * codes.Count); left > 0; left--)
        {
            var site = DrawSite(model.IndelRate, ref dice);
            var inserts = dice.Below(2) == 0;
            bool changed;
            do
            {
                changed = inserts ? InsertAfter(site++, ref dice) : Delete(site);
            }
            while (changed && dice.Fraction() < IndelExtension);
        }
    }

    /// <summary>Cuts up to a tenth off each end, as inner sequencing primers do.</summary>
    public void Truncate(ref Dice dice)
    {
        var head = dice.Below(codes.Count / 10 + 1);
        var tail = dice.Below(codes.Count / 10 + 1);
        Remove(codes.Count - tail, tail);
        Remove(0, head);
    }

    public SequenceRecord ToRecord(byte[] header)
    {
        var letters = codes.ToArray();
        foreach (ref var letter in letters.AsSpan())
        {
            letter = "ACGT"u8[letter];
        }

        return new SequenceRecord { Header = header, Residues = letters, Columns = [.. columns], Width = model.Width };
    }

    private int DrawSite(float[] rates, ref Dice dice)
    {
        while (true)
        {
            var site = dice.Below(codes.Count);
            if (dice.Fraction() < rates[columns[site]])
            {
                return site;
            }
        }
    }

    /// <summary>Takes the free column that real rows fill most, as a curator would.</summary>
    private bool InsertAfter(int site, ref Dice dice)
    {
        if (site + 1 >= codes.Count || columns[site] + 1 == columns[site + 1])
        {
            return false;
        }

        var best = columns[site] + 1;
        for (var column = best + 1; column < columns[site + 1]; column++)
        {
            if (model.Occupancy[column] > model.Occupancy[best])
            {
                best = column;
            }
        }

        codes.Insert(site + 1, model.DrawBase(best, NoBase, ref dice));
        columns.Insert(site + 1, best);
        return true;
    }

    private bool Delete(int site)
    {
        if (site >= codes.Count || codes.Count == 1)
        {
            return false;
        }

        Remove(site, 1);
        return true;
    }

    private void Remove(int start, int count)
    {
        codes.RemoveRange(start, count);
        columns.RemoveRange(start, count);
    }
}
