using System.CommandLine;

namespace Ribomesh.Cli.Terminal;

internal sealed record Suggestion(string Word, string? Meaning);

/// <summary>The commands, flags or choices with which a half-typed command line can go on. File names are left to the shell.</summary>
internal static class Suggestions
{
    /// <param name="words">Those after "ribomesh". The last one is being typed, and may be empty.</param>
    public static IEnumerable<Suggestion> For(string[] words)
    {
        var (earlier, current) = (words[..^1], words[^1]);
        var root = new RootCommand();
        foreach (var command in CommandCatalog.For(earlier.FirstOrDefault()))
        {
            root.Subcommands.Add(command);
        }

        return Candidates(root, earlier, current).Where(candidate => candidate.Word.StartsWith(current, StringComparison.Ordinal));
    }

    private static IEnumerable<Suggestion> Candidates(Command command, string[] earlier, string current)
    {
        Option? awaitingValue = null;
        var followsCommand = true;
        foreach (var word in earlier)
        {
            var isValue = awaitingValue is not null && !word.StartsWith('-');
            var subcommand = isValue ? null : command.Subcommands.FirstOrDefault(candidate => candidate.Name == word);
            awaitingValue = command.Options.FirstOrDefault(flag => CommandText.TakesValue(flag) && NamesOf(flag).Contains(word));
            followsCommand = subcommand is not null;
            command = subcommand ?? command;
        }

        var subcommands = command.Subcommands.Where(entry => !entry.Hidden).Select(entry => new Suggestion(entry.Name, entry.Description));
        if (current.StartsWith('-'))
        {
            // `submit --msa` is a command that is spelt as a flag.
            return FlagsOf(command).Concat(subcommands).DistinctBy(suggestion => suggestion.Word);
        }

        if (awaitingValue is not null)
        {
            return ChoicesIn(awaitingValue.HelpName);
        }

        var firstWords = subcommands.Where(entry => !entry.Word.StartsWith('-'));
        return followsCommand ? firstWords.Concat(ChoicesIn(command.Arguments.FirstOrDefault()?.HelpName)) : [];
    }

    private static IEnumerable<Suggestion> FlagsOf(Command command) => command.Options
        .Where(flag => !flag.Hidden)
        .SelectMany(flag => NamesOf(flag).Select(name => new Suggestion(name, flag.Description?.ReplaceLineEndings(" "))))
        .Append(new Suggestion("--help", "Show the help."));

    private static IEnumerable<string> NamesOf(Option flag) => flag.Aliases.Prepend(flag.Name);

    /// <summary>The help spells a choice as "both|forward|all", and anything else as one word in capitals.</summary>
    private static IEnumerable<Suggestion> ChoicesIn(string? helpName) =>
        helpName?.Split('|') is [_, _, ..] choices ? choices.Select(choice => new Suggestion(choice, null)) : [];
}
