using Ribomesh.Formats;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Output;

/// <summary>Writes the protein of each aligned record as a row of FASTA, under its header as it came.</summary>
internal sealed class TranslationSink(Stream stream, int width, RowStyle style) : IResultSink
{
    // T is threonine here, so the choice between T and U does not apply.
    private readonly AlignmentWriter writer = AlignmentWriter.Create(
        stream, AlignmentFormat.Fasta, width, style with { Alphabet = Alphabet.Original }, AlignmentAnnotations.None);

    public void Write(RecordResult result)
    {
        if (result.Placement is { } placement)
        {
            // A gene that could not be read gets a row of gaps, so that the rows stay those of the alignment.
            writer.Write(new SequenceRecord
            {
                Header = result.Query.Header,
                Residues = placement.Translation?.Residues ?? [],
                Columns = placement.Translation?.Columns ?? [],
                Width = width,
            });
        }
    }

    public void Complete() => writer.Complete();

    public void Dispose() => writer.Dispose();
}
