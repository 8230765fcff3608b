using Ribomesh.Aligners;
using Ribomesh.Aligners.Locating;
using Ribomesh.Aligners.Published;
using Ribomesh.Analysis;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Results;

namespace Ribomesh.Cli.Sina;

/// <summary>The options of a SINA command line that decide a result.</summary>
internal static class SinaPipelineOptions
{
    private const double Limit = MethodOptions.ScoreLimit;
    private const int Size = FamilyRules.SizeLimit;

    private enum Turn
    {
        None,
        Revcomp,
        All,
    }

    private enum Engine
    {
        Internal,
        PtServer,
    }

    public static AlignOptions Read(SinaArguments arguments, List<string> notices)
    {
        var options = new AlignOptions
        {
            Prealigned = arguments.Has("--prealigned") | arguments.Has("--no-align"),
            Strand = StrandChoice.Forward,
            Lowercase = arguments.Word<Lowercase>("--lowercase") ?? Lowercase.None,
            LeaveQueryOut = arguments.Has("--fs-leave-query-out"),
            MaxIdentity = Math.Min(1, arguments.Number("--fs-msc-max", 0, 2) ?? 1),
            MaxIdentityCover = IdentityCover.Query,
            Analysis = Analysis(arguments, notices),
        };
        if (!options.Prealigned)
        {
            ReadEngine(arguments, "--fs-engine", "--fs-kmer-no-fast", notices);
            options = options with
            {
                Strand = (arguments.Word<Turn>("--turn") ?? (arguments.Has("--turn") ? Turn.Revcomp : Turn.None)) switch
                {
                    Turn.None => StrandChoice.Forward,
                    Turn.Revcomp => StrandChoice.Both,
                    _ => StrandChoice.All,
                },
                Overhang = arguments.Word("--overhang", [Overhang.Attach, Overhang.Remove, Overhang.Edge]),
                Realign = arguments.Has("--realign"),
                Method = Method(arguments) with { Family = Family(arguments, notices) },
            };
        }

        options.Method.Validate();
        options.Analysis.Validate();
        return options;
    }

    /// <summary>Columns from 0. SINA's default of 0 stands for a limit that is not given.</summary>
    public static (int? First, int? Last) Gene(SinaArguments arguments)
    {
        return (Column("--gene-start"), Column("--gene-end"));

        int? Column(string option) => arguments.Integer(option, 0) is > 0 and var column ? column - 1 : null;
    }

    private static void ReadEngine(SinaArguments arguments, string engine, string allKmers, List<string> notices)
    {
        // All k-mers are always used.
        arguments.Has(allKmers);
        if (arguments.Word<Engine>(engine) == Engine.PtServer)
        {
            notices.Add($"{engine} pt-server asks for ARB's PT server, which is not used; the internal search takes its place");
        }
    }

    /// <summary>Null if no rule is given, which leaves the family to the method.</summary>
    private static FamilyRules? Family(SinaArguments arguments, List<string> notices)
    {
        var standard = new FamilyRules();
        var (least, most) = (arguments.Integer("--fs-min", 0, Size), arguments.Integer("--fs-max", 1, Size));
        if (most < least)
        {
            notices.Add($"--fs-max {most} has no effect below --fs-min {least}");
        }

        var cover = arguments.Integer("--fs-cover-gene", 0, Size) ?? 0;
        var gene = cover > 0 ? Gene(arguments) : default;
        var rules = new FamilyRules
        {
            KmerLength = arguments.Integer("--fs-kmer-len", ReferenceIndex.MinK, ReferenceIndex.MaxK),
            Min = least,
            Max = most < least ? least : most,
            MinSimilarity = arguments.Number("--fs-msc", 0, 1) ?? standard.MinSimilarity,
            Required = arguments.Integer("--fs-req", 0, Size) ?? standard.Required,
            FullLengthCount = arguments.Integer("--fs-req-full", 0, Size),
            FullLength = arguments.Integer("--fs-full-len", 0),
            MinLength = arguments.Integer("--fs-min-len", 0),
            MinGaps = arguments.Integer("--fs-req-gaps", 0),
            CoverGene = cover,
            GeneStart = gene.First,
            GeneEnd = gene.Last,
            SkipContaining = arguments.Has("--realign"),
        };

        // The length that counts as full means something only if a full-length relative is wanted, as it is by default in SINA.
        return rules == standard ? null : rules with { FullLengthCount = rules.FullLengthCount ?? 1 };
    }

    /// <summary>The method is ours, unless an option asks for what only SINA's algorithm has.</summary>
    private static MethodOptions Method(SinaArguments arguments)
    {
        var standard = new SinaOptions();
        var profile = arguments.Has("--fs-no-graph");
        var (match, mismatch) = (arguments.Number("--match-score", 0.01, Limit), arguments.Number("--mismatch-score", -Limit, Limit));
        var (open, extend) = (arguments.Number("--pen-gap", 0, Limit), arguments.Number("--pen-gapext", 0, Limit));
        var weight = profile ? null : arguments.Number("--fs-weight", 0, Limit);
        var voteField = Named(arguments, "--auto-filter-field");
        var sina = new SinaOptions
        {
            Match = match ?? standard.Match,
            Mismatch = mismatch ?? standard.Mismatch,
            GapOpen = open ?? standard.GapOpen,
            GapExtend = extend ?? standard.GapExtend,
            FrequencyWeight = weight ?? standard.FrequencyWeight,
            Variability = Named(arguments, "--filter"),
            VariabilityField = voteField,
            VariabilityThreshold = (voteField is null ? null : arguments.Number("--auto-filter-threshold", 0, 1))
                ?? standard.VariabilityThreshold,
            Profile = profile,
        };
        var insertion = arguments.Word("--insertion", [InsertionPolicy.Shift, InsertionPolicy.Forbid, InsertionPolicy.Remove]);
        var needsSina = (match ?? mismatch ?? open ?? extend ?? weight) is not null || (sina.Variability ?? voteField) is not null
            || profile || insertion == InsertionPolicy.Forbid;
        return new() { Kind = needsSina ? AlignmentMethod.Sina : AlignmentMethod.Poa, Sina = sina, Insertion = insertion };
    }

    private static string? Named(SinaArguments arguments, string option) =>
        arguments.Text(option) is not ("" or "none") and var name ? name : null;

    private static AnalysisOptions Analysis(SinaArguments arguments, List<string> notices)
    {
        var classification = new ClassificationOptions { Method = Classifier.None };
        if (!arguments.Has("--search"))
        {
            return new AnalysisOptions { Classification = classification };
        }

        if (arguments.List("--lca-fields") is [_, ..] fields)
        {
            var quorum = (decimal?)arguments.Number("--lca-quorum", 0, 1);
            classification = classification with { LcaFields = fields, Quorum = quorum ?? classification.Quorum };
        }

        ReadEngine(arguments, "--search-engine", "--search-no-fast", notices);
        var standard = new SearchOptions();
        var exhaustive = arguments.Has("--search-all");
        var search = new SearchOptions
        {
            MinIdentity = arguments.Number("--search-min-sim", 0, Sequences.RecordStatus.LengthLimit) ?? standard.MinIdentity,
            Pairwise = false,
            MaxHits = arguments.Integer("--search-max-result", 1, SearchOptions.HitLimit) ?? standard.MaxHits,
            Exhaustive = exhaustive,
            Candidates = exhaustive ? null : arguments.Integer("--search-kmer-candidates", 1),
            KmerLength = exhaustive ? null : arguments.Integer("--search-kmer-len", ReferenceIndex.MinK, ReferenceIndex.MaxK),
            IgnoreSupersequences = arguments.Has("--search-ignore-super"),
            Identity = new IdentityDefinition
            {
                Iupac = arguments.Word<IupacRule>("--search-iupac") ?? IupacRule.Optimistic,
                Cover = arguments.Text("--search-cover") == "avg"
                    ? IdentityCover.Average
                    : arguments.Word<IdentityCover>("--search-cover") ?? IdentityCover.Query,
                Correction = arguments.Word<IdentityCorrection>("--search-correction") ?? IdentityCorrection.None,
                IgnoreLowercase = arguments.Has("--search-filter-lowercase"),
            },
        };
        return new AnalysisOptions { Search = search, Classification = classification };
    }
}
