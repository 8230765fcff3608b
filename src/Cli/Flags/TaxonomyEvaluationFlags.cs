using System.CommandLine;
using Ribomesh.Analysis;
using Ribomesh.Cli.Terminal;
using Ribomesh.IO;
using Ribomesh.Reference;
using Ribomesh.Tools.Evaluation;
using static Ribomesh.Cli.Terminal.Tables;

namespace Ribomesh.Cli.Flags;

/// <summary>`evaluate --taxonomy`, which measures the classifier in place of the aligner.</summary>
internal sealed class TaxonomyEvaluationFlags
{
    private readonly Option<string> taxonomy = new("--taxonomy")
    {
        Description = "Measure the classifier instead, with this table of lineages, or without a file with the reference's own.",
        HelpName = "FILE",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Option<string> column = Flag.TaxonomyColumn();
    private readonly Option<double> minConfidence = Flag.TaxonomyMinConfidence();

    public void AddTo(Command command) => command.Add(taxonomy, column, minConfidence);

    /// <summary>Does the evaluation, if it is asked for.</summary>
    /// <param name="parsed">The command line.</param>
    /// <param name="trial">The flags for the reference and the region.</param>
    /// <param name="json">The flag that names a file for the figures.</param>
    public bool TryRun(ParseResult parsed, TrialFlags trial, Option<string> json)
    {
        parsed.Refuse(!parsed.Has(taxonomy), "needs --taxonomy", column, minConfidence);
        if (!parsed.Has(taxonomy))
        {
            return false;
        }

        Option[] used = [taxonomy, column, minConfidence, json, trial.Reference, trial.Region, trial.Threads];
        parsed.Refuse(
            true, "concerns the aligner, which --taxonomy does not measure", [.. parsed.CommandResult.Command.Options.Except(used)]);
        var (path, table, jsonPath) = (parsed.GetRequiredValue(trial.Reference), parsed.GetValue(taxonomy), parsed.GetValue(json));
        var (chosen, region) = (parsed.ColumnOf(column, taxonomy), trial.Conditions(parsed).Region);
        FileRoles.Check([path, table], [jsonPath]);
        using var jsonFile = jsonPath is null ? null : OutputFile.Create(jsonPath);
        using var index = ReferenceStore.Open(path, parsed.GetValue(trial.Threads), Indexing.Observer);
        if (region?.Last >= index.Width)
        {
            throw new RibomeshException($"the region reaches column {region.Value.Last + 1}, but the alignment has {index.Width}");
        }

        var lineages = table is null
            ? RowTaxonomy.Find(index, Messages.Notice) ?? throw new RibomeshException($"{path} holds no lineages; give --taxonomy a file")
            : RowTaxonomy.FromFile(index, table, Messages.Notice, chosen);
        var evaluation = TaxonomyEvaluation.Of(index, lineages, region, parsed.Given(minConfidence));
        if (jsonFile is not null)
        {
            WriteJson(jsonFile, evaluation);
            jsonFile.Commit();
        }

        Print(SummaryWriter(jsonPath), evaluation);
        return true;
    }

    private static void Print(TextWriter output, TaxonomyEvaluation evaluation)
    {
        output.WriteLine("Rows were classified without themselves, and strangers without their whole taxon of that rank.");
        Write(
            output,
            ["Rank", "Rows", "Right", "Wrong", "Strangers", "Falsely named", "Right above", "Seen as new"],
            evaluation.Ranks.Select(rank => new[]
            {
                rank.Rank, $"{rank.Rows:N0}", Percent(rank.Right, 1), Percent(rank.Wrong, 1),
                $"{rank.Strangers:N0}", Percent(rank.FalselyNamed, 1), Percent(rank.RightAbove, 1), Percent(rank.SeenAsNew, 1),
            }));
        Write(
            output,
            ["Confidence", "Names of rows", "Predicted", "Right"],
            evaluation.Calibration.Reverse().Select(bin =>
                new[] { $"{bin.From:F2} to {bin.To:F2}", $"{bin.Names:N0}", Percent(bin.Predicted, 1), Percent(bin.Observed, 1) }));
    }
}
