using System.CommandLine;
using System.Globalization;
using System.Reflection;
using System.Runtime.Loader;
using Ribomesh.Testing;

namespace Ribomesh.Cli.Tests;

public sealed class ReleasedCommandTests
{
    public static TheoryData<string, Action<Command>> Breaking => new()
    {
        { "no longer: run --mode\tis also -m", command => command.Options[0].Aliases.Clear() },
        { "no longer: run --mode\taccepts slow", command => command.Options[0].HelpName = "fast|other" },
        { "no longer: run --mode\tdefaults to fast", command => ((Option<string>)command.Options[0]).DefaultValueFactory = _ => "slow" },
        { "no longer: run --mode\ttakes one value", command => command.Options[0].Arity = ArgumentArity.Zero },
        { "newly: run\trequires --more", command => command.Options.Add(new Option<int>("--more") { Required = true }) },
    };

    [Fact]
    public void Every_released_command_and_flag_is_still_there() =>
        Released.AssertKept("commands", CommandsOfTool().SelectMany(command => Promises(command, command.Name)));

    [Theory]
    [MemberData(nameof(Breaking), DisableDiscoveryEnumeration = true)]
    public void A_change_that_breaks_a_command_line_is_found(string expected, Action<Command> change) =>
        Assert.Equal([expected], BreaksOf(change));

    [Fact]
    public void Additions_break_nothing() => Assert.Empty(BreaksOf(command =>
    {
        command.Options[0].HelpName += "|new";
        command.Options.Add(new Option<int>("--more"));
        command.Subcommands.Add(new Command("sub") { new Option<int>("--needed") { Required = true } });
    }));

    private static List<string> BreaksOf(Action<Command> change)
    {
        var mode = new Option<string>("--mode", "-m") { HelpName = "fast|slow", DefaultValueFactory = _ => "fast" };
        var command = new Command("run") { mode };
        var before = Promises(command, "run").ToList();
        change(command);
        return Released.Breaks(before, [.. Promises(command, "run")]);
    }

    /// <summary>Loaded from beside the executable under test, which may be that of a release, unless that is an archive's link.</summary>
    private static IEnumerable<Command> CommandsOfTool()
    {
        var beside = Path.GetDirectoryName(Tool.Executable)!;
        var folder = File.Exists(Path.Join(beside, "ribomesh.dll")) ? beside : AppContext.BaseDirectory;
        var tool = new ToolContext(folder).LoadFromAssemblyName(new AssemblyName("ribomesh"));
        var list = tool.GetType(typeof(CommandCatalog).FullName!)!.GetMethod(nameof(CommandCatalog.For))!;
        return ((IEnumerable<Command>)list.Invoke(null, [null])!).Where(command => !command.Hidden);
    }

    private static IEnumerable<Promise> Promises(Command command, string name)
    {
        yield return new(name, "is a command");
        foreach (var (index, argument) in command.Arguments.Index())
        {
            var place = $"argument {index + 1}";
            yield return new(name, $"takes {(argument.Arity.MaximumNumberOfValues > 1 ? "several values as " : "")}{place}");
            if (argument.Arity.MinimumNumberOfValues > 0)
            {
                yield return new(name, Promise.Demand + place);
            }
        }

        var demands = command.Options.Where(flag => flag.Required).Select(flag => new Promise(name, Promise.Demand + flag.Name));
        var flags = command.Options.SelectMany(flag => Statements(flag).Select(text => new Promise($"{name} {flag.Name}", text)));
        foreach (var promise in demands.Concat(flags).Concat(command.Subcommands.SelectMany(sub => Promises(sub, $"{name} {sub.Name}"))))
        {
            yield return promise;
        }
    }

    private static List<string> Statements(Option flag)
    {
        List<string> statements = [.. flag.Aliases.Select(alias => $"is also {alias}")];
        var (fewest, most) = (flag.Arity.MinimumNumberOfValues, flag.Arity.MaximumNumberOfValues);
        statements.AddRange(fewest == 0 ? ["stands alone"] : []);
        statements.AddRange(most >= 1 ? ["takes one value"] : []);
        statements.AddRange(most > 1 ? ["may be repeated"] : []);
        statements.AddRange(most > 1 && flag.AllowMultipleArgumentsPerToken ? ["takes several values"] : []);
        statements.AddRange(flag.HelpName?.Split('|') is { Length: > 1 } words ? words.Select(word => $"accepts {word}") : []);

        // The number of threads is the machine's.
        if (flag.HasDefaultValue && flag.Name != "--threads" && flag.GetDefaultValue() is { } value and not false)
        {
            statements.Add(string.Create(CultureInfo.InvariantCulture, $"defaults to {value}"));
        }

        return statements;
    }

    /// <summary>Takes the tool's own assemblies from its folder. Libraries stay shared, so its commands are of our types.</summary>
    private sealed class ToolContext(string folder) : AssemblyLoadContext
    {
        protected override Assembly? Load(AssemblyName assemblyName) =>
            assemblyName.Name!.StartsWith("ribomesh", StringComparison.OrdinalIgnoreCase)
                ? LoadFromAssemblyPath(Path.Combine(folder, $"{assemblyName.Name}.dll"))
                : null;
    }
}
