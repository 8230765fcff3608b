using System.Runtime.CompilerServices;
using Ribomesh.Sequences;

namespace Ribomesh.Reference;

/// <summary>
/// Finds the rows of a reference that do not belong with the others. One pass measures how well each row agrees with its columns; only
/// the few that agree badly are then compared with the rest by k-mers, on both strands.
/// </summary>
internal sealed class ReferenceCheck(PackedRows rows, int k, int longest)
{
    /// <summary>A row is judged only if it shares this many columns with others.</summary>
    private const int FewestBases = 30;

    private const double ChanceAgreement = 0.25;

    /// <summary>
    /// On a scale from chance (0) to the median row (1), a row below the first agreement is looked at, and one below the second can be
    /// foreign. An aligner that is forced to place unrelated DNA reaches about 0.35.
    /// </summary>
    private const double Doubtful = 0.6, Unrelated = 0.45;

    /// <summary>A foreign row must also lie this many median deviations below the median, or a diverse family would have many.</summary>
    private const double Outlying = 7;

    /// <summary>With fewer rows there is no majority.</summary>
    private const int FewestRows = 3;

    /// <summary>A strand has the gene's k-mers if it has this many times those of chance, or of the other strand.</summary>
    private const double Lead = 3;

    private const int SampledRows = 2000;

    private readonly byte[] masks = new byte[longest];
    private readonly int[] columns = new int[longest];
    private readonly int[] kmers = new int[longest];

    /// <summary>The suspect rows, in order.</summary>
    public List<SuspectRow> Run()
    {
        var (agreement, suspects) = CompareColumns();
        if (suspects.Count > 0)
        {
            // What is left of such rows says nothing about the others.
            return suspects;
        }

        var judged = Array.FindAll(agreement, value => !double.IsNaN(value));
        Array.Sort(judged);
        var scale = judged.Length < FewestRows ? 0 : judged[judged.Length / 2] - ChanceAgreement;
        var doubtful = Enumerable.Range(0, rows.Count).Where(row => agreement[row] < ChanceAgreement + Doubtful * scale).ToList();
        if (scale <= 0 || doubtful.Count == 0)
        {
            return suspects;
        }

        var shares = KmerShares([.. Enumerable.Range(0, rows.Count).Except(doubtful)]);
        var median = judged[judged.Length / 2];
        var spread = judged.Select(value => Math.Abs(value - median)).Order().ElementAt(judged.Length / 2);
        var foreignBelow = Math.Min(ChanceAgreement + Unrelated * scale, median - Outlying * spread);
        var meanShare = shares.Sum() / shares.Length;
        foreach (var row in doubtful)
        {
            var bases = masks.AsSpan(0, rows.Read(row, masks, columns));
            var forward = Support(bases, shares);
            Nucleotide.ReverseComplement(bases);
            var reverse = Support(bases, shares);
            var beyondChance = Lead * meanShare * bases.Length + 1;
            if (reverse > beyondChance && reverse > Lead * forward)
            {
                suspects.Add(new SuspectRow(row, RowFault.Reversed));
            }
            else if (agreement[row] < foreignBelow && (forward < beyondChance || IsAtChance(agreement[row])))
            {
                suspects.Add(new SuspectRow(row, RowFault.Foreign));
            }
        }

        return suspects;

        // A row of the right gene that stands in the wrong columns has the k-mers, but no agreement at all.
        bool IsAtChance(double value) => value < ChanceAgreement + Unrelated * scale / 2;
    }

    /// <summary>
    /// For each row, the mean share of the other rows in its columns that have its base, or NaN if it cannot be judged; and the rows that
    /// were written with dots. Those never have the first row's base.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double[] Agreement, List<SuspectRow> Dotted) CompareColumns()
    {
        var first = new byte[rows.Width];
        for (var i = rows.Read(0, masks, columns) - 1; i >= 0; i--)
        {
            first[columns[i]] = masks[i];
        }

        var counts = rows.MaskCounts;
        var shareOfOne = ShareOfOneOtherRow();
        var agreement = new double[rows.Count];
        var neverSame = new List<(int Row, int Facing)>();
        for (var row = 0; row < rows.Count; row++)
        {
            var length = rows.Read(row, masks, columns);
            int judged = 0, facing = 0, same = 0;
            var sum = 0.0;
            for (var i = 0; i < length; i++)
            {
                var (mask, column) = (masks[i], columns[i]);
                facing += first[column] != 0 ? 1 : 0;
                same += first[column] == mask ? 1 : 0;
                if (shareOfOne[column] > 0 && !Nucleotide.IsAmbiguous(mask))
                {
                    sum += (counts[PackedRows.Masks * column + mask] - 1) * shareOfOne[column];
                    judged++;
                }
            }

            agreement[row] = judged < FewestBases ? double.NaN : sum / judged;
            if (same == 0 && facing > 0 && judged > 0)
            {
                neverSame.Add((row, facing));
            }
        }

        // A dotted row that is close to the first has few bases left. It is known by its company.
        var isWholeFile = 2 * neverSame.Count >= rows.Count - 1 && neverSame.Sum(row => (long)row.Facing) >= FewestBases;
        var dotted = neverSame.Where(row => isWholeFile || (row.Facing >= 2 * FewestBases && !double.IsNaN(agreement[row.Row])));
        return (agreement, [.. dotted.Select(row => new SuspectRow(row.Row, RowFault.DotsForSame))]);
    }

    /// <summary>By column: 1 over the number of other rows that a row with a plain base meets there, or 0 if there are none.</summary>
    private double[] ShareOfOneOtherRow()
    {
        var shares = new double[rows.Width];
        for (var column = 0; column < shares.Length; column++)
        {
            var counts = rows.MaskCounts.AsSpan(PackedRows.Masks * column, PackedRows.Masks);
            var others = counts[Nucleotide.A] + counts[Nucleotide.C] + counts[Nucleotide.G] + counts[Nucleotide.T] - 1;
            shares[column] = others > 0 ? 1.0 / others : 0;
        }

        return shares;
    }

    /// <summary>By k-mer: how often a sound row has it, on average.</summary>
    private float[] KmerShares(int[] sound)
    {
        var shares = new float[1 << 2 * k];
        var sampled = Math.Min(sound.Length, SampledRows);
        for (var sample = 0; sample < sampled; sample++)
        {
            var length = rows.Read(sound[(long)sample * sound.Length / sampled], masks, columns);
            foreach (var kmer in kmers.AsSpan(0, Kmer.All(masks.AsSpan(0, length), k, kmers)))
            {
                if (kmer != Kmer.None)
                {
                    shares[kmer] += 1f / sampled;
                }
            }
        }

        return shares;
    }

    /// <summary>The number of k-mers that these bases share with a sound row, on average.</summary>
    private double Support(ReadOnlySpan<byte> bases, float[] shares)
    {
        var sum = 0.0;
        foreach (var kmer in kmers.AsSpan(0, Kmer.All(bases, k, kmers)))
        {
            sum += kmer == Kmer.None ? 0 : shares[kmer];
        }

        return sum;
    }
}
