using Ribomesh.Aligners.Locating;
using Ribomesh.Extraction;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Pipeline;

/// <summary>
/// Takes the genes out of a piece of a record, gives each to the reference that explains it best, and aligns it there on request.
/// One for each thread.
/// </summary>
internal sealed class PieceProcessor(RunPipelines pipelines, ExtractOptions options)
{
    /// <summary>A piece is a protein if more than one letter in this many is found only in those.</summary>
    private const int ProteinShare = 10;

    private readonly BaseCodes codes = new();
    private readonly GeneFinder[] finders = [.. pipelines.All.Select(one => new GeneFinder(one.LocalModel, one.Seeds!, options))];
    private readonly GeneJudge? judge = pipelines.Names.Count == 0 ? null : new([.. pipelines.All.Select(pipeline => pipeline.LocalModel)]);
    private readonly GuardedProcessor?[] aligners = new GuardedProcessor[pipelines.All.Count];

    public RecordResult Process(SequenceRecord piece)
    {
        if (FaultOf(piece) is { } fault)
        {
            return RecordResult.Refused(piece, fault.Status, fault.Detail);
        }

        var own = RecordPiece.Of(piece);
        codes.Load(piece.Residues);
        List<(int Reference, FoundGene Gene)> found = [];
        foreach (var contig in UnknownBases.Contigs(codes.Bases))
        {
            for (var reference = 0; reference < finders.Length; reference++)
            {
                foreach (var gene in finders[reference].Find(piece.Residues, codes, contig))
                {
                    found.Add((reference, own.CircleLength > 0 ? gene.OnceAround(own.CircleLength) : gene));
                }
            }
        }

        // A gene in a margin is another piece's, but it must still meet its rivals here.
        var genes = Prevailing(found, piece.Residues)
            .Where(won => won.Gene.Bases.Start >= own.OwnStart && won.Gene.Bases.Start < own.OwnEnd)
            .OrderBy(won => (won.Gene.Bases.Start, won.Reference));
        return new RecordResult(piece, RecordStatus.Scanned, null, null, null)
        {
            Genes = [.. genes.Select(won => ResultOf(won.Reference, won.Gene, piece) with { Choice = won.Choice })],
        };
    }

    private static RecordFault? FaultOf(SequenceRecord piece) => piece.Fault ?? piece.Residues switch
    {
        [] => QueryCheck.BeforeEncoding(piece),
        var letters when ProteinShare * (long)letters.AsSpan().CountAny(Nucleotide.OnlyInProteins) > letters.Length =>
            new RecordFault(RecordStatus.IllegalCharacter, "this looks like a protein; give its DNA"),
        _ => null,
    };

    private IEnumerable<(int Reference, FoundGene Gene, ReferenceChoice? Choice)> Prevailing(
        List<(int Reference, FoundGene Gene)> found, byte[] letters)
    {
        if (judge is null || found.Count == 0)
        {
            return found.Select(only => (only.Reference, only.Gene, default(ReferenceChoice)));
        }

        var claims = found.ConvertAll(
            one => new Claim(one.Reference, one.Gene.Bases.Start, one.Gene.Strand, FoundGene.Masks(letters.AsSpan(one.Gene.Bases.Range))));
        return
            from award in judge.Decide(claims)
            let won = found[award.Claim]
            let next = award.Next is { } rival ? pipelines.Names[rival] : null
            select (won.Reference, won.Gene, (ReferenceChoice?)new ReferenceChoice(pipelines.Names[won.Reference], next, award.Lead));
    }

    private RecordResult ResultOf(int reference, FoundGene gene, SequenceRecord piece)
    {
        var site = GeneRecords.SiteOf(gene, piece);
        var record = GeneRecords.RecordOf(gene, site, piece, options.Splice);
        var result = options.Aligned
            ? (aligners[reference] ??= pipelines.All[reference].CreateGuardedProcessor()).Process(record)
            : new RecordResult(record, RecordStatus.Found, null, null, null);
        return result with { Site = site };
    }
}
