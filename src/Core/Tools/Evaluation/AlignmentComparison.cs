using System.Numerics;
using System.Runtime.InteropServices;
using Ribomesh.Sequences;

namespace Ribomesh.Tools.Evaluation;

/// <summary>
/// The scores of a tested alignment, as `compare --json` writes them. Shares run from 0 to 1, and are null for a share of nothing.
/// </summary>
internal sealed record ComparisonScores
{
    public int Version { get; init; } = 1;

    public required int Rows { get; init; }

    /// <summary>Pairs of residues that share a column of the trusted alignment.</summary>
    public required long TrustedPairs { get; init; }

    public required long TestPairs { get; init; }

    /// <summary>Pairs of residues that share a column in both.</summary>
    public required long SharedPairs { get; init; }

    public double? SumOfPairs => Share(SharedPairs, TrustedPairs);

    /// <summary>Another name for <see cref="SumOfPairs"/>.</summary>
    public double? Sensitivity => SumOfPairs;

    public double? PositivePredictiveValue => Share(SharedPairs, TestPairs);

    /// <summary>The share of the trusted columns with two or more residues that the tested alignment has exactly.</summary>
    public required double? ColumnScore { get; init; }

    /// <summary>
    /// FSA's: over all pairs of rows, the share of residues that have the same partner in both alignments, or a gap in both.
    /// </summary>
    public required double? Accuracy { get; init; }

    /// <summary>The share of residues that stand in the same column. Null if the widths differ.</summary>
    public required double? SameColumn { get; init; }

    /// <summary>The mean over all pairs of rows of identical residues divided by the shorter row's length.</summary>
    public required double? TrustedIdentity { get; init; }

    public required double? TestIdentity { get; init; }

    public static double? Share(double part, double whole) => whole == 0 ? null : part / whole;
}

/// <summary>
/// Scores two alignments of the same sequences without visiting pairs of rows. All scores follow from the cells of a table: how many
/// residues stand in trusted column t and tested column u. A residue that the tested alignment lacks is paired with nothing.
/// </summary>
internal sealed class AlignmentComparison
{
    private const int WordsInBlock = 32;
    private const int RowsInBlock = 64 * WordsInBlock;

    private readonly RowPairing pairing;
    private readonly Dictionary<(int Trusted, int Test), int> cells = [];
    private readonly int[] trustedSizes, testSizes;

    public AlignmentComparison(RowPairing pairing)
    {
        this.pairing = pairing;
        (trustedSizes, testSizes) = (new int[pairing.TrustedWidth], new int[pairing.TestWidth]);
        foreach (var pair in pairing.Pairs)
        {
            for (var i = 0; i < pair.Trusted.Residues.Length; i++)
            {
                var (trusted, test) = (pair.Trusted.ColumnOf(i), pair.TestColumn(i));
                trustedSizes[trusted]++;
                CollectionsMarshal.GetValueRefOrAddDefault(cells, (trusted, test), out _)++;
                if (test != RowPair.Absent)
                {
                    testSizes[test]++;
                }
            }
        }
    }

    public ComparisonScores Scores()
    {
        var rows = pairing.Pairs.Count;
        var residues = trustedSizes.Sum(size => (long)size);
        var placed = cells.Where(cell => cell.Key.Test != RowPair.Absent).ToArray();
        var shared = placed.Sum(cell => Pairs(cell.Value));
        var exact = placed.Count(
            cell => cell.Value > 1 && cell.Value == trustedSizes[cell.Key.Trusted] && cell.Value == testSizes[cell.Key.Test]);
        var same = placed.Where(cell => cell.Key.Trusted == cell.Key.Test).Sum(cell => (long)cell.Value);
        return new ComparisonScores
        {
            Rows = rows,
            TrustedPairs = trustedSizes.Sum(Pairs),
            TestPairs = testSizes.Sum(Pairs),
            SharedPairs = shared,
            ColumnScore = ComparisonScores.Share(exact, trustedSizes.Count(size => size > 1)),
            Accuracy = ComparisonScores.Share(2 * shared + GappedInBoth(), residues * (rows - 1)),
            SameColumn = pairing.TrustedWidth == pairing.TestWidth ? ComparisonScores.Share(same, residues) : null,
            TrustedIdentity = MeanPairwiseIdentity(pairing.Pairs.Select(pair => pair.Trusted), pairing.TrustedWidth),
            TestIdentity = MeanPairwiseIdentity(pairing.Pairs.Select(pair => pair.Test).OfType<SequenceRecord>(), pairing.TestWidth),
        };
    }

    /// <summary>The pairs of one row's residues with those of all other rows: trusted, tested, and in both.</summary>
    public (long Trusted, long Test, long Shared) PairsOf(RowPair pair)
    {
        long trusted = 0, test = 0, shared = 0;
        for (var i = 0; i < pair.Trusted.Residues.Length; i++)
        {
            var cell = (Trusted: pair.Trusted.ColumnOf(i), Test: pair.TestColumn(i));
            trusted += trustedSizes[cell.Trusted] - 1;
            if (cell.Test != RowPair.Absent)
            {
                test += testSizes[cell.Test] - 1;
                shared += cells[cell] - 1;
            }
        }

        return (trusted, test, shared);
    }

    /// <summary>
    /// Whether each residue of a row has left its trusted column. Where the two alignments do not share their columns, that means
    /// having left most of that column's residues, or having joined those of another.
    /// </summary>
    public Func<RowPair, bool[]> MovedResidues(bool sharedColumns)
    {
        var (testOf, trustedOf) = (new Dictionary<int, int>(), new Dictionary<int, int>());
        foreach (var (trusted, test) in cells.OrderByDescending(cell => cell.Value).ThenBy(cell => cell.Key).Select(cell => cell.Key))
        {
            if (test != RowPair.Absent)
            {
                testOf.TryAdd(trusted, test);
                trustedOf.TryAdd(test, trusted);
            }
        }

        return pair =>
            [.. Enumerable.Range(0, pair.Trusted.Residues.Length).Select(i => Moved(pair.Trusted.ColumnOf(i), pair.TestColumn(i)))];

        bool Moved(int trusted, int test) =>
            sharedColumns ? trusted != test : test == RowPair.Absent || testOf[trusted] != test || trustedOf[test] != trusted;
    }

    private static long Pairs(int residues) => (long)residues * (residues - 1) / 2;

    /// <summary>Rows are taken longest first, so each is the shorter one in its pairs with all before it.</summary>
    private static double? MeanPairwiseIdentity(IEnumerable<SequenceRecord> rows, int width)
    {
        var earlier = new int[]?[byte.MaxValue + 1];
        var (sum, count) = (0.0, 0);
        foreach (var row in rows.Where(row => row.Residues.Length > 0).OrderByDescending(row => row.Residues.Length))
        {
            var identical = 0L;
            for (var i = 0; i < row.Residues.Length; i++)
            {
                identical += (earlier[RowPairing.Canonical(row.Residues[i])] ??= new int[width])[row.ColumnOf(i)]++;
            }

            sum += (double)identical / row.Residues.Length;
            count++;
        }

        return ComparisonScores.Share(sum, Pairs(count));
    }

    /// <summary>Over all residues, the rows that have a gap opposite it in both alignments: those in neither of its two columns.</summary>
    private long GappedInBoth()
    {
        var gapped = 0L;
        foreach (var block in pairing.Pairs.Chunk(RowsInBlock))
        {
            var (inTrusted, inTest) = (new ulong[]?[pairing.TrustedWidth], new ulong[]?[pairing.TestWidth]);
            var words = (block.Length + 63) / 64;
            foreach (var (row, pair) in block.Index())
            {
                for (var i = 0; i < pair.Trusted.Residues.Length; i++)
                {
                    (inTrusted[pair.Trusted.ColumnOf(i)] ??= new ulong[words])[row / 64] |= 1UL << row;
                    if (pair.TestColumn(i) is not RowPair.Absent and var column)
                    {
                        (inTest[column] ??= new ulong[words])[row / 64] |= 1UL << row;
                    }
                }
            }

            foreach (var ((trusted, test), residues) in cells)
            {
                var (first, second) = (inTrusted[trusted], test == RowPair.Absent ? null : inTest[test]);
                var inEither = 0;
                for (var word = 0; word < words; word++)
                {
                    inEither += BitOperations.PopCount((first?[word] ?? 0) | (second?[word] ?? 0));
                }

                gapped += (long)residues * (block.Length - inEither);
            }
        }

        return gapped;
    }
}
