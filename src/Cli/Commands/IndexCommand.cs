using System.CommandLine;
using Ribomesh.Aligners;
using Ribomesh.Analysis;
using Ribomesh.Analysis.Trees;
using Ribomesh.Cli;
using Ribomesh.Cli.Commands;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Terminal;
using Ribomesh.Formats;
using Ribomesh.Formats.Trees;
using Ribomesh.IO;
using Ribomesh.Reference;

[assembly: Command("index", typeof(IndexCommand), 11)]

namespace Ribomesh.Cli.Commands;

internal sealed class IndexCommand
{
    private readonly Argument<string> reference = new("reference") { Description = "The alignment in any format, or - for a pipe." };
    private readonly Option<string> output = Flag.RequiredFile("--output", "The index to write.", "-o");
    private readonly Option<string> taxonomy = Flag.File("--taxonomy", "A table of lineages to store with the rows.");
    private readonly Option<string> taxonomyColumn = Flag.TaxonomyColumn();
    private readonly Option<bool> thorough = Flag.Switch(
        "--thorough", "Also store what '--effort thorough' learns from the reference, which spares each such run a few seconds.");

    private readonly Option<string> tree = Flag.File("--tree", "A tree of the rows to store, with its model: Newick, or an ARB database.");
    private readonly Option<string> treeName = TreeFlags.ArbTreeName();
    private readonly Option<int> threads = Flag.Threads();
    private readonly Option<bool> quiet = Flag.Quiet();

    public static Command Create()
    {
        var flags = new IndexCommand();
        var command = new Command("index", "Index a reference alignment once, so that every run starts at once.") { flags.reference };
        command.Add(flags.output, flags.taxonomy, flags.taxonomyColumn, flags.tree, flags.treeName);
        command.Add(flags.thorough, flags.threads, flags.quiet);
        command.SetAction(flags.Run);
        return command.WithExamples(
            "ribomesh index silva.fasta.gz -o silva.index",
            "# With lineages, so that every run also classifies",
            "ribomesh index silva.nr.align --taxonomy silva.nr.tax -o silva.index");
    }

    private void Run(ParseResult parsed)
    {
        var (source, target) = (parsed.GetRequiredValue(reference), parsed.GetRequiredValue(output));
        if (Compressions.FromPath(target) != Compression.None)
        {
            throw new UsageException($"an index is read in place and cannot be compressed; name it {Path.ChangeExtension(target, null)}");
        }

        var (lineages, column) = (parsed.GetValue(taxonomy), parsed.ColumnOf(taxonomyColumn, taxonomy));
        FileRoles.Check([source, lineages, parsed.GetValue(tree)], [target]);
        using var file = OutputFile.Create(target);
        using var earlier = ReferenceStore.IsIndex(source) ? ReferenceIndex.Open(source) : null;
        var input = new SequenceInput([source], new ReadOptions { Warn = Messages.Notice });
        var rows = earlier is null
            ? ReferenceStore.RequireRows(input.Records(), source)
            : Enumerable.Range(0, earlier.RowCount).Select(earlier.Record);
        rows = lineages is null ? rows : TaxonomyFile.Apply(rows, lineages, Messages.Notice, column);
        var treeExtras = TreeExtras(parsed, earlier);
        List<string> warnings;
        using (parsed.GetValue(quiet) || earlier is not null ? null : Indexing.Watch(input))
        {
            IndexExtra[] extras = [.. LearntExtras.For(parsed.GetValue(thorough) ? Effort.Thorough : Effort.Normal), .. treeExtras];
            warnings = IndexBuilder.BuildWith(
                extras, rows, () => earlier?.Annotations ?? input.Annotations, file.Stream, parsed.GetValue(threads));
        }

        file.Commit();
        warnings.ForEach(Messages.Notice);
        if (!parsed.GetValue(quiet))
        {
            Messages.Line($"Indexed {earlier?.RowCount ?? input.Count:N0} rows in {file.Name}.");
        }
    }

    /// <summary>An index that is built anew keeps its tree, unless another is given.</summary>
    private IndexExtra[] TreeExtras(ParseResult parsed, ReferenceIndex? earlier)
    {
        var name = TreeFlags.ReadName(parsed, treeName, tree);
        if (parsed.GetValue(tree) is { } path)
        {
            return GuideTree.Extras(TreeFile.Read(path, name, Messages.Notice), path, Messages.Notice);
        }

        return earlier is not null && GuideTree.StoredIn(earlier) is { } kept ? GuideTree.Extras(kept, earlier.File.Name, Messages.Notice)
            : [];
    }
}
