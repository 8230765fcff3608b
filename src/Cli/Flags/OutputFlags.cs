using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using Ribomesh.Analysis;
using Ribomesh.Analysis.Classifying;
using Ribomesh.Cli.Terminal;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Output;

namespace Ribomesh.Cli.Flags;

/// <summary>The flags that name the outputs of a run.</summary>
internal sealed class OutputFlags
{
    public const string MothurFlag = "--mothur";

    private readonly Dictionary<string, Option<string>> files = [];
    private readonly Choice<AlignmentFormat> format = new("--format", "The format of the aligned rows, whatever the file's name.");

    private readonly Option<bool> mothur = Flag.Switch(
        MothurFlag, "Write .align, .align_report and .flip.accnos as mothur's align.seqs does, named after -o or else the input file.");

    private readonly Option<int?> taxonRank = new("--taxon-rank")
    {
        Description = "The rank of --taxon-table: a depth from 1, or domain (1), phylum, class, order, family, genus or species (7). "
            + "[default: the deepest]",
        HelpName = "RANK",
        CustomParser = ParseRank,
    };

    private readonly Option<bool> dropChimeras = Flag.Switch(
        "--taxon-drop-chimeras", "Leave the reads of chimeras out of --taxon-table, and out of the samples of --html.");

    /// <param name="ofExtraction">Adds the outputs that only extracted genes have.</param>
    public OutputFlags(bool ofExtraction = false)
    {
        ((Option<string>)format.Option).DefaultValueFactory = null;
        foreach (var kind in OutputTable.All)
        {
            if (kind.Description is { } description && (ofExtraction || kind.Name != OutputTable.Gff))
            {
                var isAlignment = kind.Name == OutputTable.Alignment;
                files[kind.Name] = Flag.File("--" + kind.Name, description, isAlignment ? ["-o"] : []);
                Options.AddRange(isAlignment ? [files[kind.Name], format.Option, mothur] : [files[kind.Name]]);
            }
        }

        Options.AddRange([taxonRank, dropChimeras]);
    }

    public List<Option> Options { get; } = [];

    public void AddTo(Command command) => command.Add([.. Options]);

    public bool AreGiven(ParseResult parsed) => Options.Exists(option => parsed.GetResult(option) is { Implicit: false });

    /// <param name="parsed">The command line.</param>
    /// <param name="threads">Threads that compress.</param>
    /// <param name="firstInput">What --mothur names its files after, if -o does not.</param>
    public OutputOptions Read(ParseResult parsed, int threads, string? firstInput = null)
    {
        var paths = new Dictionary<string, string>();
        foreach (var (name, option) in files)
        {
            if (parsed.GetValue(option) is { } path)
            {
                paths[name] = path;
            }
        }

        var outputs = new OutputOptions
        {
            Files = paths,
            Format = parsed.GetResult(format.Option) is null ? null : format.Read(parsed),
            Mothur = parsed.GetValue(mothur),
            TaxonRank = parsed.GetValue(taxonRank),
            TaxonDropChimeras = parsed.GetValue(dropChimeras),
            Threads = threads,
            Warn = Messages.Notice,
        };
        if (outputs.Format is not null && outputs[OutputTable.Alignment] is null)
        {
            throw new UsageException("--format is the format of -o, which is missing");
        }

        parsed.Refuse(outputs[OutputTable.TaxonTable] is null, "needs --taxon-table", taxonRank);
        parsed.Refuse(
            (outputs[OutputTable.TaxonTable] ?? outputs[OutputTable.Page]) is null, "needs --taxon-table or --html", dropChimeras);
        outputs = outputs.Mothur ? ForMothur(outputs, firstInput) : outputs;
        return outputs.Files.Count > 0
            ? outputs
            : throw new UsageException("no output is named; give -o FILE, or -o - for standard output");
    }

    private static int? ParseRank(ArgumentResult result)
    {
        var word = result.Tokens[0].Value.ToLowerInvariant();
        var depth = int.TryParse(word, CultureInfo.InvariantCulture, out var number)
            ? number
            : 1 + Array.IndexOf(TaxonCensus.UsualRanks, word == "kingdom" ? "domain" : word);
        if (depth is < 1 or > TaxonTree.DepthLimit)
        {
            result.AddError($"--taxon-rank takes a depth from 1 to {TaxonTree.DepthLimit}, or a rank from domain to species, not '{word}'");
        }

        return depth;
    }

    private static OutputOptions ForMothur(OutputOptions outputs, string? firstInput)
    {
        var path = outputs[OutputTable.Alignment];
        if (path is null || Directory.Exists(path))
        {
            path = firstInput is null or "-"
                ? throw new UsageException("--mothur has no input file to name its files after; give -o NAME.align")
                : Path.Join(path ?? Path.GetDirectoryName(firstInput), MothurNames.AlignmentName(firstInput));
        }
        else if (path != "-" && !Path.HasExtension(path))
        {
            throw new UsageException($"there is no folder {path}; create it first, or give -o NAME.align");
        }

        outputs = outputs.With(OutputTable.Alignment, path);
        return path == "-" || outputs.AlignmentFormat != AlignmentFormat.Fasta || Compressions.FromPath(path) != Compression.None
            ? throw new UsageException("--mothur writes three plain files; give -o NAME.align")
            : outputs;
    }
}
