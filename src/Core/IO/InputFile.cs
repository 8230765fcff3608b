using System.Text;

namespace Ribomesh.IO;

/// <summary>A file, pipe or stream to read, decompressed if its first bytes say that it is gzip, bzip2, xz or zstd.</summary>
internal sealed class InputFile : IDisposable
{
    public const string StandardInputName = "standard input";

    // A browser may compress a download a second time. The bound stops a file that expands to itself.
    private const int MostLayers = 3;

    private readonly PeekableStream stored;

    private InputFile(Stream source, string name)
    {
        Name = name;
        TotalBytes = source.CanSeek && source.Length > 0 ? source.Length - source.Position : null;
        Stream = stored = new PeekableStream(source, name);
    }

    /// <summary>What messages call the file.</summary>
    public string Name { get; }

    /// <summary>The decompressed bytes. Every failure to read them is a <see cref="RibomeshException"/> that names the file.</summary>
    public PeekableStream Stream { get; private set; }

    /// <summary>How much of <see cref="TotalBytes"/> has been read.</summary>
    public long BytesRead => stored.Taken;

    /// <summary>The size as stored, or null for a pipe.</summary>
    public long? TotalBytes { get; }

    /// <summary>Opens a path, or standard input for "-".</summary>
    public static InputFile Open(string pathOrDash)
    {
        if (pathOrDash == "-")
        {
            return Open(Console.OpenStandardInput(), StandardInputName);
        }

        if (pathOrDash.Length == 0)
        {
            throw new RibomeshException("the name of an input file is empty");
        }

        try
        {
            const FileShare share = FileShare.ReadWrite | FileShare.Delete;
            return Open(new FileStream(pathOrDash, FileMode.Open, FileAccess.Read, share, 0, FileOptions.SequentialScan), pathOrDash);
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotRead(pathOrDash, error);
        }
    }

    /// <summary>Takes over a stream, and closes it when disposed.</summary>
    public static InputFile Open(Stream source, string name)
    {
        var file = new InputFile(source, name);
        try
        {
            for (var layer = 0; layer < MostLayers; layer++)
            {
                var compression = Compressions.FromContent(file.Stream.Peek(Compressions.SignatureLength));
                if (compression == Compression.None)
                {
                    break;
                }

                file.Stream = new PeekableStream(new DecompressingStream(file.Stream, compression, name), name);
            }

            return file;
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    /// <summary>The encoding of text that begins so, if it is UTF-16 or UTF-32.</summary>
    public static Encoding? WideEncoding(ReadOnlySpan<byte> start) => start switch
    {
        [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
        [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: false),
        [0xFF, 0xFE, ..] or [> 0 and < 0x80, 0, > 0, 0, ..] => Encoding.Unicode,
        [0xFE, 0xFF, ..] or [0, > 0 and < 0x80, 0, > 0, ..] => Encoding.BigEndianUnicode,
        _ => null,
    };

    /// <summary>The content as lines of 8-bit text: UTF-16 and UTF-32 become UTF-8, and a byte-order mark is dropped.</summary>
    public LineReader ReadLines()
    {
        if (WideEncoding(Stream.Peek(4)) is { } wide)
        {
            Stream = new PeekableStream(Encoding.CreateTranscodingStream(Stream, wide, Encoding.UTF8), Name);
        }

        while (Stream.Peek(3).SequenceEqual(LineReader.ByteOrderMark))
        {
            Stream.ReadExactly(new byte[3]);
        }

        return new LineReader(Stream, Name);
    }

    public void Dispose() => Stream.Dispose();
}
