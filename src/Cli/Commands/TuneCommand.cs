using System.CommandLine;
using System.Text;
using Ribomesh.Aligners.Posterior;
using Ribomesh.Cli;
using Ribomesh.Cli.Commands;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Terminal;
using Ribomesh.IO;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Tools.Evaluation;
using static Ribomesh.Cli.Terminal.Tables;

[assembly: Command("tune", typeof(TuneCommand), 21)]

namespace Ribomesh.Cli.Commands;

internal sealed class TuneCommand
{
    private const int Fitted = 1;

    private readonly TrialFlags shared = new();
    private readonly Option<string> output = Flag.RequiredFile("--output", "The fitted settings, for --settings.", "-o");
    private readonly Option<string> start = Flag.File("--settings", "Start from these settings, and measure the gain over them.");
    private readonly Option<int> queries = Flag.Integer("--queries", "The most rows to fit on, and the most to judge on.", 1000, 5);
    private readonly Option<int> rounds = Flag.Integer("--rounds", "Passes over the parameters, each with half the step.", 3, 1, 10);
    private readonly Option<string> parameters = OptionalFlag.Text("--parameters", $"Fit only some of: {KnownParameters}.", "NAME,...");
    private readonly Option<string[]> rivals =
        new("--against") { Description = "Other settings to rank too. Repeat it.", HelpName = "FILE" };

    private static string KnownParameters => string.Join(", ", ScoringSettings.Parameters.Select(SettingsFile.KeyOf));

    public static Command Create()
    {
        var flags = new TuneCommand();
        var command = new Command("tune", "Fit the scoring to a gene, and test the gain on rows that the fit has not seen.");
        flags.shared.AddTo(command);
        command.Add(flags.output, flags.start, flags.queries, flags.rounds, flags.parameters, flags.rivals);
        command.SetAction(flags.Run);
        return command.WithExamples(
            "ribomesh tune -r reference.fasta -o settings.json",
            "ribomesh align -r reference.fasta -i queries.fasta -o aligned.fasta --settings settings.json",
            "# For distant queries, and ranked with earlier settings",
            "ribomesh tune -r reference.fasta -o distant.json --max-identity 0.85 --against settings.json");
    }

    private static ScoringParameter Named(string name) =>
        ScoringSettings.Parameters.FirstOrDefault(parameter => parameter.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
        ?? throw new UsageException($"--parameters takes some of {KnownParameters}, not '{name}'");

    private static void Print(TextWriter text, Judgement judgement, string[] names)
    {
        Write(
            text,
            ["Settings", "Misplaced", "Rows better", "Rows worse", "Wilcoxon p", "Mean rank"],
            judgement.Settings.Select((one, i) => i == 0
                ? new[] { names[i], Percent(one.Error, 3), "-", "-", "-", $"{one.MeanRank:F2}" }
                : [names[i], Percent(one.Error, 3), $"{one.BetterRows:N0}", $"{one.WorseRows:N0}", $"{one.P:G2}", $"{one.MeanRank:F2}"]));
        text.WriteLine();
        if (judgement.FriedmanP is { } p)
        {
            text.WriteLine(
                $"Friedman's test over the {names.Length} settings: p = {p:G2}. Wilcoxon's p-values are adjusted by Holm's method.");
        }

        var (before, after) = (judgement.Settings[0].Error, judgement.Settings[Fitted].Error);
        text.WriteLine(judgement.IsGain(Fitted)
            ? $"The gain is significant: {Percent(1 - after / before, 0)} fewer misplaced bases on the {judgement.Rows:N0} rows set aside."
            : $"There is no significant gain on the {judgement.Rows:N0} rows set aside. Keep the settings that you started from.");
    }

    private void Run(ParseResult parsed)
    {
        var (path, target) = (parsed.GetRequiredValue(shared.Reference), parsed.GetRequiredValue(output));
        var (startPath, rivalPaths) = (parsed.GetValue(start), parsed.GetValue(rivals) ?? []);
        var (conditions, threads) = (shared.Conditions(parsed), parsed.GetValue(shared.Threads));
        var plan = new TuningPlan
        {
            Parameters = parsed.GetValue(parameters)?.Split(',', StringSplitOptions.TrimEntries).Select(Named).ToArray()
                ?? ScoringSettings.Parameters,
            Rounds = parsed.GetValue(rounds),
            Queries = parsed.GetValue(queries),
            Seed = parsed.GetValue(shared.Seed),
        };
        FileRoles.Check([path, startPath, .. rivalPaths], [target]);
        var initial = startPath is null ? new ScoringSettings() : SettingsFile.Read(startPath);
        var others = Array.ConvertAll(rivalPaths, SettingsFile.Read);
        using var file = OutputFile.Create(target);
        using var trusted = ReferenceStore.Open(path, threads, Indexing.Observer);

        var tuner = new Tuner(trusted, new AlignOptions { Scoring = initial }, conditions, plan, threads);
        var expected = (double)tuner.ExpectedRows;
        using var progress = ProgressDisplay.Start("Tuning", "rows", () => new(tuner.RowsDone, Math.Min(0.99, tuner.RowsDone / expected)));
        var (fitted, before, after) = tuner.Fit();
        if (after >= 1)
        {
            throw new RibomeshException($"no row of {path} could be aligned, so there is nothing to fit; `ribomesh evaluate` says why");
        }

        var judgement = tuner.Judge([initial, fitted, .. others]);
        progress?.Dispose();
        file.Stream.Write(Encoding.UTF8.GetBytes(SettingsFile.ToJson(fitted)));
        file.Commit();

        var text = SummaryWriter(target);
        text.WriteLine(
            $"Fitted on {tuner.FittingRowCount:N0} rows, whose misplaced bases went from {Percent(before, 3)} to {Percent(after, 3)}.");
        Write(
            text,
            ["Parameter", "Before", "Fitted"],
            plan.Parameters.Select(one => new[] { SettingsFile.KeyOf(one), $"{one.Get(initial):G5}", $"{one.Get(fitted):G5}" }));
        Print(text, judgement, [startPath ?? "default", "fitted", .. rivalPaths]);
    }
}
