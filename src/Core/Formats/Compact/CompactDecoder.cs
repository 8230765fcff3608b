using Ribomesh.Formats.Reading;
using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Formats.Compact;

/// <summary>Reads what <see cref="CompactEncoder"/> wrote, and throws <see cref="InvalidDataException"/> for anything else.</summary>
internal sealed class CompactDecoder(byte[] frame)
{
    private readonly ByteReader content = new(frame);

    public bool IsAtEnd => content.IsAtEnd;

    public long Number() => content.Number() is >= 0 and var number ? number : throw ByteReader.Malformed();

    public SequenceRecord Row(RecordOrigin origin)
    {
        var header = content.Bytes().ToArray();
        var fields = content.Fields();
        var width = content.NumberUpTo(RowBuilder.WidthLimit);
        var parts = (RowParts)content.NumberUpTo((int)RowParts.All);
        var residues = content.Raw(content.NumberUpTo(width)).ToArray();
        if (header.AsSpan().ContainsAny("\r\n"u8) || residues.AsSpan().ContainsAnyExceptInRange((byte)'*', (byte)'z'))
        {
            throw ByteReader.Malformed();
        }

        return new SequenceRecord
        {
            Header = header,
            Fields = fields,
            Width = width,
            Residues = residues,
            Columns = parts.HasFlag(RowParts.Columns) ? content.Columns(residues.Length, width) : null,
            Qualities = parts.HasFlag(RowParts.Qualities) ? content.Raw(residues.Length).ToArray() : null,
            Confidence = parts.HasFlag(RowParts.Confidence) ? content.Floats(residues.Length) : null,
            Origin = origin,
        };
    }

    public AlignmentAnnotations Annotations()
    {
        var pairs = Array.ConvertAll(Numbers(), partner => partner - 1);
        for (var column = 0; column < pairs.Length; column++)
        {
            if (pairs[column] is not -1 and var partner && ((uint)partner >= pairs.Length || partner == column || pairs[partner] != column))
            {
                throw ByteReader.Malformed();
            }
        }

        return new AlignmentAnnotations
        {
            PairedColumn = pairs.Length == 0 ? null : pairs,
            ColumnLines = content.Fields(),
            Variability = content.Many(bytes => new PositionalVariability(bytes.Text(), (int)bytes.Number(), Numbers(), Numbers())),
        };
    }

    private int[] Numbers() => content.Many(static bytes => (int)bytes.Number());
}
