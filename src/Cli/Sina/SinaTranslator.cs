using Ribomesh.Formats;
using Ribomesh.IO;

namespace Ribomesh.Cli.Sina;

/// <summary>
/// Turns a SINA command line into a plan. An option is read only where it acts, so what is left unread is idle in this combination, and
/// gets a notice.
/// </summary>
internal static class SinaTranslator
{
    private const int MostThreads = 1024;

    public static void RefuseUnsupported(SinaArguments arguments)
    {
        if (arguments.Given.FirstOrDefault(option => option.Support == SinaSupport.Refused) is { } refused)
        {
            throw new UsageException($"{refused.Name} is not supported: {refused.Help}");
        }
    }

    public static SinaPlan Translate(SinaArguments arguments)
    {
        var notices = new List<string>();
        var options = SinaPipelineOptions.Read(arguments, notices);
        var searches = options.Analysis.Search is not null;
        var searchDatabase = searches ? arguments.File("--search-db") : null;
        var inspection = Inspection(arguments, options.Prealigned);
        var relatives = arguments.Integer("--add-relatives", 0) ?? 0;
        var targets = Targets(arguments, notices);
        var fields = Fields(arguments, targets, searches, hasReference: !options.Prealigned);
        var needsReference = !options.Prealigned || searches || inspection is not null || relatives > 0 || fields.Identity
            || fields.UsedRelatives;
        var reference = needsReference ? Reference(arguments, notices, options.Prealigned ? searchDatabase : null) : null;

        // Output is always in input order.
        arguments.Has("--preserve-order");
        var plan = new SinaPlan
        {
            Source = Source(arguments),
            Targets = targets,
            HasDefaultOutput = !arguments.Has("--out") && targets.Length > 0,
            Reference = reference,
            SearchDatabase = searchDatabase == reference ? null : searchDatabase,
            Options = options,
            Fields = fields,
            AddRelatives = relatives,
            Inspection = inspection,
            Threads = arguments.Integer("--threads", 0, MostThreads) is > 0 and var threads ? threads : Environment.ProcessorCount,
            MostInFlight = arguments.Integer("--max-in-flight", 1),
            Verbosity = arguments.Count("--verbose") - arguments.Count("--quiet"),
            LogFile = arguments.File("--log-file"),
            ShowsSettings = arguments.Has("--show-conf"),
            Notices = notices,
        };
        if (options.Analysis.Classification.LcaFields is [_, ..] && plan.Verbosity <= 0
            && targets.All(target => target is FastaTarget { Meta: MetaFormat.None }))
        {
            notices.Add("no output shows the result of --lca-fields; add -o FILE.csv or --meta-fmt");
        }

        notices.AddRange(arguments.Unread.Select(option => option.Support == SinaSupport.PtServerOnly
            ? $"{option.Name} concerns only ARB's PT server, which is not used; it is ignored"
            : $"{option.Name} has no effect {IdleReason(option.Name, options.Prealigned, searches)}"));
        return plan;
    }

    private static string IdleReason(string name, bool prealigned, bool searches) => name switch
    {
        _ when !searches && (name.StartsWith("--search", StringComparison.Ordinal) || name.StartsWith("--lca", StringComparison.Ordinal)) =>
            "without --search",
        "--search-kmer-candidates" or "--search-kmer-len" => "with --search-all",
        "--lca-quorum" => "without --lca-fields",
        "--colors" => "without --show-diff",
        "--orig-db" => "without --show-dist or --show-diff",
        "--fasta-idx" => "without --fasta-block",
        "--prot-level" => "without ARB output",
        "--csv-crlf" or "--csv-sep" or "--csv-id" => "without CSV output",
        "--meta-fmt" or "--line-length" or "--min-idty" or "--fasta-write-dna" or "--fasta-write-dots" => "without FASTA output",
        "--gene-start" or "--gene-end" => "without --fs-cover-gene or the field nuc_gene_slv",
        _ when prealigned => "with --prealigned",
        "--auto-filter-threshold" => "without --auto-filter-field",
        "--fs-weight" => "with --fs-no-graph",
        _ => "with these options",
    };

    private static string Reference(SinaArguments arguments, List<string> notices, string? fallback)
    {
        var (current, old) = (arguments.File("--db"), arguments.File("--ptdb"));
        if (old is not null)
        {
            const string renamed = "--ptdb is the old name of --db";
            notices.Add(current is null ? renamed : throw new UsageException($"{renamed}; give only one"));
        }

        return current ?? old ?? fallback ?? throw new UsageException("no reference alignment is named; give --db FILE");
    }

    private static SinaSource Source(SinaArguments arguments)
    {
        var blockSize = arguments.Long("--fasta-block", 0) ?? 0;
        return new SinaSource(arguments.File("--in") ?? "-", arguments.Word<SinaInputType>("--intype") ?? SinaInputType.Auto)
        {
            Block = new FastaBlock(blockSize, blockSize > 0 ? arguments.Integer("--fasta-idx", 0) ?? 0 : 0),
            NamesFile = arguments.File("--select-file"),
            Skip = arguments.Integer("--select-skip", 0) ?? 0,
            Step = arguments.Integer("--select-step", 1) ?? 1,
        };
    }

    private static SinaInspection? Inspection(SinaArguments arguments, bool prealigned)
    {
        var (distances, differences) = (arguments.Has("--show-dist"), arguments.Has("--show-diff"));
        return distances || differences
            ? new SinaInspection(distances, differences, differences && arguments.Has("--colors"), arguments.File("--orig-db"))
            {
                FallsBackOnInput = !prealigned && !arguments.Has("--orig-db"),
            }
            : null;
    }

    private static SinaFieldChoice Fields(SinaArguments arguments, SinaTarget[] targets, bool searches, bool hasReference)
    {
        var requested = arguments.List("--fields");
        var choice = new SinaFieldChoice
        {
            Identity = arguments.Has("--calc-idty") || (hasReference && requested.Contains("align_ident_slv"))
                || targets.Any(target => target is FastaTarget { MinIdentity: > 0 }),
            UsedRelatives = arguments.Has("--write-used-rels") || (hasReference && requested.Contains("used_rels")),
            Copied = searches ? arguments.List("--search-copy-fields") : [],
            Requested = requested,
        };
        if (!requested.Contains(SinaFields.GeneBases))
        {
            return choice;
        }

        var (first, last) = SinaPipelineOptions.Gene(arguments);
        return choice with { Gene = (first ?? 0, last ?? int.MaxValue) };
    }

    private static SinaTarget[] Targets(SinaArguments arguments, List<string> notices)
    {
        var targets = new List<SinaTarget>();
        foreach (var (path, word) in Outputs(arguments))
        {
            var type = word is null ? SinaOutputType.Auto : SinaArguments.ParseWord<SinaOutputType>("--outtype", word);
            var extension = Compressions.ContentExtension(path);
            if (type == SinaOutputType.Auto && extension is not (".arb" or ".csv" or ".tsv") && !AlignmentFormats.MeansFasta(path))
            {
                notices.Add($"{path} is written as FASTA, as SINA would; `ribomesh convert` makes other formats of it");
            }

            type = type != SinaOutputType.Auto ? type : extension switch
            {
                ".arb" => SinaOutputType.Arb,
                ".csv" or ".tsv" => SinaOutputType.Csv,
                _ => SinaOutputType.Fasta,
            };
            targets.AddRange(path == "/dev/null" ? [] : type switch
            {
                SinaOutputType.Arb => [new ArbTarget(path, arguments.Integer("--prot-level", 0, 7) ?? 4)],
                SinaOutputType.Csv => [Csv(arguments, path, extension == ".tsv" ? "\t" : ",")],
                SinaOutputType.Fasta => Fasta(arguments, path),
                _ => (SinaTarget[])[],
            });
        }

        return [.. targets];
    }

    /// <summary>Before SINA 1.7 there was one output, and --outtype could stand after it.</summary>
    private static IEnumerable<(string Path, string? Type)> Outputs(SinaArguments arguments) => arguments.Outputs() switch
    {
        [] => [("-", null)],
        [(null, var type)] => [("-", type)],
        [({ } path, null), (null, var type)] => [(path, type)],
        [.., (null, var type)] => throw new UsageException($"--outtype {type} sets the type of the next -o, and none follows it"),
        var outputs => outputs.Select(output => (output.File!, output.Type)),
    };

    private static CsvTarget Csv(SinaArguments arguments, string path, string usualSeparator)
    {
        var separator = arguments.Text("--csv-sep") ?? usualSeparator;
        if (separator.Length == 0 || separator.AsSpan().ContainsAny('"', '\r', '\n'))
        {
            throw new UsageException("--csv-sep takes one or more characters, other than quotes and line ends");
        }

        // SINA takes its default, full_name alone, to mean all fields.
        var columns = arguments.List("--fields") is not [FieldNames.FullName] and var listed ? listed : [];
        return new CsvTarget(path, separator, arguments.Has("--csv-crlf"), arguments.Text("--csv-id") ?? "name", columns);
    }

    private static SinaTarget[] Fasta(SinaArguments arguments, string path)
    {
        var style = new RowStyle
        {
            Alphabet = arguments.Has("--fasta-write-dna") ? Alphabet.Dna : Alphabet.Rna,
            TerminalGaps = arguments.Has("--fasta-write-dots") ? TerminalGaps.Dots : TerminalGaps.Dashes,
            LineLength = arguments.Integer("--line-length", 0) ?? 0,
        };
        var least = arguments.Number("--min-idty", 0, 100) ?? 0;
        var fasta = new FastaTarget(
            path, style, arguments.Word<MetaFormat>("--meta-fmt") ?? MetaFormat.None, least > 1 ? least / 100 : least);
        if (fasta.Meta != MetaFormat.Csv)
        {
            return [fasta];
        }

        var beside = new CsvTarget(Path.ChangeExtension(path, ".csv"), ",", Crlf: true, "name", arguments.List("--fields"));
        return path == "-"
            ? throw new UsageException("--meta-fmt csv names its file after the output, which is standard output; add -o FILE.csv instead")
            : [fasta, beside with { Beside = fasta }];
    }
}
