using System.CommandLine;
using Ribomesh.Cli.Terminal;
using Ribomesh.Testing;

namespace Ribomesh.Cli.Tests;

public sealed class HelpTests
{
    [Theory]
    [InlineData("Input", "--reference")]
    [InlineData("Outputs", "--report")]
    [InlineData("Classification", "--taxonomy")]
    [InlineData("Search", "--search-db")]
    public void The_help_of_align_has_each_flag_under_its_topic(string topic, string flag)
    {
        using var scratch = new Scratch();
        var sections = Tool.Run(scratch, "align", "--help").Succeeded().Output.ReplaceLineEndings("\n").Split("\n\n");
        Assert.Contains($" {flag} <", Assert.Single(sections, section => section.StartsWith($"{topic}:\n", StringComparison.Ordinal)));
    }

    [Fact]
    public void In_a_narrow_terminal_the_help_is_wrapped_and_loses_no_word()
    {
        var align = CommandCatalog.For("align").Single();
        string Help(int width)
        {
            using var text = new StringWriter();
            TopicHelp.Write(text, align, width);
            return text.ToString();
        }

        Assert.All(Help(100).Split('\n'), line => Assert.InRange(line.Length, 0, 100));
        Assert.Equal(Words(Help(int.MaxValue)), Words(Help(100)));
        Assert.Empty(align.Options.Select(flag => flag.Name).Except(Words(Help(100))));
    }

    [Fact]
    public void The_manual_has_every_command_with_its_flags()
    {
        using var scratch = new Scratch();
        var sections = Tool.Run(scratch, "manual").Succeeded().Output.ReplaceLineEndings("\n").Split("\n## ");
        void Check(Command command)
        {
            var section = Assert.Single(sections, text => text.StartsWith($"{CommandText.FullName(command)}\n", StringComparison.Ordinal));
            Assert.All(command.Options, flag => Assert.Contains(flag.Name, section));
            Assert.All(command.Subcommands, Check);
        }

        var root = new RootCommand();
        CommandCatalog.For(null).Where(command => !command.Hidden).ToList().ForEach(root.Subcommands.Add);
        Assert.All(root.Subcommands, Check);
        Assert.All(["name", "taxonomy", "chimera", "file"], column => Assert.Contains($"| `{column}` |", sections[^1]));
    }

    private static string[] Words(string text) => text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
}
