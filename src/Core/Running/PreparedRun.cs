using Ribomesh.Analysis;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Reference;

namespace Ribomesh.Running;

/// <summary>
/// A request that has passed every check that can be made before the first record, with its reference open and its pipeline ready.
/// `align` and `sina` go on to align with it, and `submit` to send its files.
/// </summary>
internal sealed class PreparedRun : Run, IDisposable
{
    private readonly RunFiles files;

    private PreparedRun(OutputContext context, RunFiles files, RunPipelines pipelines)
        : base(context) => (this.files, Pipelines) = (files, pipelines);

    public RunPipelines Pipelines { get; }

    /// <summary>That of the only reference, or of the first.</summary>
    public AlignPipeline Pipeline => Pipelines.All[0];

    public ReferenceIndex Reference => Pipeline.Index;

    /// <summary>What hits are rows of: the search database, or else the reference.</summary>
    public ReferenceIndex Searched => files.Indexes.GetValueOrDefault(Attachment.SearchDatabase) ?? Reference;

    /// <summary>The references and search databases, by <see cref="Attachment"/> role.</summary>
    public IReadOnlyDictionary<string, ReferenceIndex> Indexes => files.Indexes;

    /// <summary>The reference's index. Only with <see cref="RunRequest.KeepsFiles"/>.</summary>
    public string ReferenceFile => files.ReferenceFile ?? throw new InvalidOperationException("The run keeps no files.");

    /// <summary>By role. With <see cref="RunRequest.KeepsFiles"/>, each is a regular file, and the search database is an index.</summary>
    public IReadOnlyDictionary<string, string> AttachmentFiles => files.Attachments;

    /// <summary>The checks that cost nothing, for a command that has other things to do before it opens the run.</summary>
    public static void Check(RunRequest request)
    {
        OutputChecks.RequireFits(request.Outputs, request.Options);
        string?[] outputs = [.. request.Outputs.Paths(), request.Outputs.JournalPath()];
        FileRoles.Check(request.InputFiles.Where(IsHere), outputs.Where(IsHere));

        bool IsHere(string? path) => path is not null && !request.IsElsewhere(path);
    }

    public static PreparedRun Open(RunRequest request)
    {
        Check(request);
        var (outputs, options) = (request.Outputs, request.Outputs.Require(request.Options));
        var files = new RunFiles(request);
        RunPipelines? pipelines = null;
        try
        {
            pipelines = new RunPipelines(options, files.Attachments, files.Indexes);
            var fileNames = Provenance.FileNames(request.Reference, request.Attachments);
            var description = RunDescription.Of(pipelines, confidenceAsked: request.Options.KeepConfidence, fileNames);
            var run = new PreparedRun(new OutputContext(outputs, options, description, role => files.Indexes[role]), files, pipelines);
            foreach (var notice in run.Notices(request))
            {
                request.Observer.Warn?.Invoke(notice);
            }

            return run;
        }
        catch
        {
            pipelines?.Dispose();
            files.Dispose();
            throw;
        }
    }

    public void Dispose()
    {
        Pipelines.Dispose();
        files.Dispose();
    }

    /// <summary>What was asked for and no output would show.</summary>
    private static IEnumerable<string> Idle(OutputOptions outputs, AlignOptions asked, IReadOnlyDictionary<string, string> files) =>
    [
        .. OutputChecks.Unshown(outputs, asked.Analysis, files.ContainsKey(Attachment.Taxonomy), files.ContainsKey(Attachment.Counts)),
        .. OutputChecks.IdleStyle(outputs, asked.Style),
        .. asked.FileColumn && outputs[OutputTable.Report] is null
            ? ["no output shows the column of --file-column; add --report"]
            : Array.Empty<string>(),
    ];

    private List<string> Notices(RunRequest request)
    {
        var idle = Planned.Count == 0 ? []
            : Pipelines.Names.Count == 0 ? Idle(request.Outputs, request.Options, request.Attachments)
            : Pipelines.Names.SelectMany(name => Idle(request.Outputs, request.Options.Of(name), Attachment.Of(name, request.Attachments)));
        return [.. Pipelines.Warnings, .. idle.Distinct(), .. Omissions];
    }
}
