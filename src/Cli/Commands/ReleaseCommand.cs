using System.CommandLine;
using Ribomesh.Cli;
using Ribomesh.Cli.Commands;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Terminal;
using Ribomesh.Formats.Trees;
using Ribomesh.IO;
using Ribomesh.Tools.Releases;

[assembly: Command("release", typeof(ReleaseCommand), 30)]

namespace Ribomesh.Cli.Commands;

internal sealed class ReleaseCommand
{
    private readonly Option<string[]> inputs = Flag.Inputs();
    private readonly Option<string[]> reports = new("--report")
    {
        Description = "The report of each run, written with --quality.",
        HelpName = "FILE",
        Required = true,
        Arity = ArgumentArity.OneOrMore,
        AllowMultipleArgumentsPerToken = true,
    };

    private readonly Option<string> referenceName = OptionalFlag.Text(
        "--reference-name", "If the report is of a run with several references: the one whose rows these are.");

    private readonly Option<string> output = Flag.RequiredFile("--output", "A new or empty folder for the release.", "-o");
    private readonly Option<string> previous = Flag.File("--previous", "An earlier release, to list what has changed since.");
    private readonly Option<string> tree = Flag.File(
        "--tree", "The guide tree to carry forward: Newick, an ARB database, or the folder of a release that has one.");

    private readonly Option<string> treeName = TreeFlags.ArbTreeName();
    private readonly Option<string> keep = Flag.File("--keep", "Names, one a line, to put in all three sets whatever their figures.");
    private readonly Option<string> prefer = Flag.File("--prefer", "Names, such as type strains, that clustering never removes.");
    private readonly Option<string> block = Flag.File("--block", "Names to put in no set.");
    private readonly Option<string> taxonomy = Flag.File("--taxonomy", "Curated lineages, which replace those that the run found.");
    private readonly Option<string> taxonomyColumn = Flag.TaxonomyColumn();
    private readonly Option<string> format = new("--format")
    {
        Description = "The alignments' extension, which sets their format: fasta, sto, arb or rmsa, with .gz or .zst to compress.",
        HelpName = "EXTENSION",
        DefaultValueFactory = _ => "fasta.gz",
    };

    private readonly ThresholdFlags thresholds = new();
    private readonly StyleFlags style = new();
    private readonly Option<int> threads = Flag.Threads();
    private readonly Option<bool> quiet = Flag.Quiet();

    public static Command Create()
    {
        var flags = new ReleaseCommand();
        flags.inputs.Description = "The aligned rows of one or more runs, in any format, or - for standard input.";
        flags.output.HelpName = flags.previous.HelpName = "FOLDER";
        flags.reports.CustomParser = flags.inputs.CustomParser;
        var command = new Command("release", "Sort a run's rows into SILVA-style Parc, Ref and NR99 sets.");
        command.Add(flags.inputs, flags.reports, flags.referenceName, flags.output, flags.previous, flags.keep, flags.prefer, flags.block);
        command.Add(flags.taxonomy, flags.taxonomyColumn, flags.format, flags.tree, flags.treeName);
        flags.thresholds.AddTo(command);
        flags.style.AddTo(command);
        command.Add(flags.threads, flags.quiet);
        command.SetAction(flags.Run);
        return command.WithExamples(
            "ribomesh align -r seed.fasta --taxonomy seed.tax -i new.fasta -o aligned.fasta --report report.tsv --quality",
            "ribomesh release -i aligned.fasta --report report.tsv -o release-1",
            "# The next one, from two runs, with a list of what changed",
            "ribomesh release -i a.fasta b.fasta --report a.tsv b.tsv --block chimeras.txt --previous release-1 -o release-2");
    }

    private static void Summarise(Release release, SetSummary[] sets, SortedDictionary<ChangeKind, int>? changes, string folder)
    {
        Messages.Line($"Released {folder} from {release.Candidates.Count:N0} records.");
        foreach (var (set, summary) in ReleaseFormat.Sets.Zip(sets))
        {
            var removals = release.Rules.Where(rule => rule.Set == set && rule.Removed > 0)
                .Select(rule => $"{rule.Removed:N0} by {rule.Name}");
            var removed = removals.Any() ? $"  removed {string.Join(", ", removals)}" : "";
            Messages.Line($"  {summary.Name,-6} {summary.Sequences,9:N0}{removed}");
        }

        var unapplied = release.Rules
            .Where(rule => rule is { NotMeasured: > 0, Failing: 0 } && rule.NotMeasured >= release.Members(rule.Set).Count());
        if (unapplied.Any())
        {
            Messages.Line($"Not applied, as the run did not measure them: {string.Join(", ", unapplied.Select(rule => rule.Name))}.");
        }

        if (changes is not null)
        {
            var counts = changes.Select(change => $"{change.Value:N0} {Flag.Spelling(change.Key.ToString())}").DefaultIfEmpty("none");
            Messages.Line($"Changes since the previous release: {string.Join(", ", counts)}.");
        }
    }

    private void Run(ParseResult parsed)
    {
        var (folder, extension) = (parsed.GetRequiredValue(output), parsed.GetRequiredValue(format).TrimStart('.'));
        if (extension.Split('.') is not ["fasta" or "sto" or "arb" or "rmsa", .. [] or ["gz" or "zst"]])
        {
            throw new UsageException($"--format takes fasta, sto, arb or rmsa, with or without .gz or .zst, not '{extension}'");
        }

        if (folder == "-")
        {
            throw new UsageException("a release is several files and cannot go to standard output; name a folder");
        }

        var (rowFiles, reportFiles) = (parsed.GetRequiredValue(inputs), parsed.GetRequiredValue(reports));
        FileRoles.Check([.. rowFiles, .. reportFiles, .. new[] { keep, prefer, block, taxonomy }.Select(parsed.GetValue)], []);
        var earlier = parsed.GetValue(previous) is { } earlierFolder ? new PreviousRelease(earlierFolder) : null;
        var lineages = new CuratedLineages(parsed.GetValue(taxonomy), parsed.ColumnOf(taxonomyColumn, taxonomy));
        var curation = new Curation(new(parsed.GetValue(keep)), new(parsed.GetValue(block)), new(parsed.GetValue(prefer)), lineages);
        var (treePath, arbTree) = (parsed.GetValue(tree), TreeFlags.ReadName(parsed, treeName, tree));
        treePath = Directory.Exists(treePath) ? Path.Combine(treePath, ReleaseFormat.GuideTreeFile) : treePath;
        if (treePath is null && parsed.GetValue(previous) is { } last && File.Exists(Path.Combine(last, ReleaseFormat.GuideTreeFile)))
        {
            Messages.Notice($"{last} has a guide tree, and this release gets none; to carry it forward, add --tree {last}");
        }

        var earlierTree = treePath is null ? null : TreeFile.Read(treePath, arbTree, Messages.Notice);
        using var writer = new ReleaseWriter(folder, parsed.GetValue(threads));
        using var spool = writer.CreateSpool();
        var release = new Release(thresholds.Read(parsed), curation, spool);
        SetSummary[] sets = [];
        Step("Reading the report", progress => release.ReadReports(reportFiles, parsed.GetValue(referenceName), progress));
        var warnings = curation.Lists.Select(list => list.UnseenWarning()).Append(curation.Lineages.Warning);
        Array.ForEach([.. warnings.OfType<string>()], Messages.Notice);
        Step("Reading the rows", progress => release.ReadAlignments(rowFiles, progress));
        Step("Clustering", release.Cluster);
        CarriedTree? carried = null;
        if (earlierTree is not null)
        {
            Step("Placing",
                progress => carried = CarriedTree.Of(earlierTree, treePath!, release, parsed.GetValue(threads), progress, Messages.Notice));
        }

        Step("Writing", progress => sets = writer.WriteSets(release, carried, extension, style.Read(parsed), progress, Messages.Notice));
        var changes = earlier is null ? null : writer.WriteChanges(earlier.ChangesIn(release));
        writer.Complete(release, sets);
        if (!parsed.GetValue(quiet))
        {
            Summarise(release, sets, changes, folder);
            if (carried is not null)
            {
                Messages.Line($"The guide tree keeps {carried.Kept:N0} tips, loses {carried.Pruned:N0} and gains {carried.Added:N0}.");
            }
        }

        void Step(string label, Action<StepProgress> work)
        {
            var reading = default(ProgressReading);
            using var display = parsed.GetValue(quiet) ? null : ProgressDisplay.Start(label, "sequences", () => reading);
            work((items, fraction) => reading = new ProgressReading(items, fraction));
        }
    }
}
