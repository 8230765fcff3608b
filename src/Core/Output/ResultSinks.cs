using Ribomesh.IO;
using Ribomesh.Output.Html;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Results;

namespace Ribomesh.Output;

/// <summary>All outputs of a run, as one sink.</summary>
internal sealed class ResultSinks : IResultSink
{
    private readonly List<IResultSink> sinks = [];
    private readonly List<OutputFile> files = [];
    private readonly int threads;
    private WriteBehind? writeBehind;

    private ResultSinks(int threads) => this.threads = threads;

    public RunSummary Summary { get; } = new();

    /// <param name="outputs">What to write.</param>
    /// <param name="options">The options that the results were made with.</param>
    /// <param name="run">What they have in common.</param>
    /// <param name="reference">Called only for an output that shows reference rows. The index stays the caller's.</param>
    /// <param name="searchDatabase">The same for the search database, if the run has one.</param>
    public static ResultSinks Open(
        OutputOptions outputs,
        AlignOptions options,
        RunDescription run,
        Func<ReferenceIndex> reference,
        Func<ReferenceIndex>? searchDatabase = null)
    {
        outputs.RequireFits(options);
        var all = new ResultSinks(outputs.Threads);
        try
        {
            all.Add(outputs, options, run, reference);
            var searched = run.Analysis.SearchDatabase ? searchDatabase ?? NoSearchDatabase : reference;
            all.sinks.AddRange(outputs.Findings.Open(options, run, searched, all.Create, outputs.Warn));
            return all;
        }
        catch
        {
            all.Dispose();
            throw;
        }
    }

    public void Write(RecordResult result)
    {
        Summary.Add(result);
        foreach (var sink in sinks)
        {
            sink.Write(result);
        }
    }

    /// <summary>The alignment gets its name last: where that is, all the others are.</summary>
    public void Complete()
    {
        foreach (var sink in sinks)
        {
            sink.Complete();
        }

        writeBehind?.Dispose();
        OutputFile.CommitAll(Enumerable.Reverse(files));
    }

    public void Dispose()
    {
        writeBehind?.Dispose();
        foreach (var sink in sinks)
        {
            sink.Dispose();
        }

        foreach (var file in files)
        {
            file.Dispose();
        }
    }

    private static ReferenceIndex NoSearchDatabase() =>
        throw new RibomeshException("the neighbours are rows of the run's search database, which this command cannot read");

    private void Add(OutputOptions outputs, AlignOptions options, RunDescription run, Func<ReferenceIndex> reference)
    {
        if (outputs.Alignment is { } alignment)
        {
            var file = Create(alignment);
            writeBehind = WriteBehind.Start(file.Handle);
            sinks.Add(outputs.Mothur
                ? new MothurSink(file, Create(MothurSink.ReportPath(alignment)), options, reference())
                : new AlignmentSink(file.Stream, outputs.AlignmentFormat, options.Style, run, outputs.Warn)
                {
                    WithConfidence = options.KeepConfidence,
                });
        }

        if (outputs.Report is { } report)
        {
            sinks.Add(new ReportSink(Create(report), run.Analysis));
        }

        if (outputs.Rejects is { } rejects)
        {
            sinks.Add(new RejectsSink(Create(rejects), outputs.Warn));
        }

        if (outputs.Confidence is { } confidence)
        {
            sinks.Add(new ConfidenceSink(Create(confidence)));
        }

        if (outputs.Html is { } html)
        {
            sinks.Add(new RunReportSink(html, run.Width, reference));
        }
    }

    private OutputFile Create(string path)
    {
        files.Add(OutputFile.Create(path, threads));
        return files[^1];
    }
}
