using System.CommandLine;

namespace Ribomesh.Cli.Flags;

/// <summary>Flags whose absence means something, because their default depends on the method or the reference.</summary>
internal static class OptionalFlag
{
    public static Option<int> Integer(string name, string description, int least, int most = int.MaxValue) =>
        WithoutDefault(Flag.Integer(name, description, 0, least, most));

    public static Option<double> Number(string name, string description, double least, double most) =>
        WithoutDefault(Flag.Number(name, description, 0, least, most));

    public static Option<string> Text(string name, string description, string helpName = "NAME") =>
        new(name) { Description = description, HelpName = helpName };

    public static bool Has(this ParseResult parsed, Option option) => parsed.GetResult(option) is { Implicit: false };

    /// <summary>Whether a flag of another group was given. The command need not have it.</summary>
    public static bool Has(this ParseResult parsed, string name) =>
        parsed.CommandResult.Command.Options.Any(option => option.Name == name && parsed.Has(option));

    public static T? Given<T>(this ParseResult parsed, Option<T> option)
        where T : struct => parsed.Has(option) ? parsed.GetValue(option) : null;

    /// <summary>Refuses any of the flags that was given, if they would do nothing.</summary>
    public static void Refuse(this ParseResult parsed, bool areIdle, string reason, params Option[] flags)
    {
        foreach (var flag in areIdle ? flags : [])
        {
            if (parsed.Has(flag))
            {
                throw new UsageException($"{flag.Name} {reason}");
            }
        }
    }

    private static Option<T> WithoutDefault<T>(Option<T> option)
    {
        option.DefaultValueFactory = null;
        return option;
    }
}
