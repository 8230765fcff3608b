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

    private PreparedRun(OutputContext context, RunFiles files, AlignPipeline pipeline)
        : base(context) => (this.files, Pipeline) = (files, pipeline);

    public AlignPipeline Pipeline { get; }

    public ReferenceIndex Reference => Pipeline.Index;

    /// <summary>What hits are rows of: the search database, or else the reference.</summary>
    public ReferenceIndex Searched => Context.Searched();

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
        AlignPipeline? pipeline = null;
        try
        {
            pipeline = new AlignPipeline(files.Reference, options, files.Attachments, files.SearchDatabase);
            var description = RunDescription.Of(pipeline, confidenceAsked: request.Options.KeepConfidence);
            var context = new OutputContext(
                outputs, options, description, () => files.Reference, () => files.SearchDatabase ?? files.Reference);
            var run = new PreparedRun(context, files, pipeline);
            foreach (var notice in run.Notices(request))
            {
                request.Observer.Warn?.Invoke(notice);
            }

            return run;
        }
        catch
        {
            pipeline?.Dispose();
            files.Dispose();
            throw;
        }
    }

    public void Dispose()
    {
        Pipeline.Dispose();
        files.Dispose();
    }

    private List<string> Notices(RunRequest request)
    {
        List<string> notices = [.. Pipeline.Warnings];
        if (Planned.Count > 0)
        {
            var files = request.Attachments;
            notices.AddRange(OutputChecks.Unshown(
                request.Outputs, request.Options.Analysis, files.ContainsKey(Attachment.Taxonomy), files.ContainsKey(Attachment.Counts)));
            notices.AddRange(OutputChecks.IdleStyle(request.Outputs, Options.Style));
            if (Options.FileColumn && request.Outputs[OutputTable.Report] is null)
            {
                notices.Add("no output shows the column of --file-column; add --report");
            }
        }

        return notices;
    }
}
