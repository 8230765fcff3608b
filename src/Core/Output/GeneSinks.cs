using System.Text;
using Ribomesh.Formats;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Output;

/// <summary>Gives a sink the genes of each piece that was scanned, as if they had been the run's records.</summary>
internal sealed class EachGeneSink(IResultSink sink) : IResultSink
{
    public void Write(RecordResult result) => Array.ForEach(result.Genes ?? [result], sink.Write);

    public void Complete() => sink.Complete();

    public void Dispose() => sink.Dispose();
}

/// <summary>Writes extracted genes as they are.</summary>
internal sealed class UnalignedGeneSink(Stream stream, AlignmentFormat format, RowStyle style) : IResultSink
{
    private readonly AlignmentWriter writer = AlignmentWriter.Create(stream, format, width: 0, style, AlignmentAnnotations.None);

    /// <summary>Whether a format lets each sequence have its own length.</summary>
    public static bool Writes(AlignmentFormat format) => format is AlignmentFormat.Fasta or AlignmentFormat.Compact;

    public void Write(RecordResult result)
    {
        if (result.Site is not null)
        {
            writer.Write(result.Query);
        }
    }

    public void Complete() => writer.Complete();

    public void Dispose() => writer.Dispose();
}

/// <summary>Notices genes that have one name, as they do if a file has two records of a name, or is given twice.</summary>
internal sealed class GeneNameWatch(IRenderingSink sink, Action<string> warn) : IRenderingSink
{
    private readonly RepeatedNames names = new("`ribomesh release`", warn);

    public int MostRecordsInBatch => sink.MostRecordsInBatch;

    public void Write(RecordResult result)
    {
        Note(result);
        sink.Write(result);
    }

    public RenderedBatch Render(RecordResult[] results)
    {
        var rendered = sink.Render(results);
        return new RenderedBatch(rendered.Bytes, () =>
        {
            Array.ForEach(results, Note);
            rendered.Write();
        });
    }

    public void Complete()
    {
        sink.Complete();
        names.Report();
    }

    public void Dispose() => sink.Dispose();

    private void Note(RecordResult result)
    {
        foreach (var gene in result.Genes ?? [])
        {
            names.Add(Encoding.UTF8.GetBytes(gene.Query.Name), gene.Query);
        }
    }
}
