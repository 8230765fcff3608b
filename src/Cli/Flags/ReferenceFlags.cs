using System.CommandLine;

namespace Ribomesh.Cli.Flags;

/// <summary>One reference of a command line.</summary>
/// <param name="Name">Null if it is the only one, and was given without a name.</param>
/// <param name="Path">Its file, or @NAME for one that a cluster keeps.</param>
/// <param name="Flags">The command line as it holds for this reference.</param>
internal sealed record ReferenceArgument(string? Name, string Path, ParseResult Flags);

/// <summary>
/// The -r of a command that takes several references. <see cref="ReferenceScopes"/> parses such a line once for each of them, so that every
/// other flag is defined and read as if there were one. The command itself is invoked with the line of the first.
/// </summary>
internal sealed class ReferenceFlags
{
    private readonly ReferenceOption option = new();

    public Option<string> Option => option;

    /// <summary>In the order of their names, so that the order of the flags has no bearing on anything.</summary>
    public IReadOnlyList<ReferenceArgument> Read(ParseResult parsed) =>
        option.Named ?? [new(null, parsed.GetRequiredValue(option), parsed)];
}

/// <summary>The option of <see cref="ReferenceFlags"/>. By its type a command is known to take several references.</summary>
internal sealed class ReferenceOption : Option<string>
{
    public ReferenceOption()
        : base("--reference", "-r")
    {
        var single = Flag.Reference();
        Description = single.Description + " For a mixed sample repeat it, as NAME=FILE: each gene goes to the reference that explains it "
            + "best, and a flag is for one reference if its value starts with NAME=.";
        (HelpName, CustomParser, Required) = (single.HelpName, single.CustomParser, single.Required);
    }

    /// <summary>The command's flags that may have a value for each reference.</summary>
    public HashSet<Option> Scopable { get; } = [];

    /// <summary>Null unless the line has named references.</summary>
    public IReadOnlyList<ReferenceArgument>? Named { get; set; }

    public static ReferenceOption? Of(Command command) => command.Options.OfType<ReferenceOption>().FirstOrDefault();
}
