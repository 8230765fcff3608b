using Ribomesh.DeNovo.Anchors;
using Ribomesh.DeNovo.Model;
using Ribomesh.DeNovo.Pairs;
using Ribomesh.IO;

namespace Ribomesh.DeNovo.Tests;

/// <summary>What a job of <c>submit --msa</c> stores, byte by byte as version 1 has it. These bytes must never be made anew.</summary>
public sealed class StoredPlanTests
{
    private static readonly byte[] Plan = Convert.FromHexString(string.Concat(
        "01", // The version
        "000100", // Nucleotides, with long gaps, without learning
        "AC02", // The seed, 300
        "03", "050001020300", "0400010203", "03030201", // Three sequences, each after its length
        "02", "0001", "0102", // Two pairs
        "01", "010002", "00002040", // The first pair's one anchor, with its score as a float
        "00")); // The second pair has none

    /// <summary>Two matches, each as x, y, and its probability in 65,535ths.</summary>
    private static readonly byte[] Posterior = Convert.FromHexString("02" + "0000FFFF03" + "0403B366");

    [Fact]
    public void A_plan_of_version_1_is_read_and_written_unchanged()
    {
        var plan = PairPlan.FromBytes(Plan);

        Assert.Equal((false, true, false, 300), (plan.Alphabet.IsProtein, plan.Options.LongGaps, plan.Options.Learn, plan.Options.Seed));
        Assert.Equal([[0, 1, 2, 3, 0], [0, 1, 2, 3], [3, 2, 1]], plan.Codes);
        Assert.Equal([new Pair(0, 1), new Pair(1, 2)], plan.Pairs);
        Assert.Equal([[new Anchor(1, 0, 2, 2.5f)], []], plan.Chains);
        Assert.Equal(Plan, plan.ToBytes());
    }

    [Fact]
    public void A_posterior_of_version_1_is_read_and_written_unchanged()
    {
        var posterior = PairPlan.FromBytes(Plan).ReadPosterior(0, new ByteReader(Posterior));
        var written = new ByteWriter();
        PairPlan.WriteMatches(written, [new Match(0, 0, 1), new Match(4, 3, 0.2f)]);

        Assert.Equal([0, 1, 1, 1, 1, 2], posterior.Starts);
        Assert.Equal([0, 3], posterior.Targets);
        Assert.Equal([65_535, 13_107], posterior.Probabilities);
        Assert.Equal(Posterior, written.Written.ToArray());
    }

    [Fact]
    public void A_plan_of_another_version_or_cut_short_is_refused()
    {
        Assert.Throws<InvalidDataException>(() => PairPlan.FromBytes([2, .. Plan[1..]]));
        Assert.All(Enumerable.Range(0, Plan.Length), length => Assert.True(
            Record.Exception(() => PairPlan.FromBytes(Plan[..length])) is InvalidDataException or IndexOutOfRangeException));
    }
}
