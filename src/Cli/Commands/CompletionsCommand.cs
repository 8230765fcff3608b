using System.CommandLine;
using Ribomesh.Cli;
using Ribomesh.Cli.Commands;
using Ribomesh.Cli.Terminal;

[assembly: Command("completions", typeof(CompletionsCommand), 900)]
[assembly: Command("complete", typeof(CompleteCommand), 1001)]

namespace Ribomesh.Cli.Commands;

/// <summary>
/// Prints a shell's completion script. The script asks <see cref="CompleteCommand"/> at each Tab, so a saved copy outlives an upgrade.
/// Where that has no suggestion, the shell completes the names of files.
/// </summary>
internal static class CompletionsCommand
{
    private const string Bash = """
        _ribomesh() {
          local word meaning
          COMPREPLY=()
          while IFS=$'\t' read -r word meaning; do
            COMPREPLY+=("$word")
          done < <("${1/#\~/$HOME}" complete -- "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
        }
        complete -o default -F _ribomesh ribomesh
        """;

    private const string Zsh = """
        #compdef ribomesh
        _ribomesh() {
          local word meaning
          local -a found
          ${~words[1]} complete -- "${(@)words[2,CURRENT]}" 2>/dev/null | while IFS=$'\t' read -r word meaning; do
            found+=("$word${meaning:+:$meaning}")
          done
          if (( $#found )); then _describe ribomesh found; else _files; fi
        }
        # As a file in $fpath, this script is itself the body of _ribomesh.
        if [[ $funcstack[1] == _ribomesh ]]; then _ribomesh "$@"; else compdef _ribomesh ribomesh; fi
        """;

    private const string Fish = """
        function __ribomesh_suggest
            set -l words (commandline -opc)
            set -l current (commandline -ct)
            set -g __ribomesh_found ($words[1] complete -- $words[2..-1] "$current" 2>/dev/null)
            set -q __ribomesh_found[1]
        end
        complete -c ribomesh -n __ribomesh_suggest -f -a '$__ribomesh_found'
        """;

    public static Command Create()
    {
        var scripts = new Dictionary<string, string> { ["bash"] = Bash, ["zsh"] = Zsh, ["fish"] = Fish };
        var shell = new Argument<string>("shell") { Description = "The shell that you use.", HelpName = string.Join('|', scripts.Keys) };
        var command = new Command("completions", "Print the script that makes the Tab key complete commands and flags.") { shell };
        command.SetAction(parsed =>
        {
            var name = parsed.GetRequiredValue(shell);
            var script = scripts.GetValueOrDefault(name) ?? throw new UsageException($"completions takes bash, zsh or fish, not '{name}'");
            parsed.InvocationConfiguration.Output.Write(script.ReplaceLineEndings("\n") + "\n");
        });
        return command.WithExamples(
            "ribomesh completions bash >> ~/.bashrc",
            "ribomesh completions zsh >> ~/.zshrc",
            "ribomesh completions fish > ~/.config/fish/completions/ribomesh.fish");
    }
}

/// <summary>Answers the completion scripts, with a line for each suggestion: the word, a tab, and its meaning.</summary>
internal static class CompleteCommand
{
    public static Command Create()
    {
        var words = new Argument<string[]>("word") { Description = "The words after `ribomesh`, up to the one that is being typed." };
        var command = new Command("complete", "Suggest how a command line goes on.") { words };
        command.Hidden = true;
        command.SetAction(parsed =>
        {
            foreach (var suggestion in Suggestions.For(parsed.GetValue(words) is [_, ..] typed ? typed : [""]))
            {
                parsed.InvocationConfiguration.Output.Write($"{suggestion.Word}\t{suggestion.Meaning}\n");
            }
        });
        return command;
    }
}
