using Microsoft.Win32.SafeHandles;

namespace Ribomesh.IO;

/// <summary>
/// A new file that is written from start to end, and may become very large. Once it has, it goes through a <see cref="DirectWriter"/> for
/// as long as the disk keeps up. Call <see cref="Finish"/> before anything reads it.
/// </summary>
internal sealed class GrowingFile : SequentialStream
{
    /// <summary>Files up to this length stay in the page cache, where whatever reads them next finds them.</summary>
    public const int SmallFile = 16 << 20;

    private readonly string path;
    private readonly DiskReservation reservation;
    private DirectWriter? direct;
    private long length;

    public GrowingFile(string path)
        : base(FileAccess.Write)
    {
        this.path = path;
        Handle = File.OpenHandle(path, FileMode.CreateNew, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete);
        reservation = new DiskReservation(Handle);
    }

    public SafeFileHandle Handle { get; }

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        reservation.Expect(buffer.Length);
        if (length < SmallFile && length + buffer.Length >= SmallFile)
        {
            var rest = (int)(SmallFile - length);
            Append(buffer[..rest]);
            buffer = buffer[rest..];
            direct = DirectWriter.TryOpen(path, Handle, length);
        }

        Append(buffer);
    }

    /// <summary>Puts everything into the file. More may be written afterwards.</summary>
    public void Finish()
    {
        EndDirectWriting();
        reservation.Release();
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            direct?.Dispose();
            direct = null;
            Handle.Dispose();
        }

        base.Dispose(disposing);
    }

    private void Append(ReadOnlySpan<byte> bytes)
    {
        var taken = direct?.Take(bytes) ?? 0;
        if (taken < bytes.Length)
        {
            EndDirectWriting();
            RandomAccess.Write(Handle, bytes[taken..], length + taken);
        }

        length += bytes.Length;
    }

    private void EndDirectWriting()
    {
        using var ending = direct;
        direct = null;
        ending?.Finish();
    }
}
