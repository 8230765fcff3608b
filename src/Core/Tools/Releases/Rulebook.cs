using System.Text.RegularExpressions;
using Ribomesh.Formats.Tables;
using Ribomesh.Output;

namespace Ribomesh.Tools.Releases;

/// <summary>One condition of entering a set, with what it has done so far.</summary>
/// <param name="set">The set that it guards.</param>
/// <param name="name">As the tables give it. A threshold's rule has the name of its flag.</param>
/// <param name="limit">The threshold, if it has one.</param>
/// <param name="fails">Null if the report does not say.</param>
internal sealed class Rule(ReleaseSet set, string name, double? limit, Func<ReportLine, bool?> fails)
{
    public ReleaseSet Set => set;

    public string Name => name;

    public double? Limit => limit;

    /// <summary>Whether the keep list overrides it.</summary>
    public bool CanBeWaived { get; init; } = true;

    /// <summary>The sequences for which this was the first rule that they failed.</summary>
    public int Removed { get; private set; }

    /// <summary>The members of the set before that fail it, also if another rule removed them or a list kept them.</summary>
    public int Failing { get; set; }

    /// <summary>The members of the set before that passed because the report has no value for them.</summary>
    public int NotMeasured { get; private set; }

    public bool IsFailedBy(ReportLine line)
    {
        var failed = fails(line);
        NotMeasured += failed is null ? 1 : 0;
        Failing += failed is true ? 1 : 0;
        return failed is true;
    }

    public void Remove(Candidate candidate)
    {
        Removed++;
        candidate.RemovedBy = this;
    }
}

/// <summary>Decides from the report alone which records enter Parc and Ref.</summary>
internal sealed partial class Rulebook
{
    private readonly NameList keep;
    private readonly CuratedLineages curated;
    private readonly HashSet<string> namesInParc = [];
    private readonly Dictionary<string, string> lineages = [];

    public Rulebook(Thresholds limits, Curation curation)
    {
        (keep, curated) = (curation.Keep, curation.Lineages);
        if (keep.SharedWith(curation.Block) is { } name)
        {
            throw new RibomeshException($"'{name}' is both kept by {keep.File} and blocked by {curation.Block.File}; take it off one list");
        }

        const ReleaseSet parc = ReleaseSet.Parc, reference = ReleaseSet.Ref;
        List<Rule> rules =
        [
            new(parc, "not-aligned", null, line => !line.IsAligned) { CanBeWaived = false },
            new(parc, "blocked", null, line => curation.Block.Contains(line.Name)) { CanBeWaived = false },
            new(parc, "duplicate-name", null, line => namesInParc.Contains(line.Name)) { CanBeWaived = false },
            AtLeast(parc, "min-bases", ReportColumns.GeneBases, limits.MinBases),
            AtMost(parc, "max-ambiguity", ReportColumns.AmbiguityPercent, limits.MaxAmbiguity),
            AtMost(parc, "max-homopolymer", ReportColumns.HomopolymerPercent, limits.MaxHomopolymer),
            AtMost(parc, "max-vector", ReportColumns.VectorPercent, limits.MaxVector),
            AtLeast(parc, "min-alignment-quality", ReportColumns.AlignmentQuality, limits.MinAlignmentQuality),
            AtLeast(parc, "min-pair-score", ReportColumns.PairScore, limits.MinPairScore),
            AtLeast(parc, "min-sequence-quality", ReportColumns.SequenceQuality, limits.MinSequenceQuality),
            AtLeast(reference, "ref-min-alignment-quality", ReportColumns.AlignmentQuality, limits.RefMinAlignmentQuality),
            AtLeast(reference, "ref-min-pair-score", ReportColumns.PairScore, limits.RefMinPairScore),
            AtLeast(reference, "ref-min-sequence-quality", ReportColumns.SequenceQuality, limits.RefMinSequenceQuality),
            new(reference, "ref-min-bases", limits.RefMinBases, line => !IsArchaeon(line) && Bases(line) < limits.RefMinBases),
            new(reference, "ref-min-bases-archaea", limits.RefMinBasesArchaea,
                line => IsArchaeon(line) && Bases(line) < limits.RefMinBasesArchaea),
        ];
        if (limits.RefMinPintail > 0)
        {
            rules.Add(AtLeast(reference, "ref-min-pintail", ReportColumns.PintailQuality, limits.RefMinPintail));
            NeededColumns.Add(ReportColumns.PintailQuality);
        }

        if (limits.RefDropChimeras)
        {
            rules.Add(new(
                reference, "ref-drop-chimeras", null, line => line.Text(ReportColumns.Chimera) is [_, ..] word ? word == "yes" : null));
            NeededColumns.Add(ReportColumns.Chimera);
        }

        Redundancy = new(ReleaseSet.NonRedundant, "cluster-identity", limits.ClusterIdentity, _ => false);
        Rules = [.. rules, Redundancy];
    }

    /// <summary>In the order in which they apply.</summary>
    public Rule[] Rules { get; }

    /// <summary>The last rule, which clustering applies.</summary>
    public Rule Redundancy { get; }

    /// <summary>The columns of the rules that apply only when asked for.</summary>
    public List<string> NeededColumns { get; } = [];

    public Candidate Judge(ReportLine line)
    {
        // A million records share a few thousand lineages.
        var lineage = curated.LineageOf(line);
        lineages.TryAdd(lineage, lineage);
        var candidate = new Candidate { Name = line.Name, Taxonomy = lineages[lineage], Reported = line.IsAligned ? line.Row() : null };
        if (Admit(candidate, line, ReleaseSet.Parc))
        {
            namesInParc.Add(candidate.Name);
            Admit(candidate, line, ReleaseSet.Ref);
        }

        return candidate;
    }

    private static Rule AtLeast(ReleaseSet set, string name, string column, double limit) =>
        new(set, name, limit, line => line.Number(column) is { } value ? value < limit : null);

    private static Rule AtMost(ReleaseSet set, string name, string column, double limit) =>
        new(set, name, limit, line => line.Number(column) is { } value ? value > limit : null);

    private static double Bases(ReportLine line) => line.Number(ReportColumns.GeneBases) ?? 0;

    /// <summary>The first rank, or the second under a root, bare or after a prefix such as "d__" or "d:".</summary>
    [GeneratedRegex(@"^([^;]*;)?\s*(\w+(__|:))?archaea\s*(;|$)", RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture)]
    private static partial Regex Archaea();

    private bool IsArchaeon(ReportLine line) => Archaea().IsMatch(curated.LineageOf(line));

    private bool Admit(Candidate candidate, ReportLine line, ReleaseSet set)
    {
        // A record that was not aligned has nothing for the rules after the first to measure.
        foreach (var rule in Rules.AsSpan(0, candidate.Reported is null ? 1 : Rules.Length))
        {
            if (rule.Set == set && rule.IsFailedBy(line) && candidate.RemovedBy is null
                && !(rule.CanBeWaived && keep.Contains(candidate.Name)))
            {
                rule.Remove(candidate);
            }
        }

        candidate.Set = candidate.RemovedBy is null ? set : candidate.Set;
        return candidate.RemovedBy is null;
    }
}
