using Ribomesh.Pipeline;

namespace Ribomesh.Coordinator.Http;

/// <summary>One parameter of a query, as the OpenAPI document describes it.</summary>
/// <param name="Name">A flag without its dashes.</param>
/// <param name="Description">One sentence.</param>
/// <param name="Type">Of its value.</param>
/// <param name="Default">Null if it has none.</param>
/// <param name="Words">The values that it takes, if they are few.</param>
internal sealed record OptionFlag(string Name, string Description, Type Type, object? Default = null, IReadOnlyList<string>? Words = null);

/// <summary>
/// The flags of `align` that decide a result, for the query of a plain request. The command line owns them and hands them to the
/// coordinator, so the two cannot come to differ. Those that name a file are not among them.
/// </summary>
internal interface IOptionFlags
{
    IReadOnlyList<OptionFlag> All { get; }

    /// <param name="given">Each name is one of <see cref="All"/>.</param>
    /// <exception cref="RibomeshException">A value is wrong, or two flags exclude each other.</exception>
    AlignOptions Read(IEnumerable<(string Name, string Value)> given);
}
