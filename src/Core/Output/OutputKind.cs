using Ribomesh.IO;

namespace Ribomesh.Output;

/// <summary>The findings that an output can show. A stage whose findings no output shows gets a notice.</summary>
[Flags]
internal enum Shown
{
    Nothing = 0,
    Hits = 1,
    CopiedFields = 2,
    Taxonomy = 4,
    FieldLcas = 8,
    Quality = 16,
    Counts = 32,
    Tree = 64,
}

/// <summary>A line of the <see cref="OutputTable"/>.</summary>
/// <param name="Name">Its flag without the dashes. Jobs store it, so it never changes.</param>
/// <param name="Description">The flag's help. Null for a file that has no flag, and is named by <see cref="PathFrom"/>.</param>
/// <param name="Open">Starts writing. The sink never names or closes the file.</param>
internal sealed record OutputKind(string Name, string? Description, Func<OutputFile, OutputContext, IResultSink> Open)
{
    /// <summary>
    /// Whether the file is a header and then each record's text, which depends on no other record. Such a file can be written in parts,
    /// on many threads or machines, and joined.
    /// </summary>
    public Func<OutputOptions, bool> Streams { get; init; } = _ => true;

    public Func<OutputOptions, bool> NeedsConfidence { get; init; } = _ => false;

    /// <summary>Asking for this output switches the search on.</summary>
    public bool NeedsSearch { get; init; }

    /// <summary>Asking for this output places the queries on the tree.</summary>
    public bool NeedsTree { get; init; }

    public bool NeedsTaxonomy { get; init; }

    /// <summary>Whether named references share one such file. Of any other output, each has its own.</summary>
    public bool IsShared { get; init; }

    /// <summary>The ending of a format that this output can have, and that is refused for all others.</summary>
    public string? OwnEnding { get; init; }

    public Shown Shows { get; init; }

    /// <summary>The path of a file that comes with another one, or null if the run has no such file.</summary>
    public Func<OutputOptions, string?>? PathFrom { get; init; }

    /// <summary>With no content there is no file, and that of an earlier run is removed.</summary>
    public bool IsOmittedWhenEmpty { get; init; }

    /// <summary>What the user should know about the finished file, if anything.</summary>
    public Func<RunSummary, string?> Remark { get; init; } = _ => null;
}

/// <summary>One file that a run is to write.</summary>
internal sealed record PlannedOutput(OutputKind Kind, string Path, bool Streams)
{
    /// <summary>The named reference whose file it is. Null if it is the whole run's.</summary>
    public string? Reference { get; init; }

    /// <summary>Starts writing, with a sink that takes all results of the run.</summary>
    public IResultSink Open(OutputFile file, OutputContext context)
    {
        var own = Reference is null ? context : context.Of(Reference);
        var sink = Kind.Open(file, own);
        sink = own.ReferenceName is { } name ? new OneReferenceSink(name, sink) : sink;
        return context.Options.Extract is null ? sink : new EachGeneSink(sink);
    }
}
