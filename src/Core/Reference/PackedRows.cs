using System.Runtime.CompilerServices;
using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Reference;

/// <summary>Checks a reference's rows as they are read, and holds them at little over a byte a base until the index is written.</summary>
internal sealed class PackedRows
{
    public const int WidthLimit = 2_000_000;

    /// <summary>The counts that <see cref="MaskCounts"/> has for each column.</summary>
    public const int Masks = Nucleotide.Any + 1;

    private readonly List<(byte[] Bases, byte[] Text, int HeaderBytes, int Length)> rows = [];
    private readonly Dictionary<string, int> keyNumbers = new(StringComparer.Ordinal);
    private byte[] buffer = [];
    private SequenceRecord? first;
    private long rnaRows;

    public int Count => rows.Count;

    public int Width => first?.Width ?? 0;

    public bool IsRna => 2 * rnaRows > Count;

    public List<string> FieldKeys { get; } = [];

    /// <summary>Sixteen counts for each column: the rows with each mask there.</summary>
    public int[] MaskCounts { get; private set; } = [];

    /// <summary>For each column, the rows that start there less those that ended just before.</summary>
    public int[] SpanChanges { get; private set; } = [];

    public string Source => first?.Origin.File ?? "the reference";

    public int Length(int row) => rows[row].Length;

    public string Name(int row) => SequenceRecord.NameOf(rows[row].Text.AsSpan(0, rows[row].HeaderBytes));

    public (byte[] Bytes, int HeaderBytes) Text(int row) => (rows[row].Text, rows[row].HeaderBytes);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(SequenceRecord row)
    {
        Check(row);
        var letters = row.Residues;
        if (buffer.Length < 5 * letters.Length)
        {
            buffer = new byte[10 * letters.Length];
        }

        // Each base is one variable-length number: its distance from the last base's column, then its mask.
        var (used, previous, counts) = (0, -1, MaskCounts);
        for (var i = 0; i < letters.Length; i++)
        {
            var (mask, column) = (Nucleotide.Mask(letters[i]), row.ColumnOf(i));
            if (mask == 0)
            {
                // Curated alignments have X for an unknown base here and there, and no row of them can be left out unasked.
                mask = (letters[i] | 0x20) == 'x' ? Nucleotide.Any : throw new RibomeshException(
                    $"{Where(row)}: reference row '{row.Name}' has '{(char)letters[i]}' in column {column + 1}, which "
                    + "is no nucleotide code; a reference must be DNA or RNA, "
                    + "so correct the letter (N for an unknown base) or remove the row");
            }

            counts[Masks * column + mask]++;
            used = Varint.Put(buffer, used, (uint)((column - previous - 1) << 4 | mask));
            previous = column;
        }

        if (letters.Length > 0)
        {
            SpanChanges[row.ColumnOf(0)]++;
            SpanChanges[previous + 1]--;
        }

        rnaRows += letters.AsSpan().ContainsAny((byte)'U', (byte)'u') ? 1 : 0;
        rows.Add((buffer[..used], TextOf(row), row.Header.Length, letters.Length));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Read(int row, Span<byte> masks, Span<int> columns)
    {
        var (bytes, _, _, length) = rows[row];
        var (at, column) = (0, -1);
        for (var i = 0; i < length; i++)
        {
            var number = (int)Varint.Take(bytes, ref at);
            masks[i] = (byte)(number & 15);
            columns[i] = column += (number >> 4) + 1;
        }

        return length;
    }

    private static string Where(SequenceRecord row) => row.Origin.File is null ? "the reference" : row.Origin.ToString();

    private void Check(SequenceRecord row)
    {
        if (row.Fault is { } fault && fault.Status != RecordStatus.Empty)
        {
            throw new RibomeshException($"{Where(row)}: reference row '{row.Name}' cannot be read: {fault.Detail}");
        }

        if (row.Width > WidthLimit || row.Residues.Length > RecordStatus.LengthLimit)
        {
            throw new RibomeshException(
                $"{Where(row)}: reference row '{row.Name}' has {row.Residues.Length} bases in {row.Width} columns, and "
                + $"the limits are {RecordStatus.LengthLimit} and {WidthLimit}; cut the reference to one gene with `ribomesh convert`");
        }

        if (first is null)
        {
            first = row;
            MaskCounts = new int[Masks * Width];
            SpanChanges = new int[Width + 1];
        }
        else if (row.Width != Width)
        {
            throw new RibomeshException(
                $"{Where(row)}: reference row '{row.Name}' has {row.Width} columns, but '{first.Name}' has {Width}; "
                + "a reference must be an alignment, with all rows of one width, gaps included "
                + "(`ribomesh msa` aligns unaligned sequences)");
        }
    }

    private byte[] TextOf(SequenceRecord row)
    {
        if (row.Fields.Count == 0)
        {
            return row.Header;
        }

        var text = new ByteWriter();
        text.Raw(row.Header);
        foreach (var (key, value) in row.Fields)
        {
            if (keyNumbers.TryAdd(key, FieldKeys.Count))
            {
                FieldKeys.Add(key);
            }

            text.Number(keyNumbers[key]);
            text.Text(value);
        }

        return text.Written.ToArray();
    }
}
