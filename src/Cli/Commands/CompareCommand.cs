using System.CommandLine;
using Ribomesh.Analysis;
using Ribomesh.Cli;
using Ribomesh.Cli.Commands;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Terminal;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;
using Ribomesh.Tools.Evaluation;
using static Ribomesh.Cli.Terminal.Tables;

[assembly: Command("compare", typeof(CompareCommand), 22)]

namespace Ribomesh.Cli.Commands;

internal sealed class CompareCommand
{
    private readonly Argument<string> trusted = new("trusted") { Description = "The alignment that counts as right, in any format." };
    private readonly Argument<string> test = new("test") { Description = "Another alignment of the same sequences, of any width." };
    private readonly Option<bool> diff = Flag.Switch("--diff", "Print the stretches that differ, among each row's relatives.");
    private readonly Option<int> diffRows = Flag.Integer("--diff-rows", "Show this many rows, those that differ most; 0 for all.", 50, 0);
    private readonly Option<int> relatives = Flag.Integer("--relatives", "Show at most this many relatives.", 40, 0);
    private readonly Option<string> reference = Flag.File("--reference", "Show the relatives that the aligner takes from this.", "-r");
    private readonly Choice<ColorChoice> color = new("--color", "When to colour the diff; 'auto' is on a terminal without NO_COLOR.");
    private readonly Option<string> report = Flag.File("--report", "The scores of each row: .tsv, .csv or .jsonl.");
    private readonly Option<string> json = Flag.File("--json", "The scores as JSON.");

    private enum ColorChoice
    {
        Auto,
        Always,
        Never,
    }

    public static Command Create()
    {
        var flags = new CompareCommand();
        var command = new Command("compare", "Score one alignment against another of the same sequences.") { flags.trusted, flags.test };
        command.Add(flags.diff, flags.diffRows, flags.relatives, flags.reference, flags.color.Option, flags.report, flags.json);
        command.SetAction(flags.Run);
        return command.WithExamples(
            "ribomesh compare curated.fasta aligned.fasta",
            "ribomesh compare curated.fasta aligned.fasta --diff -r reference.fasta --color always | less -R");
    }

    private static List<SequenceRecord> Read(string path)
    {
        var rows = SequenceReader.ReadAll(path, new ReadOptions { Warn = Messages.Notice });
        if (rows.Find(row => row.Fault is not null) is { } bad)
        {
            var count = rows.RemoveAll(row => row.Fault is not null);
            Messages.Notice($"left out {count:N0} unreadable rows, first {bad.Name} ({bad.Origin}): {bad.Fault!.Detail}");
        }

        if (rows.Find(row => row.Residues.Length > 0) is not { } first)
        {
            throw new RibomeshException($"{path} has no sequence to compare");
        }

        return rows.Find(row => row.Residues.Length > 0 && row.Width != first.Width) is { } other
            ? throw new RibomeshException(
                $"{other.Origin}: {other.Name} has {other.Width:N0} columns and {first.Name} {first.Width:N0}; give aligned rows")
            : rows;
    }

    private static void Remark(List<SequenceRecord> rows, string what)
    {
        if (rows.Count > 0)
        {
            Messages.Notice($"{what}: {rows.Count:N0}, first {rows[0].Name} ({rows[0].Origin})");
        }
    }

    private static void WriteReport(OutputFile file, RowPairing pairing, AlignmentComparison comparison, Func<RowPair, bool[]> moved)
    {
        var table = TableWriter.Create(
            file, ["name", "length", "compared_residues", "moved_residues", "sensitivity", "positive_predictive_value"]);
        foreach (var pair in pairing.Pairs)
        {
            var pairs = comparison.PairsOf(pair);
            table.Text(pair.Trusted.Name).Integer(pair.Trusted.Residues.Length).Integer(pair.Test?.Residues.Length ?? 0)
                .Integer(moved(pair).AsSpan().Count(true)).Number(ComparisonScores.Share(pairs.Shared, pairs.Trusted), 6)
                .Number(ComparisonScores.Share(pairs.Shared, pairs.Test), 6).EndRow();
        }

        table.Flush();
    }

    private static void Print(TextWriter output, ComparisonScores scores)
    {
        output.WriteLine($"Rows                        {scores.Rows:N0}");
        output.WriteLine(
            $"Sum of pairs                {Percent(scores.SumOfPairs, 3)} ({scores.SharedPairs:N0} of {scores.TrustedPairs:N0})");
        output.WriteLine($"Column score                {Percent(scores.ColumnScore, 3)}");
        output.WriteLine($"Sensitivity (Sn)            {Percent(scores.Sensitivity, 3)}");
        output.WriteLine($"Predictive value (PPV)      {Percent(scores.PositivePredictiveValue, 3)}");
        output.WriteLine($"Accuracy (FSA)              {Percent(scores.Accuracy, 3)}");
        output.WriteLine($"In the same column          {Percent(scores.SameColumn, 3)}");
        output.WriteLine($"Mean pairwise identity      {Percent(scores.TrustedIdentity)} trusted, {Percent(scores.TestIdentity)} test");
    }

    private void Run(ParseResult parsed)
    {
        parsed.Refuse(!parsed.GetValue(diff), "needs --diff", diffRows, relatives, reference, color.Option);
        var (trustedPath, testPath) = (parsed.GetRequiredValue(trusted), parsed.GetRequiredValue(test));
        var (reportPath, jsonPath) = (parsed.GetValue(report), parsed.GetValue(json));
        FileRoles.Check([trustedPath, testPath, parsed.GetValue(reference)], [reportPath, jsonPath]);
        var pairing = new RowPairing(Read(trustedPath), Read(testPath));
        if (!pairing.Pairs.Exists(pair => pair.Test is not null))
        {
            throw new RibomeshException(
                $"no row of {testPath} has the name and residues of one in {trustedPath}; give alignments of the same sequences");
        }

        Remark(pairing.Missing, "rows that the test lacks, scored as unaligned");
        Remark(pairing.Changed, "rows with other residues in the test, scored as unaligned");
        Remark(pairing.Trimmed, "rows that lack an end in the test, whose lost residues are scored as unaligned");
        Remark(pairing.Extra, "rows that only the test has, left out");
        var comparison = new AlignmentComparison(pairing);
        var scores = comparison.Scores();

        // Two alignments of one width may have it by chance. They count as sharing their columns if most residues say so.
        var sharedColumns = scores.SameColumn > 0.5 || parsed.Has(reference);
        var moved = comparison.MovedResidues(sharedColumns);
        var output = SummaryWriter(reportPath, jsonPath);
        if (parsed.GetValue(diff))
        {
            PrintDiff(parsed, output, pairing, moved, sharedColumns);
        }

        using var reportFile = reportPath is null ? null : OutputFile.Create(reportPath);
        using var jsonFile = jsonPath is null ? null : OutputFile.Create(jsonPath);
        if (reportFile is not null)
        {
            WriteReport(reportFile, pairing, comparison, moved);
        }

        if (jsonFile is not null)
        {
            WriteJson(jsonFile, scores);
        }

        OutputFile.CommitAll(reportFile, jsonFile);
        Print(output, scores);
    }

    private void PrintDiff(ParseResult parsed, TextWriter output, RowPairing pairing, Func<RowPair, bool[]> moved, bool sharedColumns)
    {
        var path = parsed.GetValue(reference);
        using var index = path is null ? null : ReferenceStore.Open(path, Environment.ProcessorCount, Indexing.Observer);
        if (index is not null && (index.Width != pairing.TrustedWidth || index.Width != pairing.TestWidth))
        {
            throw new RibomeshException(
                $"{path} has {index.Width:N0} columns, which is not the width of both alignments; leave out -r");
        }

        var options = new AlignOptions { Realign = true, Analysis = new() { Classification = new() { Method = Classifier.None } } };
        using var pipeline = index is null ? null : new AlignPipeline(index, options);
        var processor = pipeline?.CreateProcessor();
        var isTerminal = output == Console.Out ? !Console.IsOutputRedirected : !Console.IsErrorRedirected;
        var coloured = color.Read(parsed) == ColorChoice.Always
            || (color.Read(parsed) == ColorChoice.Auto && isTerminal && Environment.GetEnvironmentVariable("NO_COLOR") is null or "");
        var differing = pairing.Pairs.Where(pair => pair.Test is not null)
            .Select(pair => (Pair: pair, Moved: moved(pair).AsSpan().Count(true)))
            .Where(row => row.Moved > 0).OrderByDescending(row => row.Moved).ToList();
        var shown = parsed.GetValue(diffRows) is > 0 and var limit ? Math.Min(limit, differing.Count) : differing.Count;
        var count = parsed.GetValue(relatives);
        foreach (var (pair, _) in differing.Take(shown))
        {
            var nearest = processor is null ? DiffRelatives.NearestTo(pair, pairing, count) : [];
            var rows = processor is null
                ? [.. nearest.Select(one => one.Trusted)]
                : DiffRelatives.UsedFor(pair.Trusted, index!, processor, count);
            var panels = sharedColumns
                ? AlignmentDiff.InSharedColumns(pair, "trusted", "test", rows)
                : AlignmentDiff.InOwnColumns(pair, moved(pair), nearest);
            output.WriteLine(string.Join(output.NewLine, DiffPrinter.Lines(pair.Trusted.Name, panels, coloured)));
        }

        output.WriteLine();
        output.WriteLine(
            $"Rows that differ            {differing.Count:N0}{(shown < differing.Count ? $" ({shown:N0} shown; see --diff-rows)" : "")}");
    }
}
