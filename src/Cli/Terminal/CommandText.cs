using System.CommandLine;
using System.Globalization;

namespace Ribomesh.Cli.Terminal;

/// <summary>How the help and the command reference spell commands and flags.</summary>
internal static class CommandText
{
    /// <summary>Such as "ribomesh job fetch".</summary>
    public static string FullName(Command command) =>
        command.Parents.OfType<Command>().FirstOrDefault() is { } parent ? $"{FullName(parent)} {command.Name}" : "ribomesh";

    public static string Usage(Command command)
    {
        List<string> words = [FullName(command), .. command.Arguments.Select(Signature)];
        words.AddRange(command.Subcommands.Count > 0 ? [command.Action is null ? "<command>" : "[<command>]"] : []);
        words.AddRange(command.Options.Count > 0 ? ["[options]"] : []);
        return string.Join(' ', words);
    }

    /// <summary>Such as "-r, --reference &lt;FILE&gt;".</summary>
    public static string Signature(Option flag)
    {
        var names = string.Join(", ", flag.Aliases.Append(flag.Name).OrderBy(name => name.StartsWith("--", StringComparison.Ordinal)));
        return TakesValue(flag) ? $"{names} <{flag.HelpName ?? flag.Name.TrimStart('-')}>" : names;
    }

    public static bool TakesValue(Option flag) => flag.Arity.MaximumNumberOfValues > 0 && flag.ValueType != typeof(bool);

    public static string Signature(Argument argument)
    {
        var text = $"<{argument.HelpName ?? argument.Name}>{(argument.Arity.MaximumNumberOfValues > 1 ? "..." : "")}";
        return argument.Arity.MinimumNumberOfValues == 0 ? $"[{text}]" : text;
    }

    /// <summary>The description, and whether the flag is required or what its default is. The text is the same on every machine.</summary>
    public static string Meaning(Option flag) => flag switch
    {
        { Required: true } => $"{flag.Description} [required]",
        { HasDefaultValue: true, Name: "--threads" } => $"{flag.Description} [default: all cores]",
        { HasDefaultValue: true } when flag.GetDefaultValue() is { } value and not false =>
            string.Create(CultureInfo.InvariantCulture, $"{flag.Description} [default: {value}]"),
        _ => flag.Description ?? "",
    };
}
