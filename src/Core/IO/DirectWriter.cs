using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Ribomesh.IO;

/// <summary>
/// Appends to a file past Linux's page cache, from a ring of blocks that a thread of its own hands to the disk. Gapped rows are up to a
/// hundred times their bases, and finding fresh pages for them can cost more than aligning them. It stops taking bytes if the disk is
/// slower than they come, or refuses a write. Its owner then goes on through the page cache, which also reports any real fault.
/// </summary>
internal sealed unsafe class DirectWriter : IDisposable
{
    /// <summary>Memory, offsets and lengths must be multiples of the disk's sector, which is at most this.</summary>
    private const int Alignment = 4096;

    private const int Block = 1 << 20, Ring = 8 * Block;

    /// <summary>The disk is too slow once it has held the work up for this share of the time, and <see cref="Grace"/> more.</summary>
    private const double MostWaiting = 0.3;

    private static readonly TimeSpan Grace = TimeSpan.FromMilliseconds(150);

    private readonly SafeFileHandle direct, cached;
    private readonly long start;
    private readonly byte* ring = (byte*)NativeMemory.AlignedAlloc(Ring, Alignment);
    private readonly Thread storing;
    private readonly long began = Stopwatch.GetTimestamp();
    private TimeSpan waited;

    // Counts of bytes since the start: stored <= offered <= taken <= stored + Ring. Byte n is at ring[n % Ring].
    // The gate guards the fields below it.
    private long taken;
    private readonly object gate = new();
    private long offered, stored;
    private bool isEnding, hasFailed;

    private DirectWriter(SafeFileHandle direct, SafeFileHandle cached, long start)
    {
        (this.direct, this.cached, this.start) = (direct, cached, start);
        storing = new Thread(Store) { IsBackground = true, Name = "direct-writer" };
        storing.Start();
    }

    /// <summary>Null where direct writes are impossible, or not known to mix safely with ordinary ones.</summary>
    /// <param name="path">The file.</param>
    /// <param name="cached">The same file, opened for ordinary writes. It stays the caller's.</param>
    /// <param name="start">The file's length, a multiple of 4,096.</param>
    public static DirectWriter? TryOpen(string path, SafeFileHandle cached, long start)
    {
        const int writeOnly = 1, closeOnExec = 0x80000;
        var bypassCache = RuntimeInformation.ProcessArchitecture switch
        {
            Architecture.X64 => 0x4000,
            Architecture.Arm64 => 0x10000,
            _ => 0,
        };
        if (bypassCache == 0 || FileSystems.Of(cached) == FileSystemKind.Other)
        {
            return null;
        }

        var descriptor = Open(Encoding.UTF8.GetBytes(path + '\0'), writeOnly | closeOnExec | bypassCache);
        return descriptor < 0 ? null : new DirectWriter(new SafeFileHandle(descriptor, ownsHandle: true), cached, start);
    }

    /// <summary>Returns how many of the bytes it has taken. If that is not all, it must be finished.</summary>
    public int Take(ReadOnlySpan<byte> bytes)
    {
        var done = 0;
        while (done < bytes.Length)
        {
            var inBlock = (int)(taken % Block);
            if (inBlock == 0 && !OfferAndWaitForRoom())
            {
                break;
            }

            var count = Math.Min(bytes.Length - done, Block - inBlock);
            bytes.Slice(done, count).CopyTo(new Span<byte>(ring + taken % Ring, count));
            done += count;
            taken += count;
        }

        return done;
    }

    /// <summary>Puts all that was taken into the file: what the disk has not stored directly goes through the page cache.</summary>
    public void Finish()
    {
        Stop();
        while (stored < taken)
        {
            var rest = UnstoredUpTo(taken);
            RandomAccess.Write(cached, rest, start + stored);
            stored += rest.Length;
        }
    }

    public void Dispose()
    {
        if (!direct.IsClosed)
        {
            Stop();
            direct.Dispose();
            NativeMemory.AlignedFree(ring);
        }
    }

    [DllImport("libc", EntryPoint = "open")]
    private static extern int Open(byte[] path, int flags);

    /// <summary>Returns false if the next block should not be written directly.</summary>
    private bool OfferAndWaitForRoom()
    {
        lock (gate)
        {
            offered = taken;
            Monitor.PulseAll(gate);
            while (taken - stored == Ring && !hasFailed)
            {
                var waitingSince = Stopwatch.GetTimestamp();
                Monitor.Wait(gate);
                waited += Stopwatch.GetElapsedTime(waitingSince);
            }

            return !hasFailed && waited < Grace + MostWaiting * Stopwatch.GetElapsedTime(began);
        }
    }

    private void Stop()
    {
        lock (gate)
        {
            isEnding = true;
            Monitor.PulseAll(gate);
        }

        storing.Join();
    }

    /// <summary>The bytes from the first that is not stored, as far as they lie in one piece in the ring.</summary>
    private ReadOnlySpan<byte> UnstoredUpTo(long end) => new(ring + stored % Ring, (int)Math.Min(end - stored, Ring - stored % Ring));

    private void Store()
    {
        while (NextBlocks() is { IsEmpty: false } blocks)
        {
            var isStored = TryWrite(blocks);
            lock (gate)
            {
                stored += isStored ? blocks.Length : 0;
                hasFailed = !isStored;
                Monitor.PulseAll(gate);
            }
        }
    }

    /// <summary>At most half of the ring, so that the other half can be filled meanwhile. Empty when there will be no more.</summary>
    private ReadOnlySpan<byte> NextBlocks()
    {
        lock (gate)
        {
            while (stored == offered && !isEnding)
            {
                Monitor.Wait(gate);
            }

            return isEnding || hasFailed ? [] : UnstoredUpTo(Math.Min(offered, stored + Ring / 2));
        }
    }

    private bool TryWrite(ReadOnlySpan<byte> blocks)
    {
        try
        {
            RandomAccess.Write(direct, blocks, start + stored);
            return true;
        }
        catch (Exception error) when (FileErrors.IsWriteError(error))
        {
            return false;
        }
    }
}
