using System.Numerics;
using System.Runtime.CompilerServices;
using Ribomesh.Aligners.Posterior;
using Ribomesh.Numerics;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Locating;

/// <summary>Proof of the gene. It is valid until the family is prepared for other bases.</summary>
/// <param name="Searched">The bases that the family is prepared for, in the record as it came.</param>
/// <param name="Strand">How they were turned.</param>
/// <param name="Core">Counts from the first of them, as turned.</param>
/// <param name="LogEValue">As in <see cref="Locus"/>.</param>
internal readonly record struct Detection(Stretch Searched, Strand Strand, GeneCore Core, double LogEValue);

/// <summary>
/// Decides whether a stretch of a record holds the gene, and on which strand. A good chain of gapless matches settles that at the cost of
/// what the aligner needs anyway. Without one, the whole matrix is summed. One for each thread.
/// </summary>
internal sealed class GeneDetector(
    ReferenceIndex index, TurnedRecord record, FamilyGraph family, LocalScorer scorer, GeneEnds ends, StrandChoice choice)
{
    /// <summary>Unless they are half of the record or of the gene, fewer bases than this are a primer on other DNA.</summary>
    public const int FewestBases = 40;

    /// <summary>A chain is proof from this score on, if random DNA is also expected to have so few like it.</summary>
    private const int ConclusiveChain = 40;

    private const double ConclusiveEValue = 1e-8;

    /// <summary>A remote chain needs this score, which the two primers of an amplicon of other DNA do not reach.</summary>
    private const int ConclusiveRemoteChain = 56;

    /// <summary>The E-value up to which the matrix is believed. The most remote real tRNAs leave no margin.</summary>
    public const double GreatestEValue = 1e-3;

    /// <summary>
    /// Bases that their sequence leaves further below the bar than this many nats are not looked at for base pairs, which would more than
    /// double the cost of refusing them. A small RNA may be known by little but its helices; a long gene has enough sequence.
    /// </summary>
    private const double PairsCanAddToSmallRna = 13, PairsCanAddToLongGene = 6;

    private const int LongestSmallRna = 500;

    /// <summary>A chain is worth a matrix if random DNA of the same length is expected to have this many like it.</summary>
    private const double PromisingEValue = 0.01;

    private const int StrandSamples = 8;

    private readonly ChanceScores chance = ChanceScores.Of(index);
    private readonly double pairsCanAdd = index.FullLength <= LongestSmallRna ? PairsCanAddToSmallRna : PairsCanAddToLongGene;
    private readonly int strandCount = Strands.Count(choice);
    private readonly double logStrands = PortableMath.Log(Strands.Count(choice));
    private readonly double logConclusive = PortableMath.Log(ConclusiveEValue);
    private readonly AnchorChain otherChain = new(LocalModel.Settings.AnchorMargin);
    private RowExclusion? exclude;
    private long searchSpace;

    /// <summary>Whether any row could be compared with the record since <see cref="Begin"/>.</summary>
    public bool HasRelatives { get; private set; }

    /// <summary>What the family was last prepared for; null if that failed.</summary>
    public (Stretch Bases, Strand Strand)? Prepared { get; private set; }

    /// <param name="excluded">Rows that must not be used.</param>
    /// <param name="bases">The length of the random DNA that E-values refer to.</param>
    public void Begin(RowExclusion? excluded, long bases) =>
        (exclude, searchSpace, HasRelatives, Prepared) = (excluded, bases, false, null);

    /// <summary>Prepares the family, unless it is prepared for these very bases. Returns false if no row may be a relative.</summary>
    public bool Prepare(Stretch bases, Strand strand)
    {
        if (Prepared != (bases, strand))
        {
            Prepared = family.Prepare(record.On(strand, bases), exclude) ? (bases, strand) : null;
            HasRelatives |= Prepared is not null;
        }

        return Prepared is not null;
    }

    /// <summary>Prepares the family for bases that are no stretch of the record, with a graph of the whole gene.</summary>
    public bool PrepareWholeGene(ReadOnlySpan<byte> bases)
    {
        Prepared = null;
        if (!family.Prepare(bases, exclude))
        {
            return false;
        }

        family.SpanWholeGene(bases);
        return true;
    }

    /// <summary>Whether a score of the matrix is proof, on one strand of this many bases.</summary>
    public bool IsSignificant(double score, int bases) =>
        score > Math.Max(0, chance.MatrixScoreFor(PortableMath.Log(GreatestEValue), bases));

    /// <summary>By the chain alone.</summary>
    /// <param name="searched">The bases to look at.</param>
    /// <param name="isPromising">Whether some strand has a chain that is no proof, but more than chance.</param>
    public Detection? ByChain(Stretch searched, out bool isPromising)
    {
        isPromising = false;
        var first = strandCount > 1 && LooksReversed(record.On(Strand.Forward, searched)) ? Strand.Reverse : Strand.Forward;
        Detection? best = null;
        for (var i = 0; i < strandCount; i++)
        {
            // Forward and reverse change places if reverse is first.
            var strand = (Strand)(i ^ (int)first);
            if (!Prepare(searched, strand))
            {
                continue;
            }

            var found = OfPreparedChain();
            if (found is not null && !chance.IsMirrored)
            {
                return WithoutOtherCopy(found.Value);
            }

            best = found?.LogEValue < (best?.LogEValue ?? 0) ? found : best;
            isPromising |= chance.LogExpectedChains(family.Chain.Score, searched.Length) < PortableMath.Log(PromisingEValue);
        }

        return best is { } better && Prepare(searched, better.Strand) && OfPreparedChain() is { } again ? WithoutOtherCopy(again) : null;
    }

    /// <summary>The proof that the chain of the prepared bases gives, if it does.</summary>
    public Detection? OfPreparedChain()
    {
        var score = family.Chain.Score;
        if (Prepared is not var (searched, strand) || score < ConclusiveChain)
        {
            return null;
        }

        var logEValue = chance.LogExpectedChains(score, searchSpace) + logStrands;
        return logEValue <= logConclusive && ends.CoreOfChain(record.On(strand, searched)) is { } core
            && (!core.IsRemote || score >= ConclusiveRemoteChain)
            ? new Detection(searched, strand, core, logEValue)
            : null;
    }

    /// <summary>By the sum over all paths, with base pairs, on the strand that scores best.</summary>
    public Detection? ByMatrix(Stretch searched)
    {
        var bar = chance.MatrixScoreFor(PortableMath.Log(GreatestEValue) - logStrands, searchSpace);
        Detection? best = null;
        for (var strand = Strand.Forward; (int)strand < strandCount; strand++)
        {
            var bases = record.On(strand, searched);
            if (Prepare(searched, strand) && scorer.Score(bases, bar - pairsCanAdd) is var score && score > bar
                && scorer.Envelope(bases.Length) is var (envelope, first, last) && IsMoreThanPrimer(envelope.Length))
            {
                var core = new GeneCore(first, last, ends.IsRemote(envelope.Length));
                best = new Detection(searched, strand, core, chance.LogExpectedMatches(score, searchSpace) + logStrands);
                bar = score;
            }
        }

        if (best is { } found && Prepare(searched, found.Strand))
        {
            family.SpanWholeGene(record.On(found.Strand, searched));
        }

        return best;
    }

    private bool IsMoreThanPrimer(int bases) => bases >= FewestBases || 2 * bases >= Math.Min(record.Length, index.FullLength);

    /// <summary>
    /// A chain can start in one copy of the gene and go on in the next, as if all between were an intron. Then the search is repeated
    /// without the smaller part of that chain, until it stays in one copy.
    /// </summary>
    private Detection? WithoutOtherCopy(Detection found)
    {
        while (WithoutSmallerCopy(record.On(found.Strand, found.Searched)) is { } kept)
        {
            if (!Prepare(TurnedRecord.InRecord(kept, found.Strand, found.Searched), found.Strand) || OfPreparedChain() is not { } next)
            {
                return null;
            }

            found = next;
        }

        return found;
    }

    /// <summary>Null if no long insertion of the chain is itself much of the gene.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Stretch? WithoutSmallerCopy(ReadOnlySpan<byte> bases)
    {
        // What lies between two halves is the rest of both copies, and the larger rest is at least half a copy.
        const int ShareOfChain = 3;
        var chain = family.Chain.Chain;
        for (var i = 1; i < chain.Length; i++)
        {
            var between = new Stretch(chain[i - 1].End, chain[i].Start);
            if (chain[i - 1].Diagonal - chain[i].Diagonal < FewestBases || between.Length < FewestBases)
            {
                continue;
            }

            otherChain.Find(bases[between.Range], family.Backbone);
            if (otherChain.Score >= Math.Max(ConclusiveChain, family.Chain.Score / ShareOfChain))
            {
                var isLeftLonger = between.Start - chain[0].Start >= chain[^1].End - between.End;
                return isLeftLonger ? new Stretch(0, between.End) : new Stretch(between.Start, bases.Length);
            }
        }

        return null;
    }

    /// <summary>A guess from a few k-mers. It decides only which strand is tried first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool LooksReversed(ReadOnlySpan<byte> masks)
    {
        var directory = index.Kmers.Directory;
        int k = index.K, lead = 0;
        for (var sample = 0; sample < StrandSamples && masks.Length >= k; sample++)
        {
            var at = (int)((long)sample * (masks.Length - k) / (StrandSamples - 1));
            int forward = 0, reverse = 0;
            for (var i = 0; i < k; i++)
            {
                var code = Nucleotide.CodeOfMask[masks[at + i]] & 3;
                forward = forward << 2 | code;
                reverse |= (3 - code) << 2 * i;
            }

            lead += BitOperations.Log2(directory[reverse].Leaders + 1u) - BitOperations.Log2(directory[forward].Leaders + 1u);
        }

        return lead > 0;
    }
}
