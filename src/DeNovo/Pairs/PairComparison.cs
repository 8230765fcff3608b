using Ribomesh.DeNovo.Anchors;
using Ribomesh.DeNovo.Input;
using Ribomesh.DeNovo.Model;

namespace Ribomesh.DeNovo.Pairs;

/// <summary>From pairs of sequences to their posteriors: anchors, bands, learning, and forward-backward. Threads share it.</summary>
internal sealed class PairComparison
{
    /// <summary>The family's model is learned from this many pairs.</summary>
    private const int SampleSize = 24;

    /// <summary>Boxes of up to so many cells are computed whole rather than searched for anchors.</summary>
    private const int SmallNucleotideBox = 250 * 250, SmallProteinBox = 1500 * 1500;

    private readonly PairPlan plan;
    private readonly PairModel general, family;

    public PairComparison(PairPlan plan, Workers workers)
    {
        this.plan = plan;
        family = general = PairModel.Initial(plan.Alphabet, plan.Options.Priors ?? Priors.For(plan.Alphabet), plan.Options.LongGaps);
        if (plan.Options.Learn)
        {
            var random = new SeededRandom(plan.Options.Seed);
            var sample = random.Permutation(plan.Pairs.Length).Take(SampleSize).Select(Examples).Where(parts => parts.Count > 0);
            family = Learning.Family(general, [.. sample.Select(parts => parts[random.Next(parts.Count)])], workers);
        }
    }

    /// <summary>Finds each pair's anchors, and keeps those that agree with all other pairs'.</summary>
    public static PairPlan Plan(SequenceSet sequences, Pair[] pairs, MsaOptions options, Workers workers)
    {
        var codes = sequences.Codes;
        var scores = AnchorFinder.Scores(sequences);
        var chains = workers.Map(
            pairs.Length,
            () => new AnchorFinder(sequences, scores, sequences.Alphabet.IsProtein ? SmallProteinBox : SmallNucleotideBox),
            (finder, pair) => finder.Find(codes[pairs[pair].X], codes[pairs[pair].Y]));
        return new PairPlan(sequences.Alphabet, codes, pairs, AnchorAnnealing.KeepConsistent(sequences.Count, pairs, chains), options);
    }

    /// <summary>Compares all pairs on this machine.</summary>
    public static PairPosterior[] Run(PairPlan plan, Workers workers, MsaProgress progress)
    {
        var comparison = new PairComparison(plan, workers);
        return workers.Map(plan.Pairs.Length, () => new Scratch(ForwardBackward.Create(), []), (scratch, pair) =>
        {
            var posterior = plan.PosteriorOf(pair, comparison.Matches(pair, scratch));
            progress.CountPair();
            return posterior;
        });
    }

    /// <summary>The likely matches of one pair, in the scratch's own list.</summary>
    public List<Match> Matches(int pair, Scratch scratch)
    {
        scratch.Matches.Clear();
        foreach (var example in Examples(pair))
        {
            var model = plan.Options.Learn ? Learning.Pair(family, example, scratch.Sums).Softened(general) : family;
            scratch.Sums.FindMatches(model, example.X, example.Y, example.Band, PairPosterior.Cutoff, scratch.Matches);
        }

        return scratch.Matches;
    }

    private List<Example> Examples(int pair)
    {
        var (x, y) = (plan.Codes[plan.Pairs[pair].X], plan.Codes[plan.Pairs[pair].Y]);
        return Banding.Around(plan.Chains[pair], x.Length, y.Length).ConvertAll(band => new Example(x, y, band));
    }

    /// <summary>The memory of one thread.</summary>
    public sealed record Scratch(ForwardBackward Sums, List<Match> Matches);
}
