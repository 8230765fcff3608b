using System.CommandLine;
using System.CommandLine.Parsing;
using Ribomesh.Analysis;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Terminal;
using Ribomesh.Formats.Tables;
using Ribomesh.IO;
using Ribomesh.Reference;
using Ribomesh.Tools.Probes;

namespace Ribomesh.Cli.Commands;

internal sealed class ProbeDesignCommand
{
    private const int ShortestProbe = 10, TaxaNamed = 5;

    private readonly Option<string> reference = Flag.Reference();
    private readonly Option<string> taxonomy = Flag.File("--taxonomy", "The rows' lineages, unless the alignment holds them.");
    private readonly Option<string> taxonomyColumn = Flag.TaxonomyColumn();
    private readonly Option<string> taxon =
        new("--taxon") { Description = "The target: a taxon's name, or the end of its lineage.", HelpName = "NAME" };
    private readonly Option<string> targets = Flag.File("--targets", "The target as names of rows, one a line.");
    private readonly Option<int> length = Flag.Integer("--length", "The probes' bases.", 18, ShortestProbe, WordCensus.LongestWord);
    private readonly Option<int> longest =
        Flag.Integer("--max-length", "Also try longer ones, up to this.", 18, ShortestProbe, WordCensus.LongestWord);
    private readonly Option<double> leastGc = Flag.Number("--min-gc", "The least percentage of G and C.", 35, 0, 100);
    private readonly Option<double> mostGc = Flag.Number("--max-gc", "The greatest.", 75, 0, 100);
    private readonly Option<double> leastMelting =
        Flag.Number("--min-tm", "The lowest melting temperature, in degrees Celsius.", 0, 0, 100);
    private readonly Option<double> mostMelting = Flag.Number("--max-tm", "The highest.", 100, 0, 100);
    private readonly Option<int> mismatches =
        Flag.Integer("--mismatches", "Bases that may differ in a match.", 0, 0, Stringency.MostMismatches);
    private readonly Option<int> count = Flag.Integer("--count", "The most probes to give, each at another site.", 10, 1, 1000);
    private readonly Option<string> output = Flag.File("--output", "The probes, best first. The default is standard output.", "-o");
    private readonly Option<int> threads = Flag.Threads();
    private readonly Option<bool> quiet = Flag.Quiet();

    public static Command Create()
    {
        var flags = new ProbeDesignCommand();
        flags.longest.DefaultValueFactory = null;
        var command = new Command("design", "Find the probes that match most of a taxon, or of a list of rows, and least else.");
        command.Add(flags.reference, flags.taxonomy, flags.taxonomyColumn, flags.taxon, flags.targets);
        command.Add(flags.length, flags.longest, flags.leastGc, flags.mostGc);
        command.Add(flags.leastMelting, flags.mostMelting, flags.mismatches, flags.count, flags.output, flags.threads, flags.quiet);
        command.SetAction(flags.Run);
        return command.WithExamples(
            "ribomesh probe design -r silva.index --taxon Nitrospira",
            "ribomesh probe design -r reference.fasta --targets isolates.txt --length 18 --max-length 22 --min-tm 55 -o probes.tsv");
    }

    private static bool[] RowsOfTaxon(string name, ReferenceIndex alignment, RowTaxonomy? taxa)
    {
        if (taxa is null)
        {
            throw new RibomeshException("the reference holds no lineages; add --taxonomy, or name the rows with --targets");
        }

        var ranks = name.Split(';', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);

        // A rank may repeat the name of the one above it. The higher is then meant.
        Taxon? Named(Taxon lineage) => Enumerable.Range(1, lineage.Depth).Select(lineage.At)
            .FirstOrDefault(above => ranks.Length > 0 && above!.Ranks.AsSpan().EndsWith(ranks, StringComparer.OrdinalIgnoreCase));
        var rows = Enumerable.Range(0, alignment.RowCount);
        return rows.Select(row => taxa[row]).Distinct().Select(Named).OfType<Taxon>().Distinct().ToList() switch
        {
            [] => throw new RibomeshException($"no row is of the taxon '{name}'; write it as the lineages do, such as in '{taxa[0].Path}'"),
            [var only] => [.. rows.Select(row => taxa[row].At(only.Depth) == only)],
            var several => throw new RibomeshException(
                $"{several.Count} taxa are called '{name}'; give more of the lineage: "
                + string.Join(", ", several.Take(TaxaNamed).Select(one => one.Path))),
        };
    }

    private static bool[] RowsOfList(string path, ReferenceIndex alignment)
    {
        var (list, isListed) = (new NameList(path), new bool[alignment.RowCount]);
        for (var row = 0; row < isListed.Length; row++)
        {
            isListed[row] = list.Contains(alignment.Name(row));
            list.MarkSeen(alignment.Name(row));
        }

        if (!isListed.Contains(true))
        {
            throw new RibomeshException(
                $"{path} names no row of the reference, whose first is '{alignment.Name(0)}'; give one name a line");
        }

        if (list.UnseenWarning() is { } warning)
        {
            Messages.Notice(warning);
        }

        return isListed;
    }

    private void Run(ParseResult parsed)
    {
        var wishes = ReadWishes(parsed);
        var (source, lineages, target) = (parsed.GetRequiredValue(reference), parsed.GetValue(taxonomy), parsed.GetValue(output) ?? "-");
        FileRoles.Check([source, lineages, parsed.GetValue(targets)], [target]);
        using var file = OutputFile.Create(target);
        using var alignment = ReferenceStore.Open(source, parsed.GetValue(threads), Indexing.ObserverFor(parsed.GetValue(quiet)));
        var column = parsed.ColumnOf(taxonomyColumn, taxonomy);
        var taxa = lineages is null ? RowTaxonomy.Find(alignment) : RowTaxonomy.FromFile(alignment, lineages, Messages.Notice, column);
        var isTarget =
            parsed.GetValue(targets) is { } list ? RowsOfList(list, alignment) : RowsOfTaxon(parsed.GetValue(taxon)!, alignment, taxa);
        var probes = new ProbeDesign(alignment, isTarget, wishes).Run(parsed.GetValue(threads));
        if (probes is not [var best, ..])
        {
            throw new RibomeshException("no stretch of the target has such a length, GC content and melting temperature; widen the limits");
        }

        DesignTable.Write(file, probes, alignment, taxa);
        file.Commit();
        if (!parsed.GetValue(quiet))
        {
            Messages.Line($"The best probe, {best.Oligo.Name}, matches {best.Inside.Matched:N0} of {best.Inside.Rows:N0} target rows "
                + $"and {best.Outside.Matched + best.Elsewhere:N0} of {best.Outside.Rows:N0} others.");
        }
    }

    private ProbeWishes ReadWishes(ParseResult parsed)
    {
        var (shortest, gc) = (parsed.GetValue(length), (Least: parsed.GetValue(leastGc), Most: parsed.GetValue(mostGc)));
        var most = parsed.GetResult(longest) is null ? shortest : parsed.GetValue(longest);
        var melting = (Least: parsed.GetValue(leastMelting), Most: parsed.GetValue(mostMelting));
        var misplaced =
            ((CommandResult)parsed.CommandResult.Parent!).Children.OfType<OptionResult>().FirstOrDefault(flag => !flag.Implicit);
        var fault = misplaced is not null ? $"{misplaced.Option.Name} stands before 'design'; give the flags after it"
            : (parsed.GetValue(taxon) is null) == (parsed.GetValue(targets) is null) ? "give the target with either --taxon or --targets"
            : most < shortest ? "--max-length is less than --length"
            : gc.Most < gc.Least ? "--max-gc is less than --min-gc"
            : melting.Most < melting.Least ? "--max-tm is less than --min-tm"
            : null;
        return fault is null
            ? new ProbeWishes(
                [.. Enumerable.Range(shortest, most - shortest + 1)], gc, melting, parsed.GetValue(count), parsed.GetValue(mismatches))
            : throw new UsageException(fault);
    }
}
