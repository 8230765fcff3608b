using System.CommandLine;
using System.CommandLine.Invocation;
using System.CommandLine.Parsing;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Pipeline;

namespace Ribomesh.Cli.Flags;

/// <summary>Splits a command line with several references into one for each, in which NAME=VALUE has become VALUE or is gone.</summary>
internal static class ReferenceScopes
{
    /// <summary>What these flags say fits one reference only.</summary>
    private static readonly string[] OfOneReference =
        ["--taxonomy", "--search-db", "--tree", MethodFlags.SettingsFlag, "--gene-first-column", "--gene-last-column"];

    /// <summary>These describe the input, so they cannot differ between references.</summary>
    private static readonly string[] OfTheInput = ["--counts", "--study-sequences"];

    /// <summary>The line to invoke: the given one unless it has named references; else the first that has an error, or the first.</summary>
    public static ParseResult Resolve(ParseResult parsed, Func<string[], ParseResult> parse)
    {
        if (ReferenceOption.Of(parsed.CommandResult.Command) is not { } option
            || parsed.GetResult(option)?.Tokens is not { Count: > 0 } given
            || (parsed.GetResult(option)!.IdentifierTokenCount == 1 && Split(given[0].Value).Name is null))
        {
            return parsed;
        }

        var phrases = Phrases(parsed);
        var references = References(phrases.FindAll(phrase => phrase.Option == option));
        var names = references.Keys.ToList();
        phrases = phrases.FindAll(phrase => phrase.Option != option).ConvertAll(phrase => Scoped(phrase, option, names));
        option.Named = [.. references.Select(one => new ReferenceArgument(one.Key, one.Value, parse(LineOf(one.Key, one.Value))))];
        return (option.Named.FirstOrDefault(one => one.Flags.Action is ParseErrorAction) ?? option.Named[0]).Flags;

        string[] LineOf(string name, string path)
        {
            var overridden = phrases.Where(phrase => phrase.Scope == name).Select(phrase => phrase.Option).ToHashSet();
            var kept = phrases.Where(phrase => phrase.Scope is null ? !overridden.Contains(phrase.Option) : phrase.Scope == name);
            return [.. kept.SelectMany(phrase => phrase.Words), option.Name, path];
        }
    }

    /// <summary>A file that has '=' in its own name stays a file.</summary>
    private static (string? Name, string Value) Split(string word) =>
        word.IndexOf('=') is > 0 and var at && ReferenceOptions.IsValidName(word[..at]) && !File.Exists(word)
            ? (word[..at], word[(at + 1)..])
            : (null, word);

    /// <summary>The parser's tokens are the same however a flag was spelled, as in -rFILE or --reference=FILE.</summary>
    private static List<Phrase> Phrases(ParseResult parsed)
    {
        var options = parsed.CommandResult.Command.Options;
        List<Phrase> phrases = [];
        foreach (var token in parsed.Tokens)
        {
            if (token.Type == TokenType.Argument && phrases.Count > 0)
            {
                phrases[^1].Words.Add(token.Value);
            }
            else
            {
                var option = options.FirstOrDefault(option => option.Name == token.Value || option.Aliases.Contains(token.Value));
                phrases.Add(new Phrase(option, [token.Value]));
            }
        }

        return phrases;
    }

    /// <summary>The path of each reference, by its name.</summary>
    private static SortedDictionary<string, string> References(List<Phrase> phrases)
    {
        var references = new SortedDictionary<string, string>(StringComparer.Ordinal);
        foreach (var phrase in phrases)
        {
            var (given, path) = phrase.Words switch
            {
                [_, var word] => Split(word),
                [_, _, var stray, ..] => throw new UsageException($"'{stray}' is not expected here; give each reference a -r of its own"),
                _ => throw new UsageException("a -r lacks its file"),
            };
            var name = given ?? NameAfter(path);
            if (!ReferenceOptions.IsValidName(name))
            {
                throw new UsageException($"-r {path} needs a name, as in -r 16S={path}; {ReferenceOptions.NameRule}");
            }

            // Names become file names, and some file systems know no case.
            if (references.Keys.Contains(name, StringComparer.OrdinalIgnoreCase))
            {
                throw new UsageException($"two references are named {name}; give each a name of its own, as in -r NAME={path}");
            }

            references[name] = path;
        }

        return references.Count <= ReferenceOptions.MostReferences
            ? references
            : throw new UsageException($"a run may have {ReferenceOptions.MostReferences} references; join those of one gene into one");
    }

    private static string NameAfter(string path) => path.StartsWith('@')
        ? path[1..]
        : Path.GetFileNameWithoutExtension(Compressions.FromPath(path) == Compression.None ? path : Path.GetFileNameWithoutExtension(path));

    /// <summary>Makes the name that a value starts with the phrase's scope. It refuses a name that is missing or out of place.</summary>
    private static Phrase Scoped(Phrase phrase, ReferenceOption references, List<string> names)
    {
        if (phrase is not { Option: { Arity.MaximumNumberOfValues: > 0, Name: var flag } option, Words: [_, var word, .. var rest] })
        {
            return phrase;
        }

        var (name, value) = Split(word);
        var known = string.Join(", ", names);
        if (!references.Scopable.Contains(option) || OfTheInput.Contains(flag))
        {
            var remedy = references.Scopable.Contains(option) || flag == "--input"
                ? $"leave out {name}="
                : $"leave out {name}=; an output gets each reference's name before its ending, or in place of {ReferencePaths.Placeholder}";
            return name is not null && names.Contains(name) && option.HelpName == Flag.FileWord
                ? throw new UsageException($"{flag} is given once for all references; {remedy}")
                : phrase;
        }

        if (name is null)
        {
            return names.Count > 1 && OfOneReference.Contains(flag)
                ? throw new UsageException($"{flag} belongs to one reference; write {flag} NAME={word}, where NAME is one of {known}")
                : phrase;
        }

        return names.Contains(name)
            ? new Phrase(option, [flag, value, .. rest], name)
            : throw new UsageException($"{flag} {word} names no reference; the references are {known}");
    }

    /// <summary>A flag or a command's name, with the words that follow it.</summary>
    /// <param name="Scope">The reference that it is for. Null if it is for all.</param>
    private sealed record Phrase(Option? Option, List<string> Words, string? Scope = null);
}
