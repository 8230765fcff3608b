using System.Text.RegularExpressions;
using Ribomesh.Analysis;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Protocol;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Shared.Kinds;

/// <summary>A job that is an `align` run. It translates between the outputs of such a run and the renderings of a job.</summary>
internal sealed partial class AlignKind : IJobKind
{
    /// <summary>
    /// Up to this many bases a job keeps each base's confidence unasked, so that every output can be fetched later. It takes about
    /// four bytes a base, many times all the rest of a result. A job's known bases only grow, so if it ends below this, every batch
    /// was leased below it.
    /// </summary>
    public const long ConfidenceKeptUpTo = 50_000_000;

    private const string MothurAlignment = "output.align";

    /// <summary>The options that a job's results were made with, as far as <paramref name="bases"/> of its input are known.</summary>
    public static AlignOptions Computed(AlignOptions options, JobSpec spec, long bases) =>
        spec.Sources.Count > 0 && bases <= ConfidenceKeptUpTo ? options with { KeepConfidence = true } : options;

    /// <summary>The options of a request, whose list of references can then be relied on.</summary>
    public static AlignOptions Parse(string json)
    {
        var options = AlignOptions.FromJson(json);
        options.ValidateReferences();
        return options;
    }

    /// <summary>The request for one of a run's outputs.</summary>
    /// <param name="output">Its path may be an s3:// address.</param>
    /// <param name="outputs">All outputs of the run.</param>
    /// <param name="shown">The options that the run's writers get.</param>
    public static OutputSpec RequestFor(PlannedOutput output, OutputOptions outputs, AlignOptions shown) => new()
    {
        Output = output.Kind.Name,
        File = S3Address.IsOne(output.Path) ? output.Path : Path.GetFileName(output.Path),
        Reference = output.Reference,
        Format = output.Kind.Name == OutputTable.Alignment
            ? (outputs.Format ?? AlignmentFormats.FromPath(output.Path)).ToString().ToLowerInvariant()
            : null,
        KeepConfidence = shown.KeepConfidence,
        Mothur = outputs.Mothur,
        TaxonRank = outputs.TaxonRank,
        TaxonDropChimeras = outputs.TaxonDropChimeras,
    };

    /// <summary>The options of a run that writes this output, and the output among those that it plans.</summary>
    public static (OutputOptions Outputs, PlannedOutput Output) Resolve(OutputSpec spec)
    {
        var kind = OutputTable.All.FirstOrDefault(kind => kind.Name == spec.Output)
            ?? throw new RibomeshException($"an output is one of: {string.Join(", ", OutputTable.All.Select(kind => kind.Name))}");
        var outputs = kind.PathFrom is null
            ? new OutputOptions { Format = FormatOf(spec), Mothur = spec.Mothur && kind.Name == OutputTable.Alignment }
                .With(kind.Name, spec.File)
            : new OutputOptions { Mothur = true }.With(OutputTable.Alignment, MothurAlignment);
        outputs = outputs with
        {
            TaxonRank = kind.Name == OutputTable.TaxonTable ? spec.TaxonRank : null,
            TaxonDropChimeras = spec.TaxonDropChimeras && kind.Name is OutputTable.TaxonTable or OutputTable.Page,
        };
        if (outputs.TaxonRank is < 1 or > TaxonTree.DepthLimit)
        {
            throw new RibomeshException($"the rank of a taxon table is a depth from 1 to {TaxonTree.DepthLimit}");
        }

        return (outputs, new PlannedOutput(kind, spec.File, kind.Streams(outputs)));
    }

    /// <summary>The options that an output is written under. It refuses one that lacks its reference, or has one without need.</summary>
    public static AlignOptions OptionsOf(OutputSpec output, AlignOptions job) => (output.Reference, IsShared(output)) switch
    {
        (null, false) when job.References is not null => throw new RibomeshException(
            $"each reference has its own {output.File}; add reference=NAME, with one of {string.Join(", ", job.ReferenceNames())}"),
        (null, _) => job,
        (_, true) => throw new RibomeshException($"{output.File} is one file for all references; ask for it without a reference"),
        (var name, _) => job.Of(name),
    };

    /// <summary>The options with all switched on that the outputs need.</summary>
    public static string Completed(AlignOptions options, IReadOnlyList<OutputSpec> outputs) => outputs.Aggregate(options, Require).ToJson();

    public string CheckOptions(string options, IReadOnlyList<OutputSpec> outputs) => Parse(options) is { Extract: null } parsed
        ? Completed(parsed, outputs)
        : throw new RibomeshException($"a job with the option extract is of the kind '{JobKinds.Extract}'");

    public Rendering Plan(OutputSpec output, string options)
    {
        var (outputs, planned) = Resolve(output);
        var destination = S3Address.IsOne(output.File) ? output.File : null;
        OutputFile.CheckEnding(output.File, planned.Kind.OwnEnding);
        if (destination is not null && (outputs.Mothur || destination.EndsWith('/')))
        {
            throw new RibomeshException(outputs.Mothur
                ? "--mothur writes three files, which mothur must read from a disk; give it a local -o"
                : $"cannot write {destination}: end it in a file's name, which sets the format");
        }

        // Whether the job has the confidence depends on its size, which its workers check when they know it.
        var computed = OptionsOf(output, Parse(options)) with { KeepConfidence = true };
        OutputChecks.RequireFits(outputs, computed);
        OutputChecks.RequireComputed(outputs, computed);

        var isAlignment = output.Output == OutputTable.Alignment;
        var content = isAlignment && destination is null ? "" : Compressions.ContentExtension(output.File);
        var packing = Compressions.FromPath(output.File) switch
        {
            Compression.Gzip => ".gz",

            // Rows are mostly gaps. Whoever wants them plain gets them sooner by unpacking them than by downloading them so.
            Compression.None when destination is not null || !planned.Streams => "",
            _ => ".zst",
        };
        var normal = new OutputSpec
        {
            Output = output.Output,
            Reference = output.Reference,
            File = output.Output + (Extension().IsMatch(content) ? content : "") + packing,
            Format = isAlignment ? outputs.AlignmentFormat.ToString().ToLowerInvariant() : null,
            KeepConfidence = output.KeepConfidence && isAlignment && !planned.Streams,
            Mothur = outputs.Mothur,
            TaxonRank = outputs.TaxonRank,
            TaxonDropChimeras = outputs.TaxonDropChimeras,
        };
        return Rendering.Of(normal, planned.Streams, destination);
    }

    private static bool IsShared(OutputSpec output) => Resolve(output).Output.Kind.IsShared;

    /// <summary>Switches on what an output needs.</summary>
    private static AlignOptions Require(AlignOptions job, OutputSpec output)
    {
        var needed = Resolve(output).Outputs.Require(OptionsOf(output, job));
        return output.Reference is { } name ? job.With(name, needed) : needed;
    }

    private static AlignmentFormat? FormatOf(OutputSpec spec) => spec.Format is null
        ? null
        : Enum.GetValues<AlignmentFormat>().Cast<AlignmentFormat?>()
            .FirstOrDefault(format => spec.Format.Equals(format.ToString(), StringComparison.OrdinalIgnoreCase))
            ?? throw new RibomeshException($"a format is one of: {string.Join(", ", Enum.GetNames<AlignmentFormat>()).ToLowerInvariant()}");

    [GeneratedRegex(@"\A\.[a-z0-9_]{1,20}\z")]
    private static partial Regex Extension();
}
