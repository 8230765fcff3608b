using System.Runtime.Intrinsics;
using Ribomesh.Aligners.Posterior;
using Ribomesh.Numerics;

namespace Ribomesh.Core.Tests.Aligners.Posterior;

public sealed class ForwardBackwardTests
{
    private const int Everything = 1 << 20;

    private static int[] Widths => Lanes.VectorBits switch { 512 => [128, 256, 512], 256 => [128, 256], _ => [128] };

    [Fact]
    public void Every_vector_width_agrees_with_the_scalar_recurrence_and_with_the_others_to_the_bit()
    {
        for (var seed = 0; seed < 150; seed++)
        {
            var random = new Random(seed);
            var (graph, bases) = Problem(random, random.Next(1, 130), isOpen: seed % 2 == 0);
            graph.SetBand(bases.Length, -Everything, Everything);
            var (total, expected) = ScalarForwardBackward.Solve(graph, bases);
            var answers = Array.ConvertAll(Widths, bits => Solve(bits, graph, bases));

            Assert.True(Math.Abs(Math.Log(total) - answers[0].LogOdds) < 1e-3, $"seed {seed}: {Math.Log(total)} and {answers[0].LogOdds}");
            for (var n = 0; n < graph.NodeCount; n++)
            {
                for (var j = 0; j < bases.Length; j++)
                {
                    var actual = answers[0].Posteriors[n * bases.Length + j];
                    var tolerance = actual == 0 ? 1.01 * Posteriors.Floor : 1e-3;
                    Assert.True(
                        Math.Abs(actual - expected[n, j]) <= tolerance, $"seed {seed}, node {n}, base {j}: {actual}, not {expected[n, j]}");
                }
            }

            Assert.All(answers, answer => Assert.Equal(answers[0].LogOdds, answer.LogOdds));
            Assert.All(answers, answer => Assert.Equal(answers[0].Posteriors, answer.Posteriors));
        }
    }

    [Fact]
    public void A_band_around_the_path_gives_what_the_whole_matrix_does_far_beyond_the_range_of_floats()
    {
        var (graph, bases) = Problem(new Random(1), 1200, isOpen: false);
        graph.SetBand(bases.Length, -Everything, Everything);
        var whole = Solve(Lanes.VectorBits, graph, bases);
        graph.SetBand(bases.Length, -80, 80);
        var banded = Solve(Lanes.VectorBits, graph, bases);

        Assert.InRange(whole.LogOdds, 200, 3000);
        Assert.Equal(whole.LogOdds, banded.LogOdds, 2);
        Assert.InRange(whole.Posteriors.Sum(), 0.9 * bases.Length, bases.Length);
        Assert.True(whole.Posteriors.Zip(banded.Posteriors).All(pair => Math.Abs(pair.First - pair.Second) < 0.011));
    }

    private static (double LogOdds, float[] Posteriors) Solve(int bits, WindowGraph graph, byte[] bases)
    {
        var (matrix, posteriors) = (ForwardBackward.Create(bits), new Posteriors());
        posteriors.Reset(bases.Length);
        Assert.True(matrix.Forward(graph, bases));
        matrix.Backward(graph, posteriors, 0, bases.Length);
        var table = new float[graph.NodeCount * bases.Length];
        for (var j = 0; j < bases.Length; j++)
        {
            for (var i = posteriors.First[j]; i >= 0; i = posteriors.Candidates[i].Next)
            {
                table[posteriors.Candidates[i].Column * bases.Length + j] = posteriors.Candidates[i].Probability;
            }
        }

        return (matrix.LogOdds(), table);
    }

    /// <summary>A chain with random short cuts, and a query that follows it with errors and ambiguous bases.</summary>
    private static (WindowGraph Graph, byte[] Bases) Problem(Random random, int count, bool isOpen)
    {
        var graph = new WindowGraph { NodeCount = count, InsertionExtend = Between(0.2f, 0.8f), DeletionExtend = Between(0.2f, 0.8f) };
        graph.Reserve(count, 2 * count);
        var (links, bases) = (0, new List<byte>());
        for (var n = 0; n < count; n++)
        {
            foreach (var from in new[] { n - random.Next(2, 40), n - 1 }.Where(from => from >= 0))
            {
                graph.Links[links] = new Link(from, n, from == n - 1 ? 1 : Between(0.001f, 0.05f), graph.Nodes[from].FirstOutgoing);
                graph.Nodes[from].FirstOutgoing = links++;
            }

            var code = random.Next(4);
            graph.Nodes[n] = new Node
            {
                Emission = Vector128.Create(Between(0.1f, 0.6f)).WithElement(code, 3f),
                Column = n,
                Progress = n + 1,
                InsertionOpen = Between(0.001f, 0.05f),
                DeletionOpen = Between(0.001f, 0.05f),
                Start = isOpen ? Between(0.01f, 1) : n == 0 ? 1 : 0,
                ClippedStart = isOpen ? 0.001f : 0,
                End = isOpen ? Between(0.01f, 1) : n == count - 1 ? 1 : 0,
                ClippedEnd = isOpen ? 0.001f : 0,
                IncomingEnd = links,
                FirstOutgoing = -1,
            };
            var copies = n == 0 || n == count - 1 || random.Next(12) > 0 ? 1 : random.Next(3);
            bases.AddRange(Enumerable.Range(0, copies).Select(_ => (byte)(random.Next(8) == 0 ? random.Next(1, 16) : 1 << code)));
        }

        return (graph, [.. bases]);

        float Between(float low, float high) => low + (high - low) * random.NextSingle();
    }
}
