using Ribomesh.Pipeline;

namespace Ribomesh.Output;

/// <summary>
/// Shares a run's outputs among its named references. An output that needs a taxonomy, a tree or a genetic code is written for those
/// that have one. If none has, it stays with all, and is treated as in a run with one reference.
/// </summary>
/// <param name="outputs">Those of the whole run.</param>
/// <param name="options">Likewise.</param>
/// <param name="run">Null while it is not known which references have a taxonomy.</param>
internal sealed class MixedOutputs(OutputOptions outputs, AlignOptions options, RunDescription? run)
{
    /// <summary>The files of one reference alone.</summary>
    public OutputOptions Of(string name)
    {
        var own = outputs.Of(name);
        var skipped = own.Planned().Where(output => IsSkipped(output.Kind, name)).Select(output => output.Kind.Name).ToList();
        return own with { Files = own.Files.Where(file => !skipped.Contains(file.Key)).ToDictionary() };
    }

    /// <summary>The files that are written.</summary>
    public List<PlannedOutput> Planned() =>
        outputs.Planned().FindAll(output => output.Reference is not { } name || !IsSkipped(output.Kind, name));

    /// <summary>A line for each file that is not.</summary>
    public IEnumerable<string> Notices() => outputs.Planned().Except(Planned()).Select(
        output => $"{output.Path} is not written, since reference {output.Reference} has no {Lack(output.Kind, output.Reference!)}");

    private bool IsSkipped(OutputKind kind, string name) =>
        Lack(kind, name) is not null && options.ReferenceNames().Any(other => Lack(kind, other) is null);

    private string? Lack(OutputKind kind, string name) => kind switch
    {
        { NeedsTree: true } when options.Of(name).Analysis.Tree is null => "--tree",
        { Name: OutputTable.Translation } when options.Of(name).GeneticCode is null => "--genetic-code",
        { NeedsTaxonomy: true } when run?.Of(name).Analysis.Taxonomy == false => "taxonomy",
        _ => null,
    };
}
