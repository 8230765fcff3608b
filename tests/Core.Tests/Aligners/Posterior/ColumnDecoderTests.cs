using Ribomesh.Aligners;
using Ribomesh.Aligners.Posterior;

namespace Ribomesh.Core.Tests.Aligners.Posterior;

public sealed class ColumnDecoderTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void The_row_has_the_greatest_total_posterior_of_all_rows_that_fit(bool keepAll)
    {
        const int Width = 40;
        using var index = Simulated.Index(Simulated.Family(new Random(0), 5, Width, 0.3));
        var (decoder, posteriors) = (new ColumnDecoder(index.Columns, Width), new Posteriors());
        for (var seed = 0; seed < 500; seed++)
        {
            var random = new Random(seed);
            var length = random.Next(1, keepAll ? Width + 1 : 2 * Width);
            var table = new float[length, Width];
            posteriors.Reset(length);
            for (var j = 0; j < length; j++)
            {
                for (var column = Width - 1; column >= 0; column--)
                {
                    if (random.Next(15) == 0)
                    {
                        posteriors.Add(j, column, table[j, column] = random.Next(1, 9) / 8f);
                    }
                }
            }

            var (columns, confidence) = (new int[length], new float[length]);
            decoder.Decode(posteriors, 0..length, 0..Width, keepAll, columns, confidence);

            var kept = Array.FindAll(columns, column => column != QueryAlignment.Removed);
            Assert.True(kept.Zip(kept.Skip(1)).All(pair => pair.First < pair.Second) && kept.All(column => column is >= 0 and < Width),
                $"seed {seed}");
            Assert.True(!keepAll || kept.Length == length, $"seed {seed}: a base was lost");
            Assert.True(Best(table, keepAll) == columns.Select((column, j) => column < 0 ? 0 : table[j, column]).Sum(), $"seed {seed}");
        }
    }

    private static float Best(float[,] table, bool keepAll)
    {
        var (length, width) = (table.GetLength(0), table.GetLength(1));
        var best = new float[length + 1, width + 1];
        for (var j = 1; j <= length; j++)
        {
            best[j, 0] = keepAll ? float.NegativeInfinity : 0;
            for (var c = 1; c <= width; c++)
            {
                best[j, c] = Math.Max(
                    Math.Max(best[j, c - 1], best[j - 1, c - 1] + table[j - 1, c - 1]), keepAll ? float.NegativeInfinity : best[j - 1, c]);
            }
        }

        return best[length, width];
    }
}
