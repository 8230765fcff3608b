using System.CommandLine;
using Ribomesh.Analysis;
using Ribomesh.Cli;
using Ribomesh.Cli.Commands;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Terminal;
using Ribomesh.IO;
using Ribomesh.Reference;
using Ribomesh.Tools.Curating;

[assembly: Command("curate", typeof(CurateCommand), 29)]

namespace Ribomesh.Cli.Commands;

internal sealed class CurateCommand
{
    private static readonly string[] Kinds = Array.ConvertAll(Enum.GetNames<FlawKind>(), Flag.Spelling);

    private readonly Option<string> reference = Flag.Reference();
    private readonly Option<string> taxonomy = Flag.File("--taxonomy", "The rows' lineages, unless the alignment holds them.");
    private readonly Option<string> taxonomyColumn = Flag.TaxonomyColumn();
    private readonly Option<string> report =
        Flag.File("--report", "What to mend, strongest first: .tsv, .csv or .jsonl. [default: standard output]");
    private readonly Option<string> html = Flag.File("--html", "The same as one self-contained page, with the rows that show it.");
    private readonly Option<string> output =
        Flag.File("--output", "The reference with all that is sure mended. The name sets the format.", "-o");
    private readonly Option<string> changes = Flag.File("--changes", "The list of each change in it. [default: OUTPUT.changes.tsv]");
    private readonly Option<string> lineages = Flag.File("--output-taxonomy", "Its lineages, in mothur's style. [default: OUTPUT.tax]");
    private readonly Option<string> mend =
        new("--mend") { Description = $"Mend only some of {string.Join(", ", Kinds)}.", HelpName = "A,B" };
    private readonly StyleFlags style = new();
    private readonly List<Option> outputFlags = [];
    private readonly Option<int> threads = Flag.Threads();
    private readonly Option<bool> quiet = Flag.Quiet();

    public static Command Create()
    {
        var flags = new CurateCommand();
        var command = new Command("curate", "Rank what to mend in a reference: labels, misplaced bases, and rows that do not belong.");
        command.Add(flags.reference, flags.taxonomy, flags.taxonomyColumn, flags.report, flags.html, flags.output);
        var before = command.Options.Count;
        command.Add(flags.changes, flags.lineages, flags.mend);
        flags.style.AddTo(command);
        flags.outputFlags.AddRange(command.Options.Skip(before));
        command.Add(flags.threads, flags.quiet);
        command.SetAction(flags.Run);
        return command.WithExamples(
            "ribomesh curate -r reference.fasta --taxonomy reference.tax --report flaws.tsv --html flaws.html",
            "# Mend the columns and strands, and leave the rest",
            "ribomesh curate -r reference.fasta -o mended.fasta --mend misplaced,reversed");
    }

    private void Run(ParseResult parsed)
    {
        var (source, given, target) = (parsed.GetRequiredValue(reference), parsed.GetValue(taxonomy), parsed.GetValue(output));
        var (threadCount, isQuiet, kinds) = (parsed.GetValue(threads), parsed.GetValue(quiet), ReadKinds(parsed));
        var reportPath = parsed.GetValue(report) ?? "-";
        var changesPath = target is null ? null : parsed.GetValue(changes) ?? target + ".changes.tsv";
        var lineagesPath = target is null ? null : parsed.GetValue(lineages) ?? target + ".tax";
        FileRoles.Check([source, given], [reportPath, parsed.GetValue(html), target, changesPath, lineagesPath]);
        OutputFile? Create(string? path) => path is null ? null : OutputFile.Create(path, threadCount);
        using var reportFile = OutputFile.Create(reportPath, threadCount);
        using var pageFile = Create(parsed.GetValue(html));
        using var rowFile = Create(target);
        using var changesFile = Create(changesPath);
        using var index = ReferenceStore.Open(source, threadCount, Indexing.ObserverFor(isQuiet));
        var column = parsed.ColumnOf(taxonomyColumn, taxonomy);
        var taxa = given is null ? RowTaxonomy.Find(index) : RowTaxonomy.FromFile(index, given, Messages.Notice, column);
        if (taxa is null && parsed.GetValue(lineages) is not null)
        {
            throw new RibomeshException($"{source} holds no lineages for --output-taxonomy; add --taxonomy");
        }

        using var lineagesFile = Create(taxa is null ? null : lineagesPath);
        var curator = new Curator(index, taxa);
        List<Flaw> flaws;
        using (isQuiet ? null
            : ProgressDisplay.Start("Checking", "rows", () => new(curator.RowsDone, (double)curator.RowsDone / index.RowCount)))
        {
            flaws = curator.Run(threadCount).ConvertAll(flaw => kinds.Contains(flaw.KindWord) ? flaw : flaw with { Mend = null });
        }

        var files = new CurationFiles(index, taxa, flaws);
        files.WriteReport(reportFile);
        if (pageFile is not null)
        {
            new CurationPage(index, taxa).Write(pageFile.Stream, flaws);
        }

        var changed = rowFile is null ? 0 : files.WriteMended(rowFile, changesFile!, lineagesFile, style.Read(parsed), Messages.Notice);
        OutputFile.CommitAll(reportFile, pageFile, changesFile, lineagesFile, rowFile);
        if (!isQuiet)
        {
            var counts = flaws.OrderBy(flaw => flaw.Kind).CountBy(flaw => flaw.KindWord).Select(kind => $"{kind.Value:N0} {kind.Key}");
            var advice = taxa is null ? " Labels were not checked; add --taxonomy." : "";
            Messages.Line($"Found in {index.RowCount:N0} rows: {string.Join(", ", counts.DefaultIfEmpty("nothing to mend"))}.{advice}");
            if (rowFile is not null)
            {
                Messages.Line($"Made {changed:N0} changes in {rowFile.Name}; {changesFile!.Name} lists them.");
            }
        }
    }

    /// <summary>The kinds to mend. It also refuses the flags of -o without it.</summary>
    private string[] ReadKinds(ParseResult parsed)
    {
        var kinds = parsed.GetValue(mend)?.Split(',') ?? Kinds;
        var fault = parsed.GetValue(output) switch
        {
            null when outputFlags.Find(flag => parsed.GetResult(flag) is { Implicit: false }) is { } flag => $"{flag.Name} needs -o",
            "-" => "the mended reference comes with further files, and cannot go to standard output; give -o FILE",
            _ when kinds.Except(Kinds).FirstOrDefault() is { } unknown => $"--mend takes {string.Join(", ", Kinds)}, not '{unknown}'",
            _ => null,
        };
        return fault is null ? kinds : throw new UsageException(fault);
    }
}
