using Ribomesh.Aligners.Published;
using Ribomesh.Formats;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Testing;
using Ribomesh.Tools.Evaluation;

namespace Ribomesh.Core.Tests.Pinned;

/// <summary>
/// Real 16S genes are aligned to the rest of their trusted alignment, and may come back with at most a tenth more misplaced bases than
/// the figure here. A tenth fewer fails too, so that a gain is recorded and cannot be lost again unnoticed.
/// </summary>
public sealed class ErrorBoundTests
{
    private const int Queries = 120;

    /// <summary>The example's columns between the primers 515F and 806R.</summary>
    private static readonly (int First, int Last) V4 = (2263, 4050);

    [Theory]
    [InlineData("poa", 360, "whole", 1959)]
    [InlineData("poa", 360, "V4", 108)]
    [InlineData("poa", 20, "whole", 5986)]
    [InlineData("poa", 20, "V4", 235)]
    [InlineData("sina", 360, "V4", 166)]
    [InlineData("nast", 360, "V4", 127)]
    public void Misplaced_bases_stay_within_a_tenth_of_the_recorded_number(string method, int referenceRows, string part, int recorded)
    {
        using var trusted = ReferenceIndex.FromRecords(SequenceReader.ReadAll(Checkout.ExampleReference));
        var rows = EvaluationPlan.Shuffled(trusted, new Random(1));
        using var trial = Trial.HeldOut(trusted, rows.Take(Queries), rows.Skip(Queries).Take(referenceRows));
        var evaluator = new Evaluator(trusted, new QueryConditions { Region = part == "V4" ? V4 : null }, threads: 1);
        var options = new AlignOptions { Method = new() { Kind = Enum.Parse<AlignmentMethod>(method, ignoreCase: true) } };

        var misplaced = evaluator.Run(trial, options).Sum(row => row.Bases - row.Right);

        Assert.InRange(misplaced, 0.9 * recorded, 1.1 * recorded);
    }
}
