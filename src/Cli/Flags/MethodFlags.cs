using System.CommandLine;
using Ribomesh.Aligners;
using Ribomesh.Aligners.Published;
using Ribomesh.Pipeline;
using Ribomesh.Reference;

namespace Ribomesh.Cli.Flags;

/// <summary>The choice of aligner, the rules for a query's relatives, and the scoring of the published methods.</summary>
internal sealed class MethodFlags : IFlagGroup
{
    /// <summary>Every command with these flags also has one of this name.</summary>
    public const string SettingsFlag = "--settings";

    private const double Limit = MethodOptions.ScoreLimit;
    private const int Size = FamilyRules.SizeLimit;

    private readonly Choice<AlignmentMethod> method = new("--method", "The aligner: ours, that of the SINA paper, or mothur's.");

    private readonly Choice<Effort> effort = new(
        "--effort", "The time spent on doubtful bases: 'fast' ignores base pairs, and 'thorough' makes the fewest errors.");

    private readonly Option<int> kmerLength = OptionalFlag.Integer(
        "--family-kmer-length",
        "Rank references by k-mers of this length. [default: by the gene; nast: 8]",
        ReferenceIndex.MinK,
        ReferenceIndex.MaxK);

    private readonly Option<int> min = OptionalFlag.Integer(
        "--family-min", "Relatives taken whatever their similarity. [sina: 40]", 0, Size);
    private readonly Option<int> max = OptionalFlag.Integer("--family-max", "Relatives taken if similar enough. [sina: 40]", 1, Size);
    private readonly Option<double> similarity = Flag.Fraction(
        "--family-similarity", "The k-mer similarity needed beyond --family-min.", 0.7);
    private readonly Option<int> required = Flag.Integer("--family-required", "Refuse a query with fewer relatives.", 1, 1, Size);
    private readonly Option<int> fullCount = OptionalFlag.Integer("--family-full", "Full-length relatives to include. [sina: 1]", 0, Size);
    private readonly Option<int> fullLength = OptionalFlag.Integer(
        "--family-full-length", "Bases of a full-length row. [default: by the gene]", 0);
    private readonly Option<int> minLength = OptionalFlag.Integer("--family-min-length", "Do not use shorter rows. [sina: by the gene]", 0);
    private readonly Option<int> minGaps = OptionalFlag.Integer(
        "--family-min-gaps", "Do not use rows with fewer gaps. [sina: by the gene]", 0);
    private readonly Option<int> cover = Flag.Integer(
        "--family-cover", "Relatives to include that reach each end of the gene.", 0, 0, Size);
    private readonly Option<int> geneStart = OptionalFlag.Integer(
        "--family-cover-start", "The gene's first column, for --family-cover.", 1);
    private readonly Option<int> geneEnd = OptionalFlag.Integer("--family-cover-end", "The gene's last column, for --family-cover.", 1);

    private readonly Option<double> match = OptionalFlag.Number("--match", "The score of a match. [sina: 2; nast: 1]", 0.01, Limit);
    private readonly Option<double> mismatch = OptionalFlag.Number(
        "--mismatch", "The score of a mismatch. [sina, nast: -1]", -Limit, Limit);
    private readonly Option<double> gapOpen = OptionalFlag.Number(
        "--gap-open", "The penalty of a gap's first position. [sina, nast: 5]", 0, Limit);
    private readonly Option<double> gapExtend = OptionalFlag.Number(
        "--gap-extend", "The penalty of each further one. [sina, gotoh: 2]", 0, Limit);
    private readonly Choice<PairwiseAlgorithm> pairwise = new("--pairwise", "nast: linear or affine gap penalties.");

    private readonly Option<string> matrix = Flag.File("--matrix", "sina: a substitution matrix, in place of --match and --mismatch.");
    private readonly Option<double> weight = Flag.Number(
        "--frequency-weight", "sina: how much a base's frequency in the family counts.", 1, 0, Limit);
    private readonly Option<string> variability = OptionalFlag.Text(
        "--variability", "sina: weigh columns by this positional variability from ARB.");
    private readonly Option<string> voteField = OptionalFlag.Text(
        "--variability-field", "sina: let the family's taxonomy in this field choose one.");
    private readonly Option<double> threshold = Flag.Fraction(
        "--variability-threshold", "sina: the share that this vote must exceed.", 0.8);
    private readonly Choice<InsertionPolicy> insertion = new(
        "--insertion",
        "An insertion that has no room. auto: pushes a few neighbours aside, or else is taken out and listed; shift: pushes any number; "
        + "remove: pushes none; forbid is for sina.");
    private readonly Option<bool> profile = Flag.Switch("--profile", "sina: align to the family's column profile instead of its graph.");

    private Option[] TemplateFlags => [kmerLength, minLength, minGaps];

    private Option[] FamilyFlags => [min, max, similarity, required, fullCount, fullLength, cover, geneStart, geneEnd];

    private Option[] ScoreFlags => [match, mismatch, gapOpen, gapExtend];

    private Option[] SinaFlags => [matrix, weight, variability, voteField, threshold, profile];

    public void AddTo(Command command) => command.Add(
        [method.Option, effort.Option, .. FamilyFlags, .. TemplateFlags, .. ScoreFlags, insertion.Option, pairwise.Option, .. SinaFlags]);

    public AlignOptions Apply(ParseResult parsed, AlignOptions options, IDictionary<string, string> attachments)
    {
        var kind = method.Read(parsed);
        RefuseIdleFlags(parsed, kind, options);
        var chosen = new MethodOptions { Kind = kind, Family = ReadFamily(parsed), Insertion = insertion.Read(parsed) };
        chosen = kind == AlignmentMethod.Nast ? chosen with { Nast = ReadNast(parsed) } : chosen with { Sina = ReadSina(parsed) };
        chosen.Validate();
        return options with { Method = chosen, Effort = effort.Read(parsed) };
    }

    private void RefuseIdleFlags(ParseResult parsed, AlignmentMethod kind, AlignOptions options)
    {
        var isNast = kind == AlignmentMethod.Nast;
        parsed.Refuse(
            options.Prealigned, "has no effect with --prealigned", [method.Option, insertion.Option, .. FamilyFlags, .. TemplateFlags]);
        parsed.Refuse(options.Prealigned, "has no effect with --prealigned", effort.Option);
        parsed.Refuse(kind != AlignmentMethod.Poa, "applies only to the default method, poa", effort.Option);
        parsed.Refuse(kind == AlignmentMethod.Poa, "needs --method sina or nast; the default method takes --settings", ScoreFlags);
        parsed.Refuse(kind != AlignmentMethod.Sina, "needs --method sina", SinaFlags);
        parsed.Refuse(
            kind != AlignmentMethod.Sina && insertion.Read(parsed) == InsertionPolicy.Forbid,
            "forbid needs --method sina",
            insertion.Option);
        parsed.Refuse(isNast, "does not apply to --method nast, which always shifts", insertion.Option);
        parsed.Refuse(!isNast, "needs --method nast", pairwise.Option);
        parsed.Refuse(isNast, "does not apply to --method nast, which uses one template", FamilyFlags);
        parsed.Refuse(isNast && pairwise.Read(parsed) != PairwiseAlgorithm.Gotoh, "needs --pairwise gotoh", gapExtend);
        parsed.Refuse(parsed.Has(matrix), "and --matrix exclude each other", match, mismatch);
        parsed.Refuse(parsed.GetValue(profile), "does not apply to --profile", weight);
        parsed.Refuse(!parsed.Has(voteField), "needs --variability-field", threshold);
        parsed.Refuse(parsed.GetValue(cover) == 0, "needs --family-cover", geneStart, geneEnd);
        parsed.Refuse(
            kind != AlignmentMethod.Poa && options.KeepConfidence,
            "sina and nast have no probabilities, so --keep-confidence has no effect",
            method.Option);
        parsed.Refuse(
            kind != AlignmentMethod.Poa && parsed.Has(SettingsFlag),
            $"sina and nast take --match and the like; {SettingsFlag} holds the scoring of the default method",
            method.Option);
    }

    private FamilyRules? ReadFamily(ParseResult parsed)
    {
        if (!Array.Exists([.. FamilyFlags, .. TemplateFlags], (Option flag) => parsed.Has(flag)))
        {
            return null;
        }

        return new FamilyRules
        {
            KmerLength = parsed.Given(kmerLength),
            Min = parsed.Given(min),
            Max = parsed.Given(max),
            MinSimilarity = parsed.GetValue(similarity),
            Required = parsed.GetValue(required),
            FullLengthCount = parsed.Given(fullCount),
            FullLength = parsed.Given(fullLength),
            MinLength = parsed.Given(minLength),
            MinGaps = parsed.Given(minGaps),
            CoverGene = parsed.GetValue(cover),
            GeneStart = parsed.Given(geneStart) - 1,
            GeneEnd = parsed.Given(geneEnd) - 1,
        };
    }

    private SinaOptions ReadSina(ParseResult parsed)
    {
        var standard = new SinaOptions();
        return new SinaOptions
        {
            Match = parsed.Given(match) ?? standard.Match,
            Mismatch = parsed.Given(mismatch) ?? standard.Mismatch,
            GapOpen = parsed.Given(gapOpen) ?? standard.GapOpen,
            GapExtend = parsed.Given(gapExtend) ?? standard.GapExtend,
            Matrix = parsed.GetValue(matrix) is { } path ? SubstitutionMatrix.Read(path) : null,
            FrequencyWeight = parsed.GetValue(weight),
            Variability = parsed.GetValue(variability),
            VariabilityField = parsed.GetValue(voteField),
            VariabilityThreshold = parsed.GetValue(threshold),
            Profile = parsed.GetValue(profile),
        };
    }

    private NastOptions ReadNast(ParseResult parsed)
    {
        var standard = new NastOptions();
        return new NastOptions
        {
            Pairwise = pairwise.Read(parsed),
            Match = parsed.Given(match) ?? standard.Match,
            Mismatch = parsed.Given(mismatch) ?? standard.Mismatch,
            GapOpen = parsed.Given(gapOpen) ?? standard.GapOpen,
            GapExtend = parsed.Given(gapExtend) ?? standard.GapExtend,
        };
    }
}
