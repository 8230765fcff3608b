using System.CommandLine;
using Ribomesh.Analysis;
using Ribomesh.Cli.Terminal;
using Ribomesh.Pipeline;
using Ribomesh.Results;

namespace Ribomesh.Cli.Flags;

/// <summary>The stages after alignment. A flag that adjusts a stage also switches it on, so that none is ever ignored.</summary>
internal sealed class AnalysisFlags : IFlagGroup
{
    private static readonly SearchOptions Searching = new();
    private static readonly ClassificationOptions Classifying = new();

    private readonly Option<string> taxonomy = Flag.File("--taxonomy", "A table of the lineages of the reference's rows.");
    private readonly Option<string> taxonomyColumn = Flag.TaxonomyColumn();
    private readonly Option<string> taxonomyField = new("--taxonomy-field")
    {
        Description = "The field of the reference that holds the lineages, if not tax_slv or the like.",
        HelpName = "FIELD",
    };

    private readonly Choice<Classifier> classifier = new(
        "--classifier", "With a taxonomy: neighbours weighted by closeness, or the quorum LCA of the search's hits.");

    private readonly Option<double> minConfidence = Flag.TaxonomyMinConfidence();

    private readonly Option<double> quorum = Flag.Fraction(
        "--lca-quorum", "The share of hits that an LCA needs. Without --lca-fields it means --classifier lca.", (double)Classifying.Quorum);
    private readonly Option<string[]> lcaFields = FieldList("--lca-fields", "Further fields with lineages; each gets a column lca_FIELD.");

    private readonly Option<bool> search = Flag.Switch("--search", "Report the references that are most identical to each query.");
    private readonly Option<string> database = Flag.File(
        "--search-db", "Search and classify in this alignment or index, which has the reference's columns.");

    private readonly Option<int> maxHits =
        Flag.Integer("--search-max-result", "Hits to keep.", Searching.MaxHits, 1, SearchOptions.HitLimit);
    private readonly Option<double> minIdentity = Flag.Number(
        "--search-min-sim", "A hit must be more identical than this, from 0 to 1.",
        Searching.MinIdentity, 0, Sequences.RecordStatus.LengthLimit);

    private readonly Option<int> candidates = Flag.Integer(
        "--search-kmer-candidates", "Compare this many rows: those that share the most k-mers.", SearchOptions.UsualCandidates, 1);

    private readonly Option<bool> exhaustive = Flag.Switch("--search-all", "Compare every row.");
    private readonly Choice<IdentityCover> cover = new("--search-cover", "What a hit's matches are divided by.");
    private readonly Choice<IupacRule> iupac = new("--search-iupac", "When ambiguous bases match.");
    private readonly Choice<IdentityCorrection> correction = new("--search-correction", "Correct identities by Jukes and Cantor.");
    private readonly Option<bool> ignoreLowercase = Flag.Switch("--search-filter-lowercase", "Do not compare what --lowercase marks.");
    private readonly Option<bool> ignoreSuper = Flag.Switch("--search-ignore-super", "Drop the hits that contain the query.");
    private readonly Option<string[]> copyFields = FieldList("--search-copy-fields", "Fields of the hits to show in the table of --hits.");

    private readonly Option<bool> quality = Flag.Switch(
        "--quality", "Report ambiguities, homopolymers, bases in the gene, base pairs, anomalies and chimeras.");

    private readonly Option<string> vectors = Flag.File("--vectors", "Also screen unaligned ends for these vectors, such as UniVec.");
    private readonly Option<int> geneFirst = GeneColumn("--gene-first-column", "The column where the gene starts, for gene_bases.");
    private readonly Option<int> geneLast = GeneColumn("--gene-last-column", "The column where it ends.");
    private readonly Option<bool> noChimeras = Flag.Switch("--no-chimera-test", "Grade quality without the chimera test.");

    private Option[] SearchFlags =>
    [
        search, maxHits, minIdentity, candidates, exhaustive, cover.Option, iupac.Option, correction.Option, ignoreLowercase, ignoreSuper,
        copyFields,
    ];

    private Option[] QualityFlags => [quality, vectors, geneFirst, geneLast, noChimeras];

    public void AddTo(Command command)
    {
        command.Add(taxonomy, taxonomyColumn, taxonomyField, classifier.Option, minConfidence, quorum, lcaFields);
        command.Topic("Search");
        command.Add([.. SearchFlags, database]);
        command.Topic("Quality and chimeras");
        command.Add(QualityFlags);
    }

    public AlignOptions Apply(ParseResult parsed, AlignOptions options, IDictionary<string, string> attachments)
    {
        var analysis = new AnalysisOptions
        {
            Search = IsGiven(parsed, SearchFlags) ? ReadSearch(parsed, options) : null,
            Classification = ReadClassification(parsed),
            Quality = !IsGiven(parsed, QualityFlags) ? null : new QualityOptions
            {
                GeneFirstColumn = IsGiven(parsed, geneFirst) ? parsed.GetValue(geneFirst) - 1 : 0,
                GeneLastColumn = IsGiven(parsed, geneLast) ? parsed.GetValue(geneLast) - 1 : null,
                Chimeras = !parsed.GetValue(noChimeras),
            },
        };
        try
        {
            analysis.Validate();
        }
        catch (RibomeshException error)
        {
            throw new UsageException(error.Message);
        }

        Attach(Attachment.Taxonomy, taxonomy);
        Attach(Attachment.Vectors, vectors);
        Attach(Attachment.SearchDatabase, database);
        return options with { Analysis = analysis };

        void Attach(string role, Option<string> flag)
        {
            if (parsed.GetValue(flag) is { } path)
            {
                attachments[role] = path == "-" ? throw new UsageException($"{flag.Name} takes a file, not standard input") : path;
            }
        }
    }

    private static bool IsGiven(ParseResult parsed, params Option[] flags) =>
        Array.Exists(flags, flag => parsed.GetResult(flag) is { Implicit: false });

    private static Option<string[]> FieldList(string name, string description) => new(name)
    {
        Description = description,
        HelpName = "A,B",
        Arity = ArgumentArity.OneOrMore,
        CustomParser =
            result => [.. result.Tokens.SelectMany(token => token.Value.Split(',', ':')).Where(key => key.Length > 0).Distinct()],
    };

    private static Option<int> GeneColumn(string name, string description)
    {
        var option = Flag.Integer(name, description, 1, 1);
        option.DefaultValueFactory = null;
        return option;
    }

    private SearchOptions ReadSearch(ParseResult parsed, AlignOptions options)
    {
        if (parsed.GetValue(ignoreLowercase) && options.Lowercase == Lowercase.None)
        {
            throw new UsageException("--search-filter-lowercase needs lower-case bases; add --lowercase original or --lowercase unaligned");
        }

        if (parsed.GetValue(exhaustive) && IsGiven(parsed, candidates))
        {
            throw new UsageException("--search-all compares every row, so it excludes --search-kmer-candidates");
        }

        return new SearchOptions
        {
            MaxHits = parsed.GetValue(maxHits),
            MinIdentity = parsed.GetValue(minIdentity),
            Candidates = parsed.Given(candidates),
            Exhaustive = parsed.GetValue(exhaustive),
            IgnoreSupersequences = parsed.GetValue(ignoreSuper),
            CopyFields = parsed.GetValue(copyFields) ?? [],
            Identity = new IdentityDefinition
            {
                Cover = cover.Read(parsed),
                Iupac = iupac.Read(parsed),
                Correction = correction.Read(parsed),
                IgnoreLowercase = parsed.GetValue(ignoreLowercase),
            },
        };
    }

    private ClassificationOptions ReadClassification(ParseResult parsed)
    {
        var fields = parsed.GetValue(lcaFields) ?? [];
        var isQuorumSpare = IsGiven(parsed, quorum) && fields.Length == 0;
        var method = isQuorumSpare && !IsGiven(parsed, classifier.Option) ? Classifier.Lca : classifier.Read(parsed);
        var conflict = isQuorumSpare && method != Classifier.Lca ? "--lca-quorum needs --classifier lca or --lca-fields"
            : IsGiven(parsed, minConfidence) && method != Classifier.Weighted ? "--taxonomy-min-confidence needs --classifier weighted"
            : IsGiven(parsed, taxonomy, taxonomyField) && method == Classifier.None ? "--classifier none excludes a taxonomy"
            : IsGiven(parsed, taxonomy) && IsGiven(parsed, taxonomyField) ? "give --taxonomy or --taxonomy-field, not both"
            : null;
        return conflict is not null ? throw new UsageException(conflict) : new ClassificationOptions
        {
            Method = method,
            Required = IsGiven(parsed, classifier.Option, minConfidence),
            Field = parsed.GetValue(taxonomyField),
            Column = parsed.ColumnOf(taxonomyColumn, taxonomy),
            MinConfidence = parsed.Given(minConfidence),

            // The conversion rounds to 15 digits, which gives back the decimal that was typed.
            Quorum = (decimal)parsed.GetValue(quorum),
            LcaFields = fields,
        };
    }
}
