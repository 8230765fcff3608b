using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using System.Text;
using Ribomesh.Analysis.Lineages;

namespace Ribomesh.Cli.Flags;

/// <summary>Makes flags that check their values and word their errors alike.</summary>
internal static class Flag
{
    /// <summary>What the help calls a file. It also marks the flags that name one.</summary>
    public const string FileWord = "FILE";

    private const int MostThreads = 1024;

    public static Option<bool> Switch(string name, string description) =>
        new(name) { Description = description, Arity = ArgumentArity.Zero };

    public static Option<string> File(string name, string description, params string[] aliases) =>
        new(name, aliases) { Description = description, HelpName = FileWord, CustomParser = FileName };

    /// <summary>A flag that takes one file, and may be repeated.</summary>
    public static Option<string[]> Files(string name, string description, params string[] aliases) =>
        new(name, aliases) { Description = description, HelpName = FileWord, Arity = ArgumentArity.OneOrMore, CustomParser = FileNames };

    public static Option<string> RequiredFile(string name, string description, params string[] aliases)
    {
        var option = File(name, description, aliases);
        option.Required = true;
        return option;
    }

    /// <summary>The reference alignment: -r.</summary>
    public static Option<string> Reference() =>
        RequiredFile("--reference", "The reference alignment in any format, or its index.", "-r");

    /// <summary>The query files: -i, repeated or with several names.</summary>
    public static Option<string[]> Inputs() => new("--input", "-i")
    {
        Description = "The queries: FASTA, FASTQ or any other format, compressed or not. Several files, or - for standard input.",
        HelpName = FileWord,
        Required = true,
        Arity = ArgumentArity.OneOrMore,
        AllowMultipleArgumentsPerToken = true,
        CustomParser = FileNames,
    };

    public static Option<string> TaxonomyColumn() => new(LineageColumns.Flag)
    {
        Description = "The column of --taxonomy with the lineages, by heading or number; or one for each rank, as in 2-7 or Phylum,Genus.",
        HelpName = "COLUMN",
    };

    public static Option<double> TaxonomyMinConfidence() => OptionalFlag.Number(
        "--taxonomy-min-confidence",
        "The weighted classifier stops above a rank with less confidence. [default: 0.4 to 0.78, by rank and length]",
        0,
        1);

    /// <summary>The value of <see cref="TaxonomyColumn"/>, which means nothing without a table.</summary>
    public static string? ColumnOf(this ParseResult parsed, Option<string> column, Option<string> table) =>
        parsed.GetValue(column) is { } chosen && parsed.GetValue(table) is null
            ? throw new UsageException($"{column.Name} {chosen} needs the table that it is a column of; add {table.Name}")
            : parsed.GetValue(column);

    public static Option<int> Threads() => Integer("--threads", "Threads to use.", Environment.ProcessorCount, 1, MostThreads);

    public static Option<bool> Quiet() => Switch("--quiet", "Show no progress and no closing summary.");

    public static Option<int> Integer(string name, string description, int fallback, int least, int most = int.MaxValue) => new(name)
    {
        Description = description,
        HelpName = "N",
        DefaultValueFactory = _ => fallback,
        CustomParser = result =>
        {
            var text = result.Tokens[0].Value;
            if (!int.TryParse(text, CultureInfo.InvariantCulture, out var value) || value < least || value > most)
            {
                var range = most == int.MaxValue ? $"of at least {least}" : $"from {least} to {most}";
                result.AddError($"{name} takes a whole number {range}, not '{text}'");
            }

            return value;
        },
    };

    public static Option<double> Number(string name, string description, double fallback, double least, double most) => new(name)
    {
        Description = description,
        HelpName = "X",
        DefaultValueFactory = _ => fallback,
        CustomParser = result =>
        {
            var text = result.Tokens[0].Value;
            var isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value);
            if (!(isNumber && value >= least && value <= most))
            {
                result.AddError($"{name} takes a number from {least} to {most}, not '{text}'");
            }

            return value;
        },
    };

    public static Option<double> Fraction(string name, string description, double fallback) => Number(name, description, fallback, 0, 1);

    public static void Add(this Command command, params Option[] options)
    {
        foreach (var option in options)
        {
            command.Options.Add(option);
        }
    }

    /// <summary>A name in Pascal case as the command line spells it: "ReversedOnly" is "reversed-only".</summary>
    public static string Spelling(string name)
    {
        var text = new StringBuilder();
        foreach (var letter in name)
        {
            text.Append(char.IsUpper(letter) && text.Length > 0 ? "-" : "").Append(char.ToLowerInvariant(letter));
        }

        return text.ToString();
    }

    private static string FileName(ArgumentResult result) => FileNames(result)[0];

    /// <summary>The parser hands a mistyped flag to the option before it, which would then read or write a file of that name.</summary>
    private static string[] FileNames(ArgumentResult result)
    {
        var names = new string[result.Tokens.Count];
        for (var i = 0; i < names.Length; i++)
        {
            names[i] = result.Tokens[i].Value;
            if (names[i].Length == 0)
            {
                result.AddError($"{result.Argument.Name} needs a file name, but got an empty one");
            }
            else if (names[i] is ['-', _, ..])
            {
                var otherwise = i == 0 ? $", or {result.Argument.Name} before it lacks its file" : "";
                result.AddError($"'{names[i]}' is not a flag of this command{otherwise}");
            }
        }

        return names;
    }
}
