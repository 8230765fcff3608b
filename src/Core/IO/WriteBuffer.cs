using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace Ribomesh.IO;

/// <summary>Lets a writer build its text in place, and hands it to the stream in large writes.</summary>
internal sealed class WriteBuffer(Stream target, int capacity = 256 << 10) : IBufferWriter<byte>
{
    private byte[] buffer = GC.AllocateUninitializedArray<byte>(capacity);
    private int used;

    /// <summary>Code points if the text is UTF-8, and else bytes, as in Latin-1.</summary>
    public static int CountCharacters(ReadOnlySpan<byte> text)
    {
        if (Ascii.IsValid(text) || !Utf8.IsValid(text))
        {
            return text.Length;
        }

        var count = 0;
        foreach (var value in text)
        {
            var continuesCharacter = (value & 0b1100_0000) == 0b1000_0000;
            count += continuesCharacter ? 0 : 1;
        }

        return count;
    }

    /// <summary>The next <paramref name="length"/> bytes of the output, all of which the caller must set.</summary>
    public Span<byte> Take(int length)
    {
        var span = GetSpan(length)[..length];
        used += length;
        return span;
    }

    public void Write(byte value) => Take(1)[0] = value;

    public void Write(ReadOnlySpan<byte> bytes) => bytes.CopyTo(Take(bytes.Length));

    public void Write(ReadOnlySpan<char> text) => Advance(Encoding.UTF8.GetBytes(text, GetSpan(text.Length * 3)));

    public void WriteLine(ReadOnlySpan<byte> bytes)
    {
        var line = Take(bytes.Length + 1);
        bytes.CopyTo(line);
        line[^1] = (byte)'\n';
    }

    /// <summary>Writes text, and blanks after it up to <paramref name="width"/> characters.</summary>
    public void WritePadded(ReadOnlySpan<byte> bytes, int width)
    {
        var cell = Take(bytes.Length + Math.Max(width - CountCharacters(bytes), 0));
        bytes.CopyTo(cell);
        cell[bytes.Length..].Fill((byte)' ');
    }

    public Span<byte> GetSpan(int sizeHint = 0) => GetMemory(sizeHint).Span;

    public Memory<byte> GetMemory(int sizeHint = 0)
    {
        if (buffer.Length - used < Math.Max(sizeHint, 1))
        {
            Flush();
            if (buffer.Length < sizeHint)
            {
                buffer = GC.AllocateUninitializedArray<byte>(sizeHint);
            }
        }

        return buffer.AsMemory(used);
    }

    public void Advance(int count) => used += count;

    public void Flush()
    {
        var length = used;
        used = 0;
        target.Write(buffer, 0, length);
    }
}
