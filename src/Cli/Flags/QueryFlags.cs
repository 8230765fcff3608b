using System.CommandLine;
using Ribomesh.Coordinator.Http;
using Ribomesh.Pipeline;

namespace Ribomesh.Cli.Flags;

/// <summary>Reads the query of an HTTP request as the flags of `align`.</summary>
internal sealed class QueryFlags : IOptionFlags
{
    private readonly AlignFlags flags = new();
    private readonly Command command = new("query");
    private readonly Lock gate = new();

    public QueryFlags()
    {
        // A flag that names a file would have the coordinator read its own disk. The parser must not even know it.
        flags.AddTo(command);
        foreach (var option in command.Options.Where(NamesAFile).ToList())
        {
            command.Options.Remove(option);
        }

        All = [.. command.Options.Select(Describe)];
    }

    public IReadOnlyList<OptionFlag> All { get; }

    public AlignOptions Read(IEnumerable<(string Name, string Value)> given)
    {
        string[] arguments = [.. given.Select(Argument).OfType<string>()];
        lock (gate)
        {
            var parsed = command.Parse(arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });
            var request = parsed.Errors is [var first, ..] ? throw new RibomeshException(first.Message) : flags.Read(parsed);
            return request.Attachments.Count == 0 ? request.Options : throw new RibomeshException("a query cannot name a file");
        }
    }

    private static bool NamesAFile(Option option) => option.HelpName?.Contains(Flag.FileWord, StringComparison.Ordinal) == true;

    private static OptionFlag Describe(Option option) => new(
        option.Name.TrimStart('-'),
        option.Description ?? "",
        option.ValueType,
        option.HasDefaultValue && option.ValueType != typeof(bool) ? option.GetDefaultValue() : null,
        option.HelpName?.Split('|') is { Length: > 1 } words && words.All(word => !word.Any(char.IsUpper)) ? words : null);

    /// <summary>Flag and value are one argument, so that no value can pass for another flag. Null for a switch that is off.</summary>
    private string? Argument((string Name, string Value) parameter) =>
        (All.Single(flag => flag.Name == parameter.Name).Type == typeof(bool), parameter.Value.ToLowerInvariant()) switch
        {
            (true, "" or "true") => $"--{parameter.Name}",
            (true, "false") => null,
            (true, _) => throw new RibomeshException($"{parameter.Name} takes true or false"),
            (false, "") => throw new RibomeshException($"{parameter.Name} needs a value"),
            _ => $"--{parameter.Name}={parameter.Value}",
        };
}
