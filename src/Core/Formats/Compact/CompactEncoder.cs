using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Formats.Compact;

/// <summary>Builds the content of a frame.</summary>
internal sealed class CompactEncoder
{
    private readonly ByteWriter content = new();

    public ReadOnlySpan<byte> Content => content.Written;

    public void Clear() => content.Clear();

    public void Number(long value) => content.Number(value);

    public void Row(SequenceRecord row, int width, Alphabet alphabet)
    {
        content.Bytes(row.Header);
        content.Fields(row.Fields);
        content.Number(width);
        content.Number((int)((row.Columns is null ? 0 : RowParts.Columns) | (row.Qualities is null ? 0 : RowParts.Qualities)
            | (row.Confidence is null ? 0 : RowParts.Confidence)));
        content.Number(row.Residues.Length);
        var residues = content.Take(row.Residues.Length);
        row.Residues.CopyTo(residues);
        RowText.Convert(residues, alphabet);
        content.Columns(row.Columns);
        content.Raw(row.Qualities);
        content.Floats(row.Confidence);
    }

    public void Annotations(AlignmentAnnotations annotations)
    {
        Numbers(Array.ConvertAll(annotations.PairedColumn ?? [], partner => partner + 1));
        content.Fields(annotations.ColumnLines);
        content.Number(annotations.Variability.Count);
        foreach (var variability in annotations.Variability)
        {
            content.Text(variability.Name);
            content.Number((uint)variability.Taxa);
            Numbers(variability.Bases);
            Numbers(variability.Mutations);
        }
    }

    private void Numbers(int[] values)
    {
        content.Number(values.Length);
        Array.ForEach(values, value => content.Number((uint)value));
    }
}
