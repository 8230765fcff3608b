using System.CommandLine;
using Ribomesh.Aligners.Locating;
using Ribomesh.Analysis;
using Ribomesh.Cli.Terminal;
using Ribomesh.Extraction;
using Ribomesh.Output;
using Ribomesh.Pipeline;

namespace Ribomesh.Cli.Flags;

/// <summary>What `extract` and `submit --extract` have beside the flags of `align`.</summary>
internal sealed class ExtractFlags
{
    /// <summary>The flags of `align` that have no meaning for extracted genes.</summary>
    private static readonly string[] Excluded = ["--strand", "--prealigned", "--leave-query-out", "--counts", "--study-sequences"];

    /// <summary>Those that have one for genes that are not aligned.</summary>
    private static readonly string[] Unconditional = ["--alphabet", "--line-length", "--file-column"];

    private readonly Option<bool> aligned = Flag.Switch(
        "--aligned",
        "Align the genes, as `align` would. Outputs other than -o, --gff and --report need this, and so do its options below.");

    private readonly Option<bool> circular = Flag.Switch("--circular", "Take every record for a circle, and not only those that say so.");
    private readonly Option<bool> splice = Flag.Switch("--splice", "Leave the introns out of the genes' bases.");

    private readonly Option<double> maxEValue = Flag.Number(
        "--max-e-value", "Report a gene if a million random bases are expected to have at most this many like it.",
        ExtractOptions.DefaultMaxEValue, 1e-300, 1);

    private readonly Option<int> minBases = Flag.Integer(
        "--min-bases", "Report a gene if it has this many bases, introns not counted.", GeneDetector.FewestBases, GeneDetector.FewestBases);

    private readonly Choice<FilePrefix> filePrefix = new(
        "--file-prefix",
        "Begin a gene's name with its file's; auto does if there are several files, and the record's name is no accession.");

    private Option[] ofAligning = [], excluded = [];

    /// <summary>Adds its own flags, and then those of `align`.</summary>
    public void AddTo(Command command, AlignFlags alignFlags)
    {
        command.Topic("Finding genes");
        command.Add(maxEValue, minBases, circular, splice, filePrefix.Option, aligned);
        var others = command.Options.Count;
        alignFlags.AddTo(command);
        ofAligning = [.. command.Options.Skip(others).Where(option => !Unconditional.Contains(option.Name))];
        excluded = Array.FindAll(ofAligning, option => Excluded.Contains(option.Name));
        foreach (var option in excluded)
        {
            (option.Hidden, option.Description) = (true, "Refused: only `align` has it.");
        }

        Describe(OutputTable.Alignment, "The genes as FASTA, or - for standard output; with --aligned, their rows in any format.");
        Describe(OutputTable.Report, "A row for every gene, and for every record that cannot be read: .tsv, .csv or .jsonl.");

        void Describe(string output, string text) => command.Options.Single(option => option.Name == "--" + output).Description = text;
    }

    public PipelineRequest Read(IReadOnlyList<ReferenceArgument> references, AlignFlags alignFlags)
    {
        var parsed = references[0].Flags;
        var extract = new ExtractOptions
        {
            Aligned = parsed.GetValue(aligned),
            Circular = parsed.GetValue(circular),
            Splice = parsed.GetValue(splice),
            MaxEValue = parsed.GetValue(maxEValue),
            MinBases = parsed.GetValue(minBases),
            FilePrefix = filePrefix.Read(parsed),
        };
        foreach (var (_, _, own) in references)
        {
            own.Refuse(areIdle: true, "is a flag of `align` that has no meaning for extracted genes", excluded);
            own.Refuse(!extract.Aligned, "needs --aligned", ofAligning);
        }

        var request = alignFlags.Read(references);
        var options = extract.Aligned ? request.Options : WithoutClassifier(request.Options);
        return request with { Options = options with { Extract = extract } };
    }

    /// <summary>A reference's own lineages would otherwise be read, for no gene to use them.</summary>
    private static AlignOptions WithoutClassifier(AlignOptions options) => options.References is null
        ? options with { Analysis = new AnalysisOptions { Classification = new() { Method = Classifier.None } } }
        : AlignOptions.Mixing(options.ReferenceNames().Select(name => (name, WithoutClassifier(options.Of(name)))));
}
