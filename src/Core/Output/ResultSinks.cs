using Ribomesh.IO;
using Ribomesh.Results;

namespace Ribomesh.Output;

/// <summary>Outputs of a run, as one sink. It owns their files: on <see cref="Complete()"/> all get their names, or none does.</summary>
internal sealed class ResultSinks : IRenderingSink
{
    /// <summary>A batch's rows should fit a core's cache between rendering and writing.</summary>
    private const int ColumnsInBatch = 1 << 19;

    private readonly List<(PlannedOutput Output, OutputFile File)> files = [];
    private readonly List<IResultSink> sinks = [];
    private readonly Action<string>? warn;
    private readonly BatchRenderer renderer;
    private WriteBehind? writeBehind;

    /// <summary>Whether the sinks of outputs that stream may hold text, which must go before that of a rendered batch.</summary>
    private bool holdsText = true;

    /// <param name="outputs">Some or all of those that the context plans.</param>
    /// <param name="create">Opens an output's file. Null creates it at its path.</param>
    public ResultSinks(OutputContext context, IEnumerable<PlannedOutput> outputs, Func<PlannedOutput, OutputFile>? create = null)
    {
        warn = context.Outputs.Warn;
        MostRecordsInBatch = Math.Max(1, ColumnsInBatch / context.Run.Width);
        List<(PlannedOutput Output, OutputFile File)> streaming = [];
        renderer = new BatchRenderer(context, streaming);
        try
        {
            foreach (var output in outputs)
            {
                var file = create?.Invoke(output)
                    ?? OutputFile.Create(output.Path, context.Outputs.Threads, ownEnding: output.Kind.OwnEnding);
                file.IsOmittedWhenEmpty = output.Kind.IsOmittedWhenEmpty;
                files.Add((output, file));
                sinks.Add(output.Open(file, context));
                writeBehind ??= output.Kind.Name == OutputTable.Alignment ? WriteBehind.Start(file.Handle) : null;
            }
        }
        catch
        {
            Dispose();
            throw;
        }

        streaming.AddRange(files.FindAll(opened => opened.Output.Streams));
    }

    public int MostRecordsInBatch { get; }

    public RunSummary Summary { get; } = new();

    public void Write(RecordResult result)
    {
        Summary.Add(result);
        foreach (var sink in sinks)
        {
            sink.Write(result);
        }

        holdsText = true;
    }

    public RenderedBatch Render(RecordResult[] results)
    {
        var text = renderer.Render(results);
        return new RenderedBatch(text.Bytes, () =>
        {
            Array.ForEach(results, Summary.Add);
            for (var i = 0; i < sinks.Count; i++)
            {
                if (!files[i].Output.Streams)
                {
                    Array.ForEach(results, sinks[i].Write);
                }
                else if (holdsText)
                {
                    sinks[i].Complete();
                }
            }

            holdsText = false;
            text.Write();
        });
    }

    public void Complete() => Complete(alongside: []);

    /// <param name="alongside">The run's other files, which get their names in the same step.</param>
    public void Complete(IEnumerable<FinishedFile> alongside)
    {
        foreach (var sink in sinks)
        {
            sink.Complete();
        }

        writeBehind?.Dispose();
        OutputFile.CommitAll(Enumerable.Reverse(files).Select(opened => opened.File), alongside);
        foreach (var (output, file) in files)
        {
            if (output.Kind.Remark(Summary) is { } remark)
            {
                warn?.Invoke($"{file.Name}: {remark}");
            }
        }
    }

    public void Dispose()
    {
        writeBehind?.Dispose();
        renderer.Dispose();
        sinks.ForEach(sink => sink.Dispose());
        files.ForEach(opened => opened.File.Dispose());
    }
}
