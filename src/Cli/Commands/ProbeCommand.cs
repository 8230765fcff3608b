using System.CommandLine;
using Ribomesh.Analysis;
using Ribomesh.Cli;
using Ribomesh.Cli.Commands;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Terminal;
using Ribomesh.IO;
using Ribomesh.Reference;
using Ribomesh.Tools.Probes;

[assembly: Command("probe", typeof(ProbeCommand), 31)]

namespace Ribomesh.Cli.Commands;

internal sealed class ProbeCommand
{
    private readonly Option<string> reference = Flag.Reference();
    private readonly Option<string> taxonomy = Flag.File("--taxonomy", "The rows' lineages, unless the alignment holds them.");
    private readonly Option<string> taxonomyColumn = Flag.TaxonomyColumn();
    private readonly Option<string[]> probes = Oligos("--probe", "A probe, on either strand, in IUPAC codes.");
    private readonly Option<string[]> forward = Oligos("--forward", "A forward primer, from 5' to 3'.");
    private readonly Option<string[]> reverse = Oligos("--reverse", "A reverse primer, from 5' to 3', paired with each forward primer.");
    private readonly Option<int> mismatches = Flag.Integer("--mismatches", "Bases that may differ.", 0, 0, Stringency.MostMismatches);
    private readonly Option<int> exactEnd = Flag.Integer("--exact-end", "Bases at the 3' end in which none may.", 0, 0, Oligo.MostLength);
    private readonly Option<int> depth = Flag.Integer("--depth", "The ranks to give coverage for.", TaxonTree.DepthLimit, 0);
    private readonly Option<string> output = Flag.File("--output", "Coverage for each taxon. The default is standard output.", "-o");
    private readonly Option<string> matches = Flag.File("--matches", "A table of each row's outcome and match.");
    private readonly Option<string> amplicon = Flag.File("--amplicon", "The alignment cut to the columns between one pair of primers.");
    private readonly Option<bool> keepPrimers = Flag.Switch("--keep-primers", "Include the primers' own columns in the amplicon.");
    private readonly Option<bool> keepWidth = Flag.Switch("--keep-width", "Give the amplicon the whole alignment's columns.");
    private readonly Option<bool> matchedOnly = Flag.Switch("--matched-only", "Cut only the rows that the pair matches.");
    private readonly StyleFlags style = new();
    private readonly List<Option> ampliconFlags = [];
    private readonly Option<int> threads = Flag.Threads();
    private readonly Option<bool> quiet = Flag.Quiet();

    public static Command Create()
    {
        var flags = new ProbeCommand();
        var command = new Command("probe", "Evaluate probes, primers and primer pairs against an alignment.");
        command.Add(flags.reference, flags.taxonomy, flags.taxonomyColumn, flags.probes, flags.forward, flags.reverse);
        command.Add(flags.mismatches, flags.exactEnd, flags.depth);
        command.Add(flags.output, flags.matches, flags.amplicon, flags.keepPrimers, flags.keepWidth, flags.matchedOnly);
        var before = command.Options.Count;
        flags.style.AddTo(command);
        flags.ampliconFlags.AddRange([flags.keepPrimers, flags.keepWidth, flags.matchedOnly, .. command.Options.Skip(before)]);
        command.Add(flags.threads, flags.quiet);
        command.Subcommands.Add(ProbeDesignCommand.Create());
        command.SetAction(flags.Run);
        return command.WithExamples(
            "ribomesh probe -r silva.fasta --probe EUB338=GCTGCCTCCCGTAGGAGT --mismatches 1 --depth 2",
            "# Coverage of a pair, and a reference for its reads",
            "ribomesh probe -r silva.fasta --forward GTGYCAGCMGCCGCGGTAA --reverse GGACTACNVGGGTWTCTAAT --amplicon v4.fasta");
    }

    private static Option<string[]> Oligos(string name, string description) =>
        new(name) { Description = description + " Repeat the flag for more.", HelpName = "[NAME=]BASES", Arity = ArgumentArity.OneOrMore };

    private static void Warn(Assay assay)
    {
        if (assay.Parts is [{ OtherStrandIsBetter: true }])
        {
            Messages.Notice(
                $"{assay.Name} matches more rows on the other strand than as a {assay.Strand} primer; write it from 5' to 3' as ordered");
        }
        else if (assay is { Site: null, Parts: [_] })
        {
            Messages.Notice($"{assay.Name} matches no row, so its site is unknown and every row counts as not matched; try --mismatches");
        }
        else if (assay is { Site: null, Parts: [{ Site: not null }, { Site: not null }] })
        {
            Messages.Notice($"{assay.Name} amplify nothing, as the forward primer does not lie before the reverse one");
        }
    }

    private static string Describe(Assay assay, int allowedMismatches)
    {
        var tally = Tally.Of(assay.Outcomes);
        var site = assay.Site is var (first, last) ? $"{assay.Strand}, columns {first + 1} to {last + 1}" : "no site";
        var coverage = tally.Coverage is { } known ? $" ({100 * known:F1}%)" : "";
        var line = $"{assay.Name} ({site}): {tally.Matched:N0} matched{coverage}, "
            + $"{tally.NotMatched:N0} not, {tally.NotSequenced:N0} not sequenced there.";
        if (assay.Parts is not [var survey] || allowedMismatches == 0)
        {
            return line;
        }

        var counts = Enumerable.Range(0, allowedMismatches + 1)
            .Select(wrong => $"{survey.Rows.Count(row => row.Outcome == Outcome.Matched && row.Hit.Mismatches == wrong):N0} with {wrong}");
        return $"{line} Mismatches: {string.Join(", ", counts)}.";
    }

    private void Run(ParseResult parsed)
    {
        var oligos = ReadOligos(parsed);
        var (source, lineages, target) = (parsed.GetRequiredValue(reference), parsed.GetValue(taxonomy), parsed.GetValue(output) ?? "-");
        FileRoles.Check([source, lineages], [target, parsed.GetValue(matches), parsed.GetValue(amplicon)]);
        OutputFile? Create(string? path) => path is null ? null : OutputFile.Create(path, parsed.GetValue(threads));
        using var coverageFile = OutputFile.Create(target, parsed.GetValue(threads));
        using var matchFile = Create(parsed.GetValue(matches));
        using var rowFile = Create(parsed.GetValue(amplicon));
        var observer = parsed.GetValue(quiet) ? new IndexingObserver(Warn: Messages.Notice) : Indexing.Observer;
        using var alignment = ReferenceStore.Open(source, parsed.GetValue(threads), observer);
        var column = parsed.ColumnOf(taxonomyColumn, taxonomy);
        var taxa = lineages is null
            ? RowTaxonomy.Find(alignment, parsed.GetValue(quiet) ? null : Messages.Notice)
            : RowTaxonomy.FromFile(alignment, lineages, Messages.Notice, column);
        if (taxa is null && parsed.GetResult(depth) is { Implicit: false })
        {
            Messages.Notice($"{source} holds no lineages, so --depth has no ranks to give; add --taxonomy");
        }

        var surveys = OligoSurvey.Run(alignment, oligos, new Stringency(parsed.GetValue(mismatches), parsed.GetValue(exactEnd)));
        var byKind = surveys.ToLookup(survey => survey.Oligo.Kind);
        Assay[] assays =
            [.. surveys.Select(Assay.Of), .. byKind[OligoKind.Forward].SelectMany(_ => byKind[OligoKind.Reverse], Assay.OfPair)];
        Array.ForEach(assays, Warn);
        List<string> summary = [.. assays.Select(assay => Describe(assay, parsed.GetValue(mismatches)))];
        if (rowFile is not null)
        {
            var cut = new Amplicon(parsed.GetValue(keepPrimers), parsed.GetValue(keepWidth), parsed.GetValue(matchedOnly));
            var written = cut.Write(rowFile, alignment, assays[^1], style.Read(parsed), Messages.Notice);
            var (first, last) = cut.RegionOf(assays[^1]);
            summary.Add($"Cut {written:N0} of {alignment.RowCount:N0} rows to columns {first + 1} to {last + 1} in {rowFile.Name}.");
        }

        if (matchFile is not null)
        {
            ProbeTables.WriteMatches(matchFile, assays, alignment, taxa);
        }

        ProbeTables.WriteCoverage(coverageFile, assays, taxa, parsed.GetValue(depth));
        OutputFile.CommitAll(rowFile, matchFile, coverageFile);
        if (!parsed.GetValue(quiet))
        {
            summary.ForEach(Messages.Line);
        }
    }

    private Oligo[] ReadOligos(ParseResult parsed)
    {
        Oligo[] Read(Option<string[]> flag, OligoKind kind)
        {
            try
            {
                return Array.ConvertAll(parsed.GetValue(flag) ?? [], text => Oligo.Parse(text, kind));
            }
            catch (RibomeshException error)
            {
                throw new UsageException($"{flag.Name}: {error.Message}");
            }
        }

        var (left, right) = (Read(forward, OligoKind.Forward), Read(reverse, OligoKind.Reverse));
        Oligo[] oligos = [.. Read(probes, OligoKind.Probe), .. left, .. right];
        var fault = (oligos, parsed.GetValue(amplicon)) switch
        {
            ([], _) => "give a --probe, a --forward or a --reverse primer",
            (_, not null) when left.Length != 1 || right.Length != 1 => "--amplicon needs exactly one --forward and one --reverse primer",
            (_, null) when ampliconFlags.Find(option => parsed.GetResult(option) is { Implicit: false }) is { } flag =>
                $"{flag.Name} needs --amplicon",
            _ when oligos.CountBy(oligo => oligo.Name).FirstOrDefault(name => name.Value > 1).Key is { } twice =>
                $"two oligos are named {twice}; name each as NAME=BASES",
            _ => null,
        };
        return fault is null ? oligos : throw new UsageException(fault);
    }
}
