using Ribomesh.Analysis;
using Ribomesh.Reference;

namespace Ribomesh.Tools.Curating;

/// <summary>Asks whether a row is much nearer to another taxon than to the other rows of its own. One for each thread.</summary>
internal sealed class LabelCheck(ReferenceIndex index, RowTaxonomy taxonomy)
{
    private const int Neighbours = 40, OwnTaxonTried = 8, MostWitnesses = 5;
    private const double LeastScore = 3, LeastScoreToMend = 15;

    /// <summary>The proposed lineage is what all rows share that have up to this many times the nearest one's differences.</summary>
    private const double Reach = 1.5;

    private readonly KmerSearch kmers = new(index);
    private readonly RowComparer comparer = new(index);

    public Flaw? Check(int row, byte[] masks, int[] columns)
    {
        var label = taxonomy[row];
        if (label.Depth == 0)
        {
            return null;
        }

        comparer.Load(masks, columns);
        var near = Nearest(masks, Neighbours, other => other == row || taxonomy[other].Depth == 0);
        if (near is not [var nearest, ..])
        {
            return null;
        }

        // A lineage that only ends earlier does not disagree.
        var theirs = taxonomy[nearest.Row];
        var (firstDepth, lastDepth) = (label.SharedDepth(theirs) + 1, Math.Min(label.Depth, theirs.Depth));
        Flaw? worst = null;
        for (var depth = firstDepth; depth <= lastDepth; depth++)
        {
            var (own, other) = (label.At(depth), theirs.At(depth)!);
            var others = near.FindAll(neighbour => taxonomy[neighbour.Row].At(depth) == other);
            var mates = near.FindAll(neighbour => taxonomy[neighbour.Row].At(depth) == own) is [_, ..] seen
                ? seen
                : Nearest(masks, OwnTaxonTried, candidate => candidate == row || taxonomy[candidate].At(depth) != own);
            var flaw = mates is [var mate, ..] ? AgainstOwnTaxon(row, own!, mate, others, near) : WithinOtherTaxon(row, own!, others);
            worst = flaw.Score >= LeastScore && flaw.Score > (worst?.Score ?? 0) ? flaw : worst;
        }

        return worst;
    }

    /// <summary>
    /// The lead of the other taxon counts as far as it is large beside the distances themselves: among remote rows it is mostly chance.
    /// It is the mean lead of two rows, so one alone, which may have the wrong label itself, counts half.
    /// </summary>
    private Flaw AgainstOwnTaxon(int row, Taxon own, Neighbour mate, List<Neighbour> others, List<Neighbour> near)
    {
        double Evidence(Neighbour other) =>
            mate.Differences - other.Differences is > 0 and var lead ? lead * lead / mate.Differences : 0;

        var score = others.Take(2).Sum(Evidence) / 2;
        var nearer = near.FindAll(neighbour => neighbour.Differences < mate.Differences);
        var voters = nearer.FindAll(neighbour => neighbour.Differences <= Reach * near[0].Differences + 1);
        var proposed = voters.Aggregate(taxonomy[near[0].Row], (shared, voter) => shared.At(shared.SharedDepth(taxonomy[voter.Row]))!);
        var isSure = score >= LeastScoreToMend && proposed.Depth > 0 && others.Count > 1 && Evidence(others[1]) > 0;
        var detail = $"{Describe(others[0], own.Depth)}, but {mate.Differences:F0} from {index.Name(mate.Row)}, "
            + $"the nearest other row of {own.Ranks[^1]}";
        return new Flaw(row, FlawKind.Label, score, detail)
        {
            Witnesses = [.. others.Take(MostWitnesses).Select(other => other.Row), mate.Row],
            Proposed = proposed.Path,
            Mend = isSure ? new Relabelling(proposed.Path) : null,
        };
    }

    /// <summary>The only row of a taxon is doubtful if it lies well within another, as after a misspelling. That is never sure.</summary>
    private Flaw WithinOtherTaxon(int row, Taxon own, List<Neighbour> others)
    {
        var lead = others[others.Count / 2].Differences - 2 * others[0].Differences;
        var detail = $"the only row of {own.Ranks[^1]}, and only {Describe(others[0], own.Depth)}";
        return new Flaw(row, FlawKind.Label, Math.Min(lead / 4, LeastScoreToMend), detail)
        {
            Witnesses = [.. others.Take(MostWitnesses).Select(other => other.Row)],
            Proposed = taxonomy[others[0].Row].At(own.Depth)!.Path,
        };
    }

    private string Describe(Neighbour other, int depth) =>
        $"{other.Differences:F0} differences from {index.Name(other.Row)} of {taxonomy[other.Row].Ranks[depth - 1]}";

    /// <summary>Nearest first. A row that covers less than half of the query says too little.</summary>
    private List<Neighbour> Nearest(byte[] masks, int count, RowExclusion exclude)
    {
        List<Neighbour> found = [];
        foreach (var hit in kmers.Nearest(masks, count, exclude))
        {
            var compared = comparer.Compare(hit.Row);
            if (compared.Matches + compared.Mismatches is var shared && 2 * shared >= masks.Length)
            {
                found.Add(new Neighbour(hit.Row, (double)compared.Mismatches / shared * masks.Length));
            }
        }

        return [.. found.OrderBy(neighbour => neighbour.Differences).ThenBy(neighbour => neighbour.Row)];
    }

    /// <param name="Differences">
    /// Mismatches, scaled to the whole query. Gaps are left out, as they depend on how well both are aligned.
    /// </param>
    private readonly record struct Neighbour(int Row, double Differences);
}
