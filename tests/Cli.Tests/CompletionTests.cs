using System.CommandLine;
using Ribomesh.Cli.Terminal;
using Ribomesh.Testing;

namespace Ribomesh.Cli.Tests;

public sealed class CompletionTests
{
    [Theory]
    [InlineData("ali", "align")]
    [InlineData("job fe", "fetch")]
    [InlineData("align --strand ", "both forward all")]
    [InlineData("align -r seed.fasta --strand f", "forward")]
    [InlineData("align --quiet --reje", "--rejects")]
    [InlineData("submit --ms", "--msa")]
    [InlineData("submit --name soil --msa --gap-f", "--gap-factor")]
    [InlineData("probe design --taxon design --min-g", "--min-gc")]
    [InlineData("completions ", "bash zsh fish")]
    [InlineData("align -r ", "")]
    [InlineData("align -i a.fasta ", "")]
    [InlineData("probe -r d", "")]
    [InlineData("manu", "")]
    public void A_line_goes_on_with_commands_flags_or_choices_and_leaves_files_to_the_shell(string line, string expected) =>
        Assert.Equal(expected, string.Join(' ', WordsAfter(line)));

    [Fact]
    public void Every_flag_of_every_command_is_suggested()
    {
        static void Check(Command command, string line)
        {
            Assert.Empty(command.Options.Where(flag => !flag.Hidden).Select(flag => flag.Name).Except(WordsAfter($"{line} -")));
            Assert.All(command.Subcommands, subcommand => Check(subcommand, $"{line} {subcommand.Name}"));
        }

        Assert.All(CommandCatalog.For(null), command => Check(command, command.Name));
    }

    /// <summary>Without a terminal, bash and zsh get the variables that Tab would set, and zsh a stand-in for its menu.</summary>
    [Theory]
    [InlineData("bash", """
        eval "$(ribomesh completions bash)"; COMP_WORDS=(ribomesh align --strand ''); COMP_CWORD=3
        _ribomesh ribomesh; printf '%s\n' "${COMPREPLY[@]}"
        """)]
    [InlineData("zsh", """
        compdef() { completer=$1; }; _describe() { print -l ${(P)2}; }
        eval "$(ribomesh completions zsh)"; words=(ribomesh align --strand ''); CURRENT=4; $completer
        """)]
    [InlineData("fish", "ribomesh completions fish | source; complete -C 'ribomesh align --strand '")]
    public void The_script_of_each_shell_offers_the_choices_of_a_flag(string shell, string commands)
    {
        var path = Environment.GetEnvironmentVariable("PATH")!;
        Assert.SkipUnless(path.Split(Path.PathSeparator).Any(folder => File.Exists(Path.Join(folder, shell))), $"{shell} is not installed");
        using var scratch = new Scratch();
        var start = Tool.StartInfo(scratch, "-c", commands);
        start.FileName = shell;
        start.Environment["HOME"] = scratch.Folder;
        start.Environment["PATH"] = Path.GetDirectoryName(Tool.Executable) + Path.PathSeparator + path;

        var offered = Tool.Run(start).Succeeded().Output.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);

        Assert.Equal(["all", "both", "forward"], offered.Order(StringComparer.Ordinal));
    }

    private static IEnumerable<string> WordsAfter(string line) => Suggestions.For(line.Split(' ')).Select(suggestion => suggestion.Word);
}
