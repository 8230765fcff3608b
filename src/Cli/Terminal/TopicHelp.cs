using System.CommandLine;

namespace Ribomesh.Cli.Terminal;

/// <summary>The help of a command whose flags stand under headings, which System.CommandLine's own help cannot show.</summary>
internal static class TopicHelp
{
    /// <summary>Where descriptions begin. A longer flag gets a line to itself.</summary>
    private const int Margin = 34;

    /// <summary>A terminal that reports fewer columns, as one of unknown size does, wraps the lines by itself.</summary>
    private const int NarrowestWidth = 60;

    public static void Write(TextWriter output, Command command, int width)
    {
        width = width < NarrowestWidth ? int.MaxValue : width;
        output.WriteLine($"Description:\n  {command.Description}\n");
        output.WriteLine($"Usage:\n  {CommandText.Usage(command)}\n");
        var arguments = command.Arguments.Select(argument => (CommandText.Signature(argument), argument.Description ?? ""));
        WriteSection(output, "Arguments", arguments, width);
        foreach (var (title, flags) in Help.TopicsOf(command))
        {
            var rows = flags.Where(flag => !flag.Hidden).Select(flag => (CommandText.Signature(flag), CommandText.Meaning(flag)));
            WriteSection(output, title ?? "Options", rows, width);
        }
    }

    private static void WriteSection(TextWriter output, string title, IEnumerable<(string Signature, string Meaning)> rows, int width)
    {
        var lines = rows.SelectMany(row => Lines($"  {row.Signature}  ", row.Meaning, width)).ToList();
        if (lines.Count > 0)
        {
            output.WriteLine($"{title}:");
            lines.ForEach(output.WriteLine);
            output.WriteLine();
        }
    }

    private static IEnumerable<string> Lines(string signature, string meaning, int width)
    {
        var line = signature.PadRight(Margin);
        if (line.Length > Margin)
        {
            yield return line.TrimEnd();
            line = new string(' ', Margin);
        }

        foreach (var word in meaning.Split(' '))
        {
            if (line.Length > Margin && line.Length + word.Length >= width)
            {
                yield return line.TrimEnd();
                line = new string(' ', Margin);
            }

            line += $"{word} ";
        }

        yield return line.TrimEnd();
    }
}
