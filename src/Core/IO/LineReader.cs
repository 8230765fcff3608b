using System.Buffers;
using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Ribomesh.IO;

/// <summary>
/// Splits bytes into lines at LF, CRLF or CR. A line can be taken whole, or in pieces so that its length does not matter.
/// A span that a method returns is valid until the next call.
/// </summary>
internal sealed class LineReader(Stream source, string name)
{
    /// <summary>The longest line that is taken whole, and the most text that is captured.</summary>
    public const int LongestLine = 64 << 20;

    /// <summary>How many of the bytes last consumed stay in the buffer.</summary>
    private const int History = 256;

    private byte[] buffer = GC.AllocateUninitializedArray<byte>(128 << 10);
    private int start;
    private int end;
    private long fetched;
    private bool sourceEnded;
    private bool hasRelativeLines;
    private ArrayBufferWriter<byte>? captured;
    private int captureStart = -1;
    private bool captureOverflowed;

    public static ReadOnlySpan<byte> ByteOrderMark => [0xEF, 0xBB, 0xBF];

    public string Name => name;

    /// <summary>The number, from 1, of the line that the last piece belongs to.</summary>
    public long Line { get; private set; }

    /// <summary>Whether the last line read has had no line end yet.</summary>
    public bool IsInsideLine { get; private set; }

    /// <summary>The number of the line that the next piece will belong to.</summary>
    public long NextLine => IsInsideLine ? Line : Line + 1;

    /// <summary>How many bytes have been consumed.</summary>
    public long Position => fetched - (end - start);

    public RibomeshException Error(string cause) => Error(Math.Max(Line, 1), cause);

    public RibomeshException Error(long line, string cause) => new(hasRelativeLines ? $"{name}: {cause}" : $"{name}, line {line}: {cause}");

    /// <summary>Makes the next line line 1, for text from the middle of a file. Errors then cite no line.</summary>
    public void CountLinesFromHere() => (Line, hasRelativeLines) = (0, true);

    /// <summary>The next byte, or -1 at the end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int PeekByte() => start < end || Fill() ? buffer[start] : -1;

    /// <summary>At least the next <paramref name="count"/> bytes, or all that are left.</summary>
    public ReadOnlySpan<byte> Peek(int count)
    {
        while (end - start < count && Fill())
        {
        }

        return buffer.AsSpan(start..end);
    }

    /// <summary>The next <paramref name="count"/> bytes, or all that are left, for a decision that must not depend on the buffer.</summary>
    public ReadOnlySpan<byte> PeekExactly(int count)
    {
        var text = Peek(count);
        return text[..Math.Min(count, text.Length)];
    }

    /// <summary>The whole current line, with what is consumed of it, or nothing if it is longer than <paramref name="longest"/>.</summary>
    public ReadOnlySpan<byte> PeekShortLine(int longest)
    {
        Debug.Assert(longest < History, "The line's start must still be in the buffer.");
        var ahead = PeekExactly(longest + 1);
        var lengthAhead = ahead.IndexOfAny((byte)'\n', (byte)'\r') is >= 0 and var found ? found : ahead.Length;
        var behind = buffer.AsSpan(Math.Max(start - History, 0)..start);
        var lengthBehind = behind.Length - 1 - behind.LastIndexOfAny((byte)'\n', (byte)'\r');
        return lengthBehind + lengthAhead <= longest ? buffer.AsSpan(start - lengthBehind, lengthBehind + lengthAhead) : default;
    }

    /// <summary>Passes over bytes that <see cref="Peek"/> showed, and that hold no line end.</summary>
    public void Skip(int count) => start += count;

    /// <summary>Passes over bytes that <see cref="Peek"/> showed, and that hold <paramref name="lineFeeds"/> LFs and no CR.</summary>
    public void Skip(int count, int lineFeeds)
    {
        if (count > 0)
        {
            var next = NextLine + lineFeeds;
            start += count;
            IsInsideLine = buffer[start - 1] != '\n';
            Line = IsInsideLine ? next : next - 1;
        }
    }

    /// <summary>What is at hand of the current line, without consuming it. <paramref name="isLast"/> says that no more follows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<byte> PeekPiece(out bool isLast)
    {
        isLast = start == end && !Fill();
        var rest = buffer.AsSpan(start, end - start);
        var length = rest.IndexOfAny((byte)'\n', (byte)'\r');
        isLast |= length >= 0;
        return length < 0 ? rest : rest[..length];
    }

    /// <summary>Consumes <paramref name="length"/> bytes of a piece, and the line end if they were the last of their line.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Consume(int length, bool isLast)
    {
        Line = NextLine;
        IsInsideLine = true;
        start += length;
        if (isLast && start < end)
        {
            IsInsideLine = false;
            if (buffer[start++] == '\r' && PeekByte() == '\n')
            {
                start++;
            }
        }
    }

    /// <summary>Reads the rest of the current line, or else the next line, without its line end.</summary>
    public bool TryReadLine(out ReadOnlySpan<byte> line)
    {
        line = default;
        if (PeekByte() < 0)
        {
            return false;
        }

        var length = 0;
        while (true)
        {
            var found = buffer.AsSpan((start + length)..end).IndexOfAny((byte)'\n', (byte)'\r');
            length = found < 0 ? end - start : length + found;
            if (length > LongestLine)
            {
                throw Error(NextLine, $"the line is longer than the limit of {LongestLine >> 20} MiB");
            }

            // The byte after a CR is fetched now: fetching it in Consume would move the line.
            var isComplete = found >= 0 && (buffer[start + length] == '\n' || start + length + 1 < end);
            if (isComplete || !Fill())
            {
                line = buffer.AsSpan(start, length);
                Consume(length, isLast: true);
                return true;
            }
        }
    }

    public void SkipLine()
    {
        for (var isLast = false; !isLast;)
        {
            var length = PeekPiece(out isLast).Length;
            Consume(length, isLast);
        }
    }

    /// <summary>Starts to keep a copy of all that is consumed.</summary>
    public void BeginCapture()
    {
        captured ??= new ArrayBufferWriter<byte>();
        captured.ResetWrittenCount();
        (captureStart, captureOverflowed) = (start, false);
    }

    /// <summary>
    /// The text since <see cref="BeginCapture"/> with a line end after it, or null if it passed <see cref="LongestLine"/>.
    /// </summary>
    public byte[]? EndCapture()
    {
        SaveCapture();
        captureStart = -1;
        if (IsInsideLine)
        {
            captured!.Write("\n"u8);
        }

        return captureOverflowed ? null : captured!.WrittenSpan.ToArray();
    }

    private void SaveCapture()
    {
        captureOverflowed |= captured!.WrittenCount + (start - captureStart) > LongestLine;
        if (!captureOverflowed)
        {
            captured.Write(buffer.AsSpan(captureStart..start));
        }
    }

    private bool Fill()
    {
        if (sourceEnded)
        {
            return false;
        }

        var kept = Math.Min(start, History);
        if (captureStart >= 0)
        {
            SaveCapture();
            captureStart = kept;
        }

        var target = end - start > buffer.Length / 2 ? GC.AllocateUninitializedArray<byte>(buffer.Length * 2) : buffer;
        if (start > kept || target != buffer)
        {
            buffer.AsSpan((start - kept)..end).CopyTo(target);
            (buffer, start, end) = (target, kept, kept + end - start);
        }

        var count = source.Read(buffer.AsSpan(end));
        end += count;
        fetched += count;
        sourceEnded = count == 0;
        return count > 0;
    }
}
