using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Formats.Reading;

/// <summary>
/// Turns the text of a row into residues and columns. Letters, '*' and '?' are residues; '-', '.', '~' and '_' are gaps; blanks and
/// position numbers take no column. Anything else is a fault.
/// </summary>
internal sealed class RowBuilder(ReadOptions options)
{
    public const int WidthLimit = 1 << 28;

    private const int Block = 32;

    /// <summary>A part has at least this many residues, and at most a reader's buffer more.</summary>
    private const int LeastInPart = 1 << 15;

    private readonly int limit = Math.Min(options.ResidueLimit, ReadOptions.LargestLimit);
    private readonly bool keepColumns = options.KeepColumns;
    private byte[] residues = new byte[2 * Block];

    // Filled only from the first gap on. Until then residue i is in column i.
    private int[] columns = [];
    private bool hasColumns;
    private int count;
    private long dropped;

    /// <summary>When reading in parts, the residues of this part that came before the fault.</summary>
    private int? countAtFault;

    /// <summary>Residues and gaps so far.</summary>
    public long Width { get; private set; }

    public long Length => count + dropped;

    /// <summary>The residues that earlier parts of the row have taken away. They do not count in <see cref="Length"/>.</summary>
    public long Taken { get; private set; }

    /// <summary>Whether the parser should stop for <see cref="TakePart"/>.</summary>
    public bool HasPart => count >= LeastInPart && options.InParts && Fault is null;

    public long IllegalSymbols { get; private set; }

    /// <summary>The first fault in the row.</summary>
    public RecordFault? Fault { get; private set; }

    public void Clear()
    {
        (count, dropped, Width, IllegalSymbols, hasColumns, Fault) = (0, 0, 0, 0, false, null);
        (Taken, countAtFault) = (0, null);
    }

    /// <summary>Adds gaps up to a width.</summary>
    public void PadTo(long width) => Width = Math.Max(Width, width);

    public void Fail(string status, string detail)
    {
        Fault ??= new RecordFault(status, detail);
        countAtFault ??= options.InParts ? count : null;
    }

    /// <summary>The residues so far, as a record that continues.</summary>
    public SequenceRecord TakePart(byte[] header, RecordOrigin origin)
    {
        var part = new SequenceRecord { Header = header, Residues = residues[..count], Origin = origin, Continues = true };
        (Taken, count) = (Taken + count, 0);
        return part;
    }

    /// <summary>
    /// Adds text from a line. With <paramref name="stopAtMarker"/>, stops before a '>' or ';' in a row without a fault,
    /// and before what may be a byte-order mark in any row.
    /// </summary>
    /// <returns>How much of the text it took.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Append(ReadOnlySpan<byte> text, long line, bool stopAtMarker = false)
    {
        var position = 0;
        while (position < text.Length)
        {
            position = AppendPlain(text, position, out _);
            for (var stop = Math.Min(position + Block, text.Length); position < stop; position++)
            {
                var symbol = text[position];
                if ((uint)((symbol | 0x20) - 'a') <= 'z' - 'a' || symbol is (byte)'*' or (byte)'?')
                {
                    AppendResidue(symbol);
                }
                else if (symbol is (byte)'-' or (byte)'.' or (byte)'~' or (byte)'_')
                {
                    Width++;
                }
                else if (stopAtMarker && ((Fault is null && symbol is (byte)'>' or (byte)';') || symbol == LineReader.ByteOrderMark[0]))
                {
                    return position;
                }
                else if (!IsIgnored(symbol) && IllegalSymbols++ == 0)
                {
                    Fail(RecordStatus.IllegalCharacter, $"line {line} has {Describe(symbol)} in the sequence; remove or correct it");
                }
            }
        }

        return position;
    }

    /// <summary>Adds text from <paramref name="position"/> on, a vector at a time, for as long as it is letters, '-', '.' and LF.</summary>
    /// <returns>Where it stopped. It takes nothing of a text that is shorter than a vector.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int AppendPlain(ReadOnlySpan<byte> text, int position, out int lineFeeds)
    {
        ref var first = ref MemoryMarshal.GetReference(text);
        lineFeeds = 0;
        while (position < text.Length && text.Length >= Block)
        {
            // The last block ends with the text, and the part of it that is already taken is shifted out of the masks.
            var size = Math.Min(Block, text.Length - position);
            var symbols = Vector256.LoadUnsafe(ref first, (nuint)(position + size - Block));
            var gaps = Vector256.LessThan(symbols - Vector256.Create((byte)'-'), Vector256.Create((byte)2))
                .ExtractMostSignificantBits() >> (Block - size);
            if (gaps == uint.MaxValue)
            {
                Width += Block;
                position += Block;
                continue;
            }

            var alphabetical = (symbols | Vector256.Create((byte)0x20)) - Vector256.Create((byte)'a');
            var letters = Vector256.LessThan(alphabetical, Vector256.Create((byte)26)).ExtractMostSignificantBits() >> (Block - size);
            var plain = BitOperations.TrailingZeroCount(~(gaps | letters));
            var taken = (uint)((1UL << plain) - 1);
            if ((letters & taken) != 0)
            {
                AppendLetters(text.Slice(position, plain), letters & taken, isSolid: (gaps & taken) == 0);
            }

            Width += plain;
            position += plain;
            if (plain < size)
            {
                if (text[position] != '\n')
                {
                    break;
                }

                position++;
                lineFeeds++;
            }
        }

        return position;
    }

    public SequenceRecord Build(byte[] header, RecordOrigin origin, byte[]? raw = null)
    {
        if (countAtFault is { } sound)
        {
            return new SequenceRecord { Header = header, Residues = residues[..sound], Origin = origin, Fault = Fault };
        }

        var fault = Fault;
        var isTooLong = Length > limit || (keepColumns && Width > WidthLimit);
        if (isTooLong)
        {
            fault =
                Length > limit ? TooLong(Length, limit) : new(RecordStatus.TooLong, $"{Width:N0} columns; the limit is {WidthLimit:N0}");
        }

        var isGapped = keepColumns && Width > count && !isTooLong;
        if (isGapped && !hasColumns)
        {
            StartColumns();
        }

        return new SequenceRecord
        {
            Header = header,
            Residues = isTooLong ? [] : residues.AsSpan(0, count).ToArray(),
            Columns = isGapped ? columns.AsSpan(0, count).ToArray() : null,
            Width = isGapped ? (int)Width : 0,
            Origin = origin,
            Fault = fault,
            Raw = raw,
        };
    }

    public static RecordFault TooLong(long length, int limit) =>
        new(RecordStatus.TooLong, $"{length:N0} bases; the limit is {limit:N0}, so cut out the gene first");

    public static string Describe(byte symbol) => symbol is > (byte)' ' and < 0x7F ? $"'{(char)symbol}'" : $"the byte 0x{symbol:X2}";

    // Beside blanks and digits: DOS's end-of-file mark, and the bytes of a no-break space, which text from a web page brings along.
    private static bool IsIgnored(byte symbol) =>
        symbol is (byte)' ' or (>= (byte)'\t' and <= (byte)'\r') or (>= (byte)'0' and <= (byte)'9') or 0x1A or 0xA0 or 0xC2;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AppendLetters(ReadOnlySpan<byte> block, uint letters, bool isSolid)
    {
        if (residues.Length - count < Block && !Grow())
        {
            dropped += BitOperations.PopCount(letters);
            return;
        }

        if (keepColumns && !hasColumns && (!isSolid || Width != count))
        {
            StartColumns();
        }

        var (kept, next, column) = (residues, count, (int)Width);
        if (hasColumns)
        {
            for (var places = columns; letters != 0; letters &= letters - 1, next++)
            {
                var offset = BitOperations.TrailingZeroCount(letters);
                kept[next] = block[offset];
                places[next] = column + offset;
            }
        }
        else if (isSolid)
        {
            block.CopyTo(kept.AsSpan(next));
            next += block.Length;
        }
        else
        {
            for (; letters != 0; letters &= letters - 1)
            {
                kept[next++] = block[BitOperations.TrailingZeroCount(letters)];
            }
        }

        count = next;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AppendResidue(byte letter)
    {
        if (count == residues.Length && !Grow())
        {
            dropped++;
        }
        else
        {
            if (keepColumns && !hasColumns && Width != count)
            {
                StartColumns();
            }

            if (hasColumns)
            {
                columns[count] = (int)Width;
            }

            residues[count++] = letter;
        }

        Width++;
    }

    private void StartColumns()
    {
        hasColumns = true;
        if (columns.Length < residues.Length)
        {
            columns = new int[residues.Length];
        }

        for (var i = 0; i < count; i++)
        {
            columns[i] = i;
        }
    }

    private bool Grow()
    {
        if (count > limit || countAtFault is not null)
        {
            return false;
        }

        Array.Resize(ref residues, residues.Length + (residues.Length / 2));
        if (hasColumns)
        {
            Array.Resize(ref columns, residues.Length);
        }

        return true;
    }
}
