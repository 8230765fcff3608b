using System.CommandLine;
using System.Globalization;
using Ribomesh.Tools.Evaluation;

namespace Ribomesh.Cli.Flags;

/// <summary>What `evaluate` and `tune` share: the trusted alignment, and how queries are made from its rows.</summary>
internal sealed class TrialFlags
{
    private readonly Option<double> maxIdentity = Flag.Fraction(
        "--max-identity", "Simulate distant queries: do not use references more identical than this, from 0 to 1.", 1);

    public Option<string> Region { get; } = OptionalFlag.Text(
        "--region", "Simulate amplicons: cut each query to these columns, counted from 1.", "FIRST-LAST");

    public Option<string> Reference { get; } = Flag.Reference();

    public Option<int> Seed { get; } = Flag.Integer("--seed", "Decides which rows are drawn.", 1, 0);

    public Option<int> Threads { get; } = Flag.Threads();

    public void AddTo(Command command) => command.Add(Reference, maxIdentity, Region, Seed, Threads);

    public QueryConditions Conditions(ParseResult parsed) =>
        new() { MaxIdentity = parsed.GetValue(maxIdentity), Region = parsed.GetValue(Region) is { } text ? ParseRegion(text) : null };

    private static (int First, int Last) ParseRegion(string text) =>
        text.Split('-', ':') is [var from, var to]
        && int.TryParse(from, CultureInfo.InvariantCulture, out var first)
        && int.TryParse(to, CultureInfo.InvariantCulture, out var last)
        && first >= 1 && last >= first
            ? (first - 1, last - 1)
            : throw new UsageException($"--region takes a first and a last column, such as 13862-23444, not '{text}'");
}
