using System.Text.Json.Serialization;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Pipeline;

namespace Ribomesh.Output;

/// <summary>The files that a run writes. Jobs store it as JSON, so members may be added but not renamed.</summary>
internal sealed record OutputOptions
{
    /// <summary>
    /// The path of each output that is wanted, by its name in the <see cref="OutputTable"/>. Its extension sets the format and the
    /// compression, and "-" is standard output.
    /// </summary>
    public IReadOnlyDictionary<string, string> Files { get; init; } = new Dictionary<string, string>();

    /// <summary>Null goes by the name of the alignment's file.</summary>
    public AlignmentFormat? Format { get; init; }

    /// <summary>Writes the alignment as mothur's align.seqs does, with that command's other two files beside it.</summary>
    public bool Mothur { get; init; }

    /// <summary>The depth of the taxon table's rows, from 1. Null is that of the deepest lineage found.</summary>
    public int? TaxonRank { get; init; }

    /// <summary>Leaves the reads of chimeras out of the taxon table and the page's samples.</summary>
    public bool TaxonDropChimeras { get; init; }

    /// <summary>The run's named references, each of which gets its own file of every output that is not shared.</summary>
    [JsonIgnore]
    public IReadOnlyList<string> References { get; private init; } = [];

    /// <summary>Threads that compress.</summary>
    [JsonIgnore]
    public int Threads { get; init; } = 1;

    /// <summary>Takes one-line remarks on what was written, such as names that a format had to change.</summary>
    [JsonIgnore]
    public Action<string>? Warn { get; init; }

    [JsonIgnore]
    public AlignmentFormat AlignmentFormat =>
        Format ?? (this[OutputTable.Alignment] is { } path ? AlignmentFormats.FromPath(path) : AlignmentFormat.Fasta);

    /// <summary>The path of an output, or null if it is not wanted.</summary>
    public string? this[string name] => Files.GetValueOrDefault(name);

    public OutputOptions With(string name, string path) => this with { Files = new Dictionary<string, string>(Files) { [name] = path } };

    /// <summary>The same outputs, for a run with these options' references.</summary>
    public OutputOptions For(AlignOptions options) =>
        options.References is null ? this : this with { References = options.ReferenceNames() };

    /// <summary>The outputs that are not shared, with the paths that they have for one named reference.</summary>
    public OutputOptions Of(string reference) => this with
    {
        References = [],
        Files = Files.Where(file => !OutputTable.All.Any(kind => kind.IsShared && kind.Name == file.Key))
            .ToDictionary(file => file.Key, file => ReferencePaths.For(file.Value, reference)),
    };

    /// <summary>Every file that may be written, in the order of the table.</summary>
    public List<PlannedOutput> Planned()
    {
        if (References.Count > 0)
        {
            return PlannedForReferences();
        }

        List<PlannedOutput> planned = [];
        foreach (var kind in OutputTable.All)
        {
            if ((kind.PathFrom is { } pathFrom ? pathFrom(this) : this[kind.Name]) is { } path)
            {
                planned.Add(new PlannedOutput(kind, path, kind.Streams(this)));
            }
        }

        foreach (var name in Files.Keys)
        {
            if (!planned.Exists(output => output.Kind.Name == name))
            {
                throw new RibomeshException($"this ribomesh has no output '{name}'; use one version on all machines");
            }
        }

        return planned;
    }

    public List<string> Paths() => Planned().ConvertAll(output => output.Path);

    /// <summary>Switches on what these outputs need from the pipeline.</summary>
    public AlignOptions Require(AlignOptions options)
    {
        if (options.References is not null)
        {
            return RequireOfReferences(options);
        }

        var planned = Planned();
        if (planned.Exists(output => output.Kind.NeedsConfidence(this)))
        {
            options = options with { KeepConfidence = true };
        }

        if (options.Analysis.Tree is null && planned.Exists(output => output.Kind.NeedsTree))
        {
            options = options with { Analysis = options.Analysis with { Tree = new() } };
        }

        return options.Analysis.Search is null && planned.Exists(output => output.Kind.NeedsSearch)
            ? options with { Analysis = options.Analysis with { Search = new() } }
            : options;
    }

    /// <summary>The journal lies beside the first output that is a file. Null if there is none.</summary>
    public string? JournalPath() => FirstFile() is { } first ? first + ".resume" : null;

    /// <summary>The first output that is a file, and not a pipe or a device. It is without a reference's name if that can be.</summary>
    public string? FirstFile() => Planned().Find(output => IsFile(output.Path)) switch
    {
        { Reference: not null } own when this[own.Kind.Name] is { } given && !ReferencePaths.HasPlaceholder(given) => given,
        var first => first?.Path,
    };

    /// <summary>Deletes the partial files that a killed run left beside these outputs.</summary>
    public void RemoveAbandoned()
    {
        foreach (var path in Paths().FindAll(IsFile))
        {
            Housekeeping.Attempt(() => OutputFile.RemoveAbandoned(path));
        }
    }

    /// <summary>Whether an output is a regular file, and not a stream, a pipe or a device.</summary>
    public static bool IsFile(string path) => path is not ("-" or "/dev/stdout" or "/dev/stderr")
        && Path.GetDirectoryName(path) is not ("/dev/fd" or "/proc/self/fd")
        && FileFacts.OfOutput(path).Kind is PathKind.Regular or PathKind.Missing;

    private List<PlannedOutput> PlannedForReferences()
    {
        var shared = (this with { References = [] }).Planned().Where(output => output.Kind.IsShared);
        var own = References.SelectMany(name => Of(name).Planned().Select(output => output with { Reference = name }));
        var byKind = shared.Concat(own).ToLookup(output => output.Kind.Name);
        return [.. OutputTable.All.SelectMany(kind => byKind[kind.Name])];
    }

    private AlignOptions RequireOfReferences(AlignOptions options)
    {
        var mixed = new MixedOutputs(this, options, run: null);
        return options.ReferenceNames().Aggregate(options, (needed, name) => needed.With(name, mixed.Of(name).Require(options.Of(name))));
    }
}
