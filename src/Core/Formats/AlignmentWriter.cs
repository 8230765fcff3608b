using Ribomesh.Formats.Arb;
using Ribomesh.Formats.Compact;
using Ribomesh.Formats.Trees;
using Ribomesh.Formats.Writing;
using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Formats;

/// <summary>A value from 0 to 1 for each residue of a row, or NaN for none, under a tag of one word.</summary>
internal readonly record struct ResidueMeasure(string Tag, float[] Values);

/// <summary>Writes rows in one format, in bounded memory. It leaves the stream open.</summary>
internal abstract class AlignmentWriter(Stream stream) : IDisposable
{
    protected WriteBuffer Output { get; } = new(stream);

    /// <summary>
    /// Every row is written <paramref name="width"/> columns wide. In FASTA and the compact format, 0 keeps each row's own width.
    /// <paramref name="warn"/> is told if rows had to be renamed. <paramref name="arbProtection"/>, 0 to 7, guards the rows against edits
    /// in ARB.
    /// </summary>
    public static AlignmentWriter Create(
        Stream stream,
        AlignmentFormat format,
        int width,
        RowStyle style,
        AlignmentAnnotations annotations,
        Action<string>? warn = null,
        int? arbProtection = null) =>
        format switch
        {
            AlignmentFormat.Stockholm => new StockholmWriter(stream, width, style, annotations, warn),
            AlignmentFormat.Clustal => new ClustalWriter(stream, width, style, warn),
            AlignmentFormat.Phylip => new PhylipWriter(stream, width, style, warn),
            AlignmentFormat.Arb => new ArbWriter(stream, width, style, annotations, warn, arbProtection ?? 0),
            AlignmentFormat.Compact => new CompactWriter(stream, width, style.Alphabet, annotations),
            AlignmentFormat.A3m => new A2mWriter(stream, width, style),
            AlignmentFormat.A2m or AlignmentFormat.StockholmWithInserts =>
                new InsertColumnWriter(stream, format, width, style, annotations, warn),
            _ => new FastaWriter(stream, width, style),
        };

    /// <summary>A tree of the rows, to be set before the first. Only ARB has a place for it.</summary>
    public PhyloTree? Tree { get; set; }

    public abstract void Write(SequenceRecord record);

    /// <summary>Also writes further measures of the residues, in Stockholm, which alone has a place for them.</summary>
    public virtual void Write(SequenceRecord record, IReadOnlyList<ResidueMeasure> measures) => Write(record);

    /// <summary>Hands what is buffered to the stream.</summary>
    public void Flush() => Output.Flush();

    /// <summary>Writes all that remains. The file is not valid before this.</summary>
    public virtual void Complete() => Flush();

    /// <summary>Frees the temporary file of a format that must see all rows first.</summary>
    public virtual void Dispose()
    {
    }
}
