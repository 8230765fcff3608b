using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using Ribomesh.Cli.Flags;

namespace Ribomesh.Cli.Sina;

/// <summary>
/// A parsed SINA command line. It remembers what was read, so that an option which nothing asked about cannot pass in silence.
/// </summary>
internal sealed class SinaArguments
{
    private readonly ParseResult parsed;
    private readonly Dictionary<string, Option> options;
    private readonly HashSet<string> read = [];

    public SinaArguments(ParseResult parsed)
    {
        this.parsed = parsed;
        options = parsed.CommandResult.Command.Options.ToDictionary(option => option.Name);
    }

    /// <summary>The options that were given, in the order of the table.</summary>
    public IEnumerable<SinaOption> Given =>
        SinaOptionTable.All.Where(option => options.TryGetValue(option.Name, out var known) && parsed.Has(known));

    public IEnumerable<SinaOption> Unread => Given.Where(option => !read.Contains(option.Name));

    /// <summary>Adds all options but --help, which every command has.</summary>
    public static void AddTo(Command command)
    {
        foreach (var entry in SinaOptionTable.All.Where(entry => entry.Name != "--help"))
        {
            Option option = entry.Arity switch
            {
                SinaArity.None => new Option<bool>(entry.Name, entry.Aliases),
                SinaArity.One or SinaArity.Optional => new Option<string>(entry.Name, entry.Aliases),
                _ => new Option<string[]>(entry.Name, entry.Aliases),
            };
            option.Description = entry.Support == SinaSupport.Refused ? $"Refused: {entry.Help}." : entry.Help;
            option.HelpName = entry.Value;
            option.Hidden = !entry.IsCommon;
            option.AllowMultipleArgumentsPerToken = entry.Arity == SinaArity.Several;
            option.Arity = entry.Arity switch
            {
                SinaArity.None => ArgumentArity.Zero,
                SinaArity.One => ArgumentArity.ExactlyOne,
                SinaArity.Optional => ArgumentArity.ZeroOrOne,
                _ => ArgumentArity.OneOrMore,
            };
            command.Options.Add(option);
        }
    }

    public bool Has(string name) => Result(name) is not null;

    public int Count(string name) => Result(name)?.IdentifierTokenCount ?? 0;

    public string? Text(string name) => Result(name)?.Tokens is [var token, ..] ? token.Value : null;

    public string? File(string name) => Text(name) is { } path ? CheckFile(name, path) : null;

    /// <summary>The names that an option lists, separated by ':' or ',' or given by repeating it.</summary>
    public string[] List(string name) =>
    [
        .. (Result(name)?.Tokens ?? [])
            .SelectMany(token => token.Value.Split([':', ','], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries))
            .Distinct(),
    ];

    public long? Long(string name, long least, long most = long.MaxValue) => Text(name) is not { } text ? null
        : long.TryParse(text, CultureInfo.InvariantCulture, out var value) && value >= least && value <= most ? value
        : throw new UsageException(
            $"{name} takes a whole number {(most < int.MaxValue ? $"from {least} to {most}" : $"of at least {least}")}, not '{text}'");

    public int? Integer(string name, int least, int most = int.MaxValue) => (int?)Long(name, least, most);

    public double? Number(string name, double least, double most) => Text(name) is not { } text ? null
        : double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && value >= least && value <= most ? value
        : throw new UsageException($"{name} takes a number from {least} to {most}, not '{text}'");

    public TEnum? Word<TEnum>(string name)
        where TEnum : struct, Enum => Text(name) is { } text ? ParseWord<TEnum>(name, text) : null;

    /// <summary>One of those members of an enumeration that SINA has; the first if the option is not given.</summary>
    public TEnum Word<TEnum>(string name, TEnum[] members)
        where TEnum : struct, Enum => Text(name) is { } text ? ParseWord(name, text, members) : members[0];

    /// <summary>
    /// Each output's file, with the word of the --outtype that stands before its -o. The file is null for a last --outtype without one.
    /// </summary>
    public List<(string? File, string? Type)> Outputs()
    {
        var (files, types) = (Result("--out")?.Tokens ?? [], Result("--outtype")?.Tokens ?? []);
        var outputs = new List<(string? File, string? Type)>();
        string? pending = null, current = null;
        foreach (var token in parsed.Tokens)
        {
            if (types.Contains(token, ReferenceEqualityComparer.Instance))
            {
                pending = token.Value;
            }
            else if (token is { Type: TokenType.Option, Value: "-o" or "--out" })
            {
                (current, pending) = (pending, null);
            }
            else if (files.Contains(token, ReferenceEqualityComparer.Instance))
            {
                outputs.Add((CheckFile("--out", token.Value), current));
            }
        }

        return pending is null ? outputs : [.. outputs, (null, pending)];
    }

    /// <summary>A member of an enumeration, in any case, or a beginning that only one member has.</summary>
    public static TEnum ParseWord<TEnum>(string name, string text, TEnum[]? members = null)
        where TEnum : struct, Enum
    {
        members ??= Enum.GetValues<TEnum>();
        var words = Array.ConvertAll(members, member => Flag.Spelling(member.ToString()));
        var found = Array.FindAll(words, word => text.Length > 0 && word.StartsWith(text, StringComparison.OrdinalIgnoreCase));
        return found is [var only]
            ? members[Array.IndexOf(words, only)]
            : throw new UsageException($"{name} takes {string.Join(", ", words[..^1])} or {words[^1]}, not '{text}'");
    }

    private static string CheckFile(string name, string path) => path switch
    {
        "" => throw new UsageException($"{name} needs a file name, but got an empty one"),
        ":" =>
            throw new UsageException($"{name} : names a running ARB session, which cannot be reached; save the database and name its file"),
        ['-', _, ..] => throw new UsageException($"'{path}' is not an option of SINA, or {name} before it lacks its file"),
        _ => path,
    };

    private OptionResult? Result(string name)
    {
        read.Add(name);
        return parsed.GetResult(options[name]) is { Implicit: false } result ? result : null;
    }
}
