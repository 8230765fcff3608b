using System.Runtime.CompilerServices;

namespace Ribomesh.IO;

/// <summary>Decompresses a stream, and reports damage in one line. Each library is loaded only when a file needs it.</summary>
internal sealed class DecompressingStream(PeekableStream source, Compression compression, string name) : SequentialStream(FileAccess.Read)
{
    private const string Damaged = "is truncated or damaged; copy or download the file again";

    private Stream? decoder;

    public override int Read(Span<byte> buffer)
    {
        try
        {
            decoder ??= compression switch
            {
                Compression.Gzip => OpenGzip(),
                Compression.Zstd => OpenZstd(),
                Compression.Xz => OpenXz(),
                _ => OpenBzip2(),
            };
            return decoder.Read(buffer);
        }
        catch (Exception error) when (error is not (RibomeshException or OutOfMemoryException or OperationCanceledException))
        {
            // The decoders signal bad data with many types of exception, index errors among them.
            var kind = compression.ToString().ToLowerInvariant();
            var cause = error is UnreadableDataException ? error.Message
                : compression == Compression.Zstd ? ZstdCause(error)
                : Damaged;
            throw new RibomeshException($"{name}: the {kind} data {cause}", error);
        }
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            decoder?.Dispose();
            source.Dispose();
        }

        base.Dispose(disposing);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static string ZstdCause(Exception error) => (error as ZstdSharp.ZstdException)?.Code switch
    {
        ZstdSharp.Unsafe.ZSTD_ErrorCode.ZSTD_error_prefix_unknown => UnreadableDataException.FollowedByOtherData().Message,
        ZstdSharp.Unsafe.ZSTD_ErrorCode.ZSTD_error_dictionary_wrong => "needs a dictionary; decompress it with `zstd -d -D FILE` first",
        _ => Damaged,
    };

    [MethodImpl(MethodImplOptions.NoInlining)]
    private GzipInput OpenGzip() => new(source);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private XzInput OpenXz() => new(source);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private Bzip2Input OpenBzip2() => new(source);

#pragma warning disable CA1859 // Naming the library's type in a signature would load the library with every caller.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private Stream OpenZstd()
    {
        var zstd = new ZstdSharp.DecompressionStream(source, checkEndOfStream: true);

        // Files made with `zstd --long=31` need more than the default window.
        zstd.SetParameter(ZstdSharp.Unsafe.ZSTD_dParameter.ZSTD_d_windowLogMax, Environment.Is64BitProcess ? 31 : 30);
        return zstd;
    }
#pragma warning restore CA1859
}
