using Ribomesh.Reference;
using Ribomesh.Results;

namespace Ribomesh.Aligners.Locating;

/// <summary>A gene of a record, and the reference that it goes to. The others are as in <see cref="Award"/>.</summary>
internal readonly record struct SortedGene(int Reference, Stretch Bases, int? Next, float Lead);

/// <summary>
/// Finds the genes of several references in a record, and has the <see cref="GeneJudge"/> decide between them. To prove that a gene is
/// absent takes a whole matrix, which costs a hundred times an alignment, so chains are used to spare it. One for each thread.
/// </summary>
internal sealed class GeneSorter
{
    /// <summary>Random DNA seldom has a chain of this score.</summary>
    private const int PromisingChain = 24;

    /// <summary>A reference with a chain of this score cannot lose its gene to one that has no promising chain.</summary>
    private const int StrongChain = 60;

    /// <summary>A chain that strays into a related gene has this share of its score from its own, with this much for each base.</summary>
    private const double ShareOfOwnGene = 0.75, DensityOfOwnGene = 0.25;

    /// <summary>As a multiple of the length from which a row counts as the whole gene.</summary>
    private const double LongestGene = 1.25;

    private readonly GeneJudge judge;
    private readonly GeneLocator[] locators;
    private readonly IReadOnlyList<StrandChoice> strands;
    private readonly int[] chains;

    /// <summary>For each reference, the most bases that a claim has if it is one gene without an intron.</summary>
    private readonly int[] geneLengths;

    /// <param name="references">In the order of their names.</param>
    /// <param name="strands">The orientations to try for each.</param>
    public GeneSorter(IReadOnlyList<LocalModel> references, IReadOnlyList<StrandChoice> strands)
    {
        (judge, this.strands, chains) = (new GeneJudge(references), strands, new int[references.Count]);
        geneLengths = [.. references.Select(model => (int)(LongestGene * model.Index.FullLength))];
        locators = [.. references.Select((model, i) => new GeneLocator(model, GeneWeigher.FamilyFor(model), strands[i]))];
    }

    /// <summary>Sets the rows of a reference that must not be used from now on.</summary>
    public void Exclude(int reference, RowExclusion? rows) => judge.Weighers[reference].Exclude = rows;

    /// <summary>The genes in the order of the record.</summary>
    /// <param name="masks">The record as it came.</param>
    public List<SortedGene> Sort(ReadOnlyMemory<byte> masks)
    {
        for (var i = 0; i < chains.Length; i++)
        {
            chains[i] = BestChain(i, masks.Span);
        }

        // The sort is stable, so of equal chains the earlier reference's comes first.
        var ranked = Enumerable.Range(0, chains.Length).OrderByDescending(i => chains[i]).ToList();
        var whole = new Stretch(0, masks.Length);
        var claims = Search(ranked[0], masks, whole);
        if (OnlyGene(claims, ranked, masks.Length) is { } only)
        {
            return [only];
        }

        var others = ranked[1..];
        claims.AddRange(others.Where(i => chains[i] >= PromisingChain).SelectMany(i => Search(i, masks, whole)));
        claims = [.. claims.SelectMany(claim => WithoutRelatedGene(claim, claims, masks))];

        // What references with a strong chain win is settled. Only the rest of the record is worth the matrices of the others.
        var settled = Decide(claims).FindAll(gene => chains[gene.Reference] >= StrongChain);
        var open = whole.Without(settled.Select(gene => gene.Bases)).FindAll(stretch => stretch.Length >= GeneDetector.FewestBases);

        // What one of them finds there may be the rest of a settled gene. Only a search of the whole record shows that, as an overlap.
        var late = others.Where(i => chains[i] < PromisingChain)
            .Where(i => settled.Count == 0 || open.Exists(part => Search(i, masks, part) is not []));
        claims.AddRange(late.SelectMany(i => Search(i, masks, whole)));
        claims.RemoveAll(claim => settled.Exists(gene => GeneJudge.AreOneGene(claim.Start, claim.End, gene.Bases.Start, gene.Bases.End)));
        return [.. settled.Concat(Decide(claims)).OrderBy(gene => gene.Bases.Start)];
    }

    private static Stretch BasesOf(Claim claim) => new((int)claim.Start, (int)claim.End);

    private List<SortedGene> Decide(List<Claim> claims) => judge.Decide(claims).ConvertAll(
        award => new SortedGene(claims[award.Claim].Reference, BasesOf(claims[award.Claim]), award.Next, award.Lead));

    private int BestChain(int reference, ReadOnlySpan<byte> masks)
    {
        var best = 0;
        for (var strand = Strand.Forward; (int)strand < Strands.Count(strands[reference]); strand++)
        {
            best = Math.Max(best, judge.Weighers[reference].Chain(masks, strand));
        }

        return best;
    }

    private List<Claim> Search(int reference, ReadOnlyMemory<byte> masks, Stretch stretch)
    {
        List<Claim> claims = [];
        var searched = masks[stretch.Range];
        foreach (var locus in locators[reference].Locate(searched.Span, judge.Weighers[reference].Exclude))
        {
            claims.Add(new Claim(reference, stretch.Start + locus.Bases.Start, locus.Strand, searched[locus.Bases.Range]));
        }

        return claims;
    }

    /// <summary>The usual case: the leader's one gene leaves no room for another, and its chain is clearly ahead.</summary>
    private SortedGene? OnlyGene(List<Claim> claims, List<int> ranked, int length)
    {
        if (claims is not [var claim] || Math.Max(claim.Start, length - claim.End) >= GeneDetector.FewestBases)
        {
            return null;
        }

        int? next = ranked is [_, var second, ..] && chains[second] >= PromisingChain ? second : null;
        var (chain, nextChain) = (chains[claim.Reference], next is null ? 0 : chains[next.Value]);
        return GeneJudge.IsClearLead(chain, nextChain, claim.Masks.Length)
            ? new SortedGene(claim.Reference, BasesOf(claim), next, GeneJudge.BitsPerChainPoint * (chain - nextChain))
            : null;
    }

    /// <summary>
    /// A chain can start in a related gene, such as 16S beside 18S, and go on in its own as if all between were an intron. That claim
    /// would cost one of the two genes its row, so it gives way to what its reference finds beside the other gene.
    /// </summary>
    private List<Claim> WithoutRelatedGene(Claim claim, List<Claim> all, ReadOnlyMemory<byte> masks)
    {
        if (claim.Masks.Length <= geneLengths[claim.Reference])
        {
            return [claim];
        }

        var inside = all.Where(other => other.Reference != claim.Reference && 2 * claim.Masks.Length > 3 * other.Masks.Length
            && GeneJudge.AreOneGene(claim.Start, claim.End, other.Start, other.End)
            && GeneJudge.IsClearLead(judge.Chain(other), judge.Chain(other with { Reference = claim.Reference }), other.Masks.Length));
        if (inside.Select(BasesOf).ToList() is not [_, ..] related)
        {
            return [claim];
        }

        // Where the other reference has only a region of this very gene, the chain is weak beside that, or spread over both sides.
        var least = ShareOfOwnGene * judge.Chain(claim);
        var beside = BasesOf(claim).Without(related).Where(part => part.Length >= GeneDetector.FewestBases)
            .SelectMany(part => Search(claim.Reference, masks, part))
            .Where(own => judge.Chain(own) >= Math.Max(least, DensityOfOwnGene * own.Masks.Length)).ToList();
        return beside.Count > 0 ? beside : [claim];
    }
}
