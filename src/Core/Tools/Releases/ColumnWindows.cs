namespace Ribomesh.Tools.Releases;

/// <summary>Cuts the columns into windows that vary about equally, so that each says as much about a row as any other.</summary>
internal sealed class ColumnWindows
{
    private const int SampledRows = 2000;

    /// <summary>The weight of a filled column that never varies. It keeps windows short in a set of nearly identical rows.</summary>
    private const double ConstantWeight = 0.02;

    private const ulong Multiplier = 0x9E3779B97F4A7C15;

    private readonly int[] windowOfColumn;

    public ColumnWindows(IReadOnlyList<ClusterMember> members, ClusterRow row, int width, int count)
    {
        Count = count;
        var weights = Weigh(members, row, width);
        var total = weights.Sum();
        windowOfColumn = new int[width];
        var before = 0.0;
        for (var column = 0; column < width; before += weights[column++])
        {
            windowOfColumn[column] = Math.Min(count - 1, (int)(before / total * count));
        }
    }

    public int Count { get; }

    /// <summary>The windows that lie wholly between two columns.</summary>
    public (int Start, int End) Between(int first, int last) =>
        (windowOfColumn[first] + 1, Math.Max(windowOfColumn[first] + 1, windowOfColumn[last]));

    /// <summary>Hashes each window's number with the row's bases in it and their columns.</summary>
    public void Hash(ClusterRow row, Span<ulong> hashes)
    {
        var columns = row.Columns;
        var masks = row.Masks;
        for (int window = 0, i = 0; window < Count; window++)
        {
            var hash = (ulong)(window + 1) * Multiplier;
            for (; i < columns.Length && windowOfColumn[columns[i]] == window; i++)
            {
                hash = (hash + ((ulong)columns[i] << 4) + masks[i]) * Multiplier;
            }

            hash = (hash ^ (hash >> 32)) * Multiplier;
            hashes[window] = hash ^ (hash >> 32);
        }
    }

    /// <summary>A column's weight is the chance that two rows differ in it, a gap counting as a fifth base.</summary>
    private static double[] Weigh(IReadOnlyList<ClusterMember> members, ClusterRow row, int width)
    {
        var counts = new int[16 * width];
        var spanChange = new int[width + 1];
        var samples = Math.Min(SampledRows, members.Count);
        for (var sample = 0; sample < samples; sample++)
        {
            row.Load(members[(int)((long)sample * members.Count / samples)]);
            spanChange[row.Columns[0]]++;
            spanChange[row.Columns[^1] + 1]--;
            for (var i = 0; i < row.Columns.Length; i++)
            {
                counts[16 * row.Columns[i] + row.Masks[i]]++;
            }
        }

        var weights = new double[width];
        for (int column = 0, spanning = 0; column < width; column++)
        {
            spanning += spanChange[column];
            var (filled, samePairs) = (0.0, 0.0);
            foreach (double count in counts.AsSpan(16 * column, 16))
            {
                (filled, samePairs) = (filled + count, samePairs + count * count);
            }

            var differentPairs = (double)spanning * spanning - samePairs - (spanning - filled) * (spanning - filled);
            weights[column] = differentPairs / samples / samples + ConstantWeight * filled / samples;
        }

        return weights;
    }
}
