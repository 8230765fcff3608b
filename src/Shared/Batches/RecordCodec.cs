using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Shared.Batches;

/// <summary>
/// A <see cref="SequenceRecord"/> as bytes, whole. An origin is stored as its difference from the record before, so one instance serves
/// one run of records, read or written in order.
/// </summary>
internal sealed class RecordCodec
{
    public const int Version = 1;

    private RecordOrigin previous;

    [Flags]
    private enum Parts : byte
    {
        None = 0,
        Columns = 1,
        Qualities = 2,
        Confidence = 4,
        Fields = 8,
        Fault = 16,
        Raw = 32,

        /// <summary>The raw text is '>', the header, and the residues on one line, and so is not stored.</summary>
        PlainFasta = 64,
        NewFile = 128,

        /// <summary>A piece has no raw text, so both of those bits together mark it.</summary>
        Piece = Raw | PlainFasta,
    }

    public void Write(ByteWriter writer, SequenceRecord record)
    {
        var parts = (record.Columns is null ? 0 : Parts.Columns)
            | (record.Qualities is null ? 0 : Parts.Qualities)
            | (record.Confidence is null ? 0 : Parts.Confidence)
            | (record.Fields.Count == 0 ? 0 : Parts.Fields)
            | (record.Fault is null ? 0 : Parts.Fault)
            | (record.Piece is not null ? Parts.Piece : record.Raw is null ? 0 : IsPlainFasta(record) ? Parts.PlainFasta : Parts.Raw)
            | (record.Origin.File == previous.File ? 0 : Parts.NewFile);
        writer.Byte((byte)parts);
        if ((parts & Parts.NewFile) != 0)
        {
            writer.Text(record.Origin.File ?? "");
        }

        writer.Number(record.Origin.Line - previous.Line);
        writer.Number(record.Origin.Number - previous.Number);
        previous = record.Origin;
        writer.Number(record.Width - record.Residues.Length);
        writer.Bytes(record.Header);
        writer.Bytes(record.Residues);
        if (record.Columns is { } columns)
        {
            writer.Number(columns.Length);
            writer.Columns(columns, leastStep: 0);
        }

        if (record.Qualities is not null)
        {
            writer.Bytes(record.Qualities);
        }

        if (record.Confidence is not null)
        {
            writer.Number(sizeof(float) * record.Confidence.Length);
            writer.Floats(record.Confidence);
        }

        if (record.Fields.Count > 0)
        {
            writer.Fields(record.Fields);
        }

        if (record.Fault is not null)
        {
            writer.Text(record.Fault.Status);
            writer.Text(record.Fault.Detail);
        }

        if (record.Piece is { } piece)
        {
            WritePiece(writer, piece);
        }
        else if ((parts & Parts.Raw) != 0)
        {
            writer.Bytes(record.Raw);
        }
    }

    public SequenceRecord Read(ByteReader reader)
    {
        var parts = (Parts)reader.Byte();
        previous = new RecordOrigin(
            (parts & Parts.NewFile) != 0 ? reader.Text() : previous.File,
            previous.Line + reader.Number(),
            previous.Number + reader.Number());
        var gaps = reader.NumberUpTo(int.MaxValue);
        var header = reader.Bytes().ToArray();
        var residues = reader.Bytes().ToArray();
        return new SequenceRecord
        {
            Origin = previous,
            Header = header,
            Residues = residues,
            Width = residues.Length + gaps,
            Columns = (parts & Parts.Columns) != 0 ? reader.Columns(reader.Count(), leastStep: 0) : null,
            Qualities = (parts & Parts.Qualities) != 0 ? reader.Bytes().ToArray() : null,
            Confidence = (parts & Parts.Confidence) != 0 ? reader.Floats(reader.Count() / sizeof(float)) : null,
            Fields = (parts & Parts.Fields) != 0 ? reader.Fields() : [],
            Fault = (parts & Parts.Fault) != 0 ? new RecordFault(reader.Text(), reader.Text()) : null,
            Raw = (parts & Parts.Piece) == Parts.Raw ? reader.Bytes().ToArray()
                : (parts & Parts.Piece) == Parts.PlainFasta ? PlainFasta(header, residues)
                : null,
            Piece = (parts & Parts.Piece) == Parts.Piece ? ReadPiece(reader, residues.Length) : null,
        };
    }

    private static void WritePiece(ByteWriter writer, RecordPiece piece)
    {
        writer.Number(piece.Offset);
        writer.Number(piece.OwnStart);
        writer.Number(piece.OwnEnd);
        writer.Number(piece.CircleLength);
        writer.Byte(piece.IsFurther ? (byte)1 : (byte)0);
        writer.Text(piece.NamePrefix);
    }

    private static RecordPiece ReadPiece(ByteReader reader, int length) =>
        new(reader.Number(), reader.NumberUpTo(length), reader.NumberUpTo(length))
        {
            CircleLength = reader.Number(),
            IsFurther = reader.Byte() != 0,
            NamePrefix = reader.Text(),
        };

    private static bool IsPlainFasta(SequenceRecord record) =>
        record.Raw is [(byte)'>', .., (byte)'\n'] raw
        && raw.Length == record.Header.Length + record.Residues.Length + 3
        && raw.AsSpan(1).StartsWith(record.Header)
        && raw[record.Header.Length + 1] == '\n'
        && raw.AsSpan(record.Header.Length + 2).StartsWith(record.Residues);

    // A collection expression would build this in a list that grows.
    private static byte[] PlainFasta(byte[] header, byte[] residues)
    {
        var text = new byte[header.Length + residues.Length + 3];
        (text[0], text[header.Length + 1], text[^1]) = ((byte)'>', (byte)'\n', (byte)'\n');
        header.CopyTo(text.AsSpan(1));
        residues.CopyTo(text.AsSpan(header.Length + 2));
        return text;
    }
}
