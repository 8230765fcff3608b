using System.CommandLine;
using Ribomesh.Cli;
using Ribomesh.Cli.Commands;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Terminal;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Tools.Evaluation;
using static Ribomesh.Cli.Terminal.Tables;

[assembly: Command("evaluate", typeof(EvaluateCommand), 20)]

namespace Ribomesh.Cli.Commands;

internal sealed class EvaluateCommand
{
    private static readonly string[] ReportColumns =
    [
        "name", "trial", "status", "length", "misplaced_bases", "accuracy", "q_score", "expected_accuracy", "nearest_reference", "identity",
        "stretch_first_column", "stretch_last_column",
    ];

    private readonly TrialFlags shared = new();
    private readonly MethodFlags method = new();
    private readonly TaxonomyEvaluationFlags taxonomy = new();
    private readonly Choice<EvaluationScheme> scheme = new("--scheme", "How the rows are split into queries and references.");
    private readonly Option<int> queries = OptionalFlag.Integer("--queries", "Align only this many rows, drawn at random.", 1);
    private readonly Option<int> folds = Flag.Integer("--folds", "cross-validation: the number of folds.", 5, 2);
    private readonly Option<int> referenceSize = OptionalFlag.Integer(
        "--reference-size", "sampling: rows in a reference. [default: half]", 1);
    private readonly Option<int> repeats = Flag.Integer("--repeats", "sampling: the number of samples.", 10, 1, 10_000);
    private readonly Option<string> settings = Flag.File(MethodFlags.SettingsFlag, "Scoring that 'ribomesh tune' has fitted to this gene.");
    private readonly Option<bool> realign = Flag.Switch(
        "--realign", "Align a row even if another contains it, instead of copying its columns.");
    private readonly Option<bool> exhaustive = Flag.Switch(
        "--exhaustive-family", "Look for relatives among all rows of a large reference.");
    private readonly Option<int> worst = Flag.Integer("--worst", "How many of the worst rows to list.", 10, 0);
    private readonly Option<string> report = Flag.File("--report", "A row for every alignment made: .tsv, .csv or .jsonl.");
    private readonly Option<string> json = Flag.File("--json", "The summary as JSON.");

    public static Command Create()
    {
        var flags = new EvaluateCommand();
        var command = new Command("evaluate", "Measure how well the rows of a trusted alignment come back when they are aligned anew.");
        flags.shared.AddTo(command);
        command.Add(
            flags.scheme.Option, flags.queries, flags.folds, flags.referenceSize, flags.repeats, flags.worst, flags.report, flags.json);
        command.Add(flags.settings, flags.realign, flags.exhaustive);
        flags.method.AddTo(command);
        command.Topic("Classification");
        flags.taxonomy.AddTo(command);
        command.SetAction(flags.Run);
        return command.WithExamples(
            "ribomesh evaluate -r reference.fasta --report rows.tsv",
            "# Distant amplicons, against references that have never seen them",
            "ribomesh evaluate -r silva.fasta --scheme cross-validation --max-identity 0.9 --region 13862-23444",
            "ribomesh evaluate -r reference.fasta --method sina --queries 500",
            "# Right, wrong and falsely named shares of the classifier",
            "ribomesh evaluate -r reference.fasta --taxonomy reference.tax");
    }

    private static void WriteReport(OutputFile file, List<RowOutcome> outcomes, ReferenceIndex trusted)
    {
        var table = TableWriter.Create(file, ReportColumns);
        foreach (var row in outcomes)
        {
            table.Text(trusted.Name(row.Row)).Integer(row.Trial + 1).Text(row.Status).Integer(row.Bases).Integer(row.Bases - row.Right)
                .Number(row.Accuracy, 6).Number(row.Q, 6).Number(row.ExpectedAccuracy, 6).Text(row.Nearest).Number(row.NearestIdentity, 4)
                .Integer(row.WorstStretch?.First + 1).Integer(row.WorstStretch?.Last + 1).EndRow();
        }

        table.Flush();
    }

    private static void Print(TextWriter output, EvaluationSummary summary, long outsideRegion)
    {
        output.WriteLine($"Rows aligned anew    {summary.Rows:N0}");
        if (outsideRegion > 0)
        {
            output.WriteLine($"Outside the region   {outsideRegion:N0} (not counted)");
        }

        output.WriteLine($"Refused              {summary.RefusedRows:N0}{(summary.RefusedRows > 0 ? " (counted as wholly wrong)" : "")}");
        output.WriteLine($"Bases misplaced      {summary.MisplacedBases:N0} of {summary.Bases:N0}");
        output.WriteLine($"Bases placed right   {Percent(summary.Accuracy, 3)} (mean of the rows)");
        var deviation = summary.QDeviation is null ? "" : $" (standard deviation between trials {Percent(summary.QDeviation, 3)})";
        output.WriteLine($"Q score              {Percent(summary.Q, 3)}{deviation}");
        Write(
            output,
            ["Identity to nearest", "Rows", "Placed right", "Q score"],
            summary.ByIdentity.Select(
                band => new[] { Range(band.From, band.To), $"{band.Rows:N0}", Percent(band.Accuracy), Percent(band.Q) }));
        if (summary.Calibration.Length > 0)
        {
            Write(output, ["Confidence", "Bases", "Predicted", "Observed"], summary.Calibration.Reverse().Select(Cells));
        }

        if (summary.WorstRows.Length > 0)
        {
            string[] headings = ["Worst rows", "Status", "Nearest", "Identity", "Bases", "Misplaced", "Longest stretch"];
            Write(output, headings, summary.WorstRows.Select(Cells), textColumns: 3);
        }
    }

    private static string Range(double from, double to) => $"{100 * from:F0} to {Percent(to, 0)}";

    private static string[] Cells(CalibrationBin bin) =>
        [Range(bin.From, bin.To), $"{bin.Bases:N0}", Percent(bin.Predicted), Percent(bin.Observed)];

    private static string[] Cells(WorstRow row) =>
    [
        row.Name, row.Status, row.Nearest ?? "-", Percent(row.NearestIdentity, 1), $"{row.Bases:N0}", $"{row.Misplaced:N0}",
        $"{row.StretchStart}-{row.StretchEnd}",
    ];

    private void Run(ParseResult parsed)
    {
        if (taxonomy.TryRun(parsed, shared, json))
        {
            return;
        }

        var (plan, conditions, options) = (ReadPlan(parsed), shared.Conditions(parsed), ReadOptions(parsed));
        var (path, threads) = (parsed.GetRequiredValue(shared.Reference), parsed.GetValue(shared.Threads));
        var (reportPath, jsonPath) = (parsed.GetValue(report), parsed.GetValue(json));
        FileRoles.Check([path, parsed.GetValue(settings)], [reportPath, jsonPath]);
        using var reportFile = reportPath is null ? null : OutputFile.Create(reportPath);
        using var jsonFile = jsonPath is null ? null : OutputFile.Create(jsonPath);
        using var trusted = ReferenceStore.Open(path, threads, Indexing.Observer);

        var evaluator = new Evaluator(trusted, conditions, threads);
        var (trials, size) = (plan.Trials(trusted), plan.Size(trusted));
        var outcomes = new List<RowOutcome>();
        using (ProgressDisplay.Start(
            "Evaluating", "rows", () => new ProgressReading(evaluator.RowsDone, (double)evaluator.RowsDone / size)))
        {
            foreach (var (number, trial) in trials.Index())
            {
                using (trial)
                {
                    outcomes.AddRange(evaluator.Run(trial, options).Select(row => row with { Trial = number }));
                }
            }
        }

        var summary = EvaluationSummary.Of(outcomes, evaluator.Calibration, trusted, parsed.GetValue(worst));
        if (reportFile is not null)
        {
            WriteReport(reportFile, outcomes, trusted);
        }

        if (jsonFile is not null)
        {
            WriteJson(jsonFile, summary);
        }

        OutputFile.CommitAll(reportFile, jsonFile);
        Print(SummaryWriter(reportPath, jsonPath), summary, size - outcomes.Count);
    }

    private EvaluationPlan ReadPlan(ParseResult parsed)
    {
        var chosen = scheme.Read(parsed);
        parsed.Refuse(chosen != EvaluationScheme.CrossValidation, "needs --scheme cross-validation", folds);
        parsed.Refuse(chosen != EvaluationScheme.Sampling, "needs --scheme sampling", referenceSize, repeats);
        return new EvaluationPlan
        {
            Scheme = chosen,
            Queries = parsed.Given(queries),
            Folds = parsed.GetValue(folds),
            ReferenceSize = parsed.Given(referenceSize),
            Repeats = parsed.GetValue(repeats),
            Seed = parsed.GetValue(shared.Seed),
        };
    }

    private AlignOptions ReadOptions(ParseResult parsed)
    {
        var options = new AlignOptions { Realign = parsed.GetValue(realign), ExhaustiveFamilySearch = parsed.GetValue(exhaustive) };
        options = method.Apply(parsed, options, new Dictionary<string, string>());
        return parsed.GetValue(settings) is { } path ? options with { Scoring = SettingsFile.Read(path) } : options;
    }
}
