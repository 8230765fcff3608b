using System.CommandLine;
using Ribomesh.Tools.Releases;

namespace Ribomesh.Cli.Flags;

/// <summary>The thresholds of <c>ribomesh release</c>.</summary>
internal sealed class ThresholdFlags
{
    private static readonly Thresholds Silva = new();

    private readonly Option<int> bases = Flag.Integer("--min-bases", "Parc: the fewest aligned bases within the gene.", Silva.MinBases, 0);
    private readonly Option<double> ambiguity = Percent("--max-ambiguity", "Parc: percent of ambiguous bases.", Silva.MaxAmbiguity);
    private readonly Option<double> homopolymer = Percent("--max-homopolymer", "Parc: percent of bases in runs.", Silva.MaxHomopolymer);
    private readonly Option<double> vector =
        Flag.Number("--max-vector", "Parc: vector bases for each 100 aligned ones.", Silva.MaxVector, 0, 1e7);

    private readonly Option<double> alignment = Percent("--min-alignment-quality", "Parc: from 0 to 100.", Silva.MinAlignmentQuality);
    private readonly Option<double> pairs = Percent("--min-pair-score", "Parc: from 0 to 100.", Silva.MinPairScore);
    private readonly Option<double> sequence = Percent("--min-sequence-quality", "Parc: from 0 to 100.", Silva.MinSequenceQuality);
    private readonly Option<double> refAlignment = Percent("--ref-min-alignment-quality", "Ref: 0 to 100.", Silva.RefMinAlignmentQuality);
    private readonly Option<double> refPairs = Percent("--ref-min-pair-score", "Ref: from 0 to 100.", Silva.RefMinPairScore);
    private readonly Option<double> refSequence = Percent("--ref-min-sequence-quality", "Ref: from 0 to 100.", Silva.RefMinSequenceQuality);
    private readonly Option<int> refBases = Flag.Integer(
        "--ref-min-bases",
        $"Ref: the fewest aligned bases within the gene; SILVA's for the large subunit is {Thresholds.LargeSubunitBases}.",
        Silva.RefMinBases, 0);

    private readonly Option<int> refBasesArchaea = Flag.Integer(
        "--ref-min-bases-archaea", "Ref: the same for Archaea. Given alone, --ref-min-bases sets it too.", Silva.RefMinBasesArchaea, 0);

    private readonly Option<double> refPintail = Percent("--ref-min-pintail", "Ref: the anomaly score, 0 to 100.", Silva.RefMinPintail);
    private readonly Option<bool> refChimeras = Flag.Switch("--ref-drop-chimeras", "Ref: leave out what the chimera test flags.");
    private readonly Option<double> identity =
        Flag.Number("--cluster-identity", "NR: the least identity of a row to its representative.", Silva.ClusterIdentity, 0.9, 1);

    public void AddTo(Command command) => command.Add(
        bases, ambiguity, homopolymer, vector, alignment, pairs, sequence,
        refAlignment, refPairs, refSequence, refBases, refBasesArchaea, refPintail, refChimeras, identity);

    public Thresholds Read(ParseResult parsed)
    {
        bool IsGiven(Option option) => parsed.GetResult(option) is { Implicit: false };
        return new Thresholds
        {
            MinBases = parsed.GetValue(bases),
            MaxAmbiguity = parsed.GetValue(ambiguity),
            MaxHomopolymer = parsed.GetValue(homopolymer),
            MaxVector = parsed.GetValue(vector),
            MinAlignmentQuality = parsed.GetValue(alignment),
            MinPairScore = parsed.GetValue(pairs),
            MinSequenceQuality = parsed.GetValue(sequence),
            RefMinAlignmentQuality = parsed.GetValue(refAlignment),
            RefMinPairScore = parsed.GetValue(refPairs),
            RefMinSequenceQuality = parsed.GetValue(refSequence),
            RefMinBases = parsed.GetValue(refBases),
            RefMinBasesArchaea = parsed.GetValue(IsGiven(refBases) && !IsGiven(refBasesArchaea) ? refBases : refBasesArchaea),
            RefMinPintail = parsed.GetValue(refPintail),
            RefDropChimeras = parsed.GetValue(refChimeras),
            ClusterIdentity = parsed.GetValue(identity),
        };
    }

    private static Option<double> Percent(string name, string description, double fallback) =>
        Flag.Number(name, description, fallback, 0, 100);
}
