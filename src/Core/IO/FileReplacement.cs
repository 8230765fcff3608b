using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Ribomesh.IO;

/// <summary>Gives a finished file its name in one step that can be taken back, whether or not another file has that name.</summary>
internal static class FileReplacement
{
    /// <summary>Waiting for the disk to take this much is not worth avoiding.</summary>
    private const long QuicklyFlushed = 64 << 20;

    private const int CurrentFolder = -100;
    private const uint Exchange = 2;

    /// <summary>
    /// Puts the new file on the disk before it replaces an earlier one, or a power cut could lose both. A large file need not wait if the
    /// earlier one has not reached the disk either, as when a run is repeated at once: there is then no version to lose.
    /// </summary>
    public static void Secure(SafeFileHandle finished, string name)
    {
        if (File.Exists(name) && (RandomAccess.GetLength(finished) <= QuicklyFlushed || !IsOnlyInMemory(name)))
        {
            WriteOut(finished);
        }
    }

    /// <summary>Returns where the earlier file of that name now is, or null if there was none.</summary>
    public static string? Replace(string finished, string name)
    {
        if (!File.Exists(name))
        {
            File.Move(finished, name, overwrite: true);
            return null;
        }

        if (OperatingSystem.IsLinux() && TrySwap(finished, name))
        {
            return finished;
        }

        var earlier = finished + ".earlier";
        File.Replace(finished, name, earlier);
        return earlier;
    }

    /// <summary>
    /// ext4 and XFS empty the disk's own cache before they journal a new name, so there it is enough that the disk has been given the data.
    /// </summary>
    private static void WriteOut(SafeFileHandle file)
    {
        const uint writeAndWait = 1 | 2 | 4;
        const int notPermitted = 1, noSuchCall = 38;
        if (FileSystems.Of(file) != FileSystemKind.Other)
        {
            if (SyncRange(file, 0, 0, writeAndWait) == 0)
            {
                return;
            }

            // Linux reports a failed write only once, so a flush after this would succeed. A sandbox may merely forbid the call.
            if (Marshal.GetLastPInvokeError() is not (notPermitted or noSuchCall) and var number)
            {
                throw new IOException(Marshal.GetPInvokeErrorMessage(number), number);
            }
        }

        RandomAccess.FlushToDisk(file);
    }

    /// <summary>A swap needs no hard links, and does not make ext4 write the new file out as a rename over an old one does.</summary>
    private static bool TrySwap(string first, string second)
    {
        try
        {
            return Rename(CurrentFolder, Terminated(first), CurrentFolder, Terminated(second), Exchange) == 0;
        }
        catch (TypeLoadException)
        {
            // This C library has no such call.
            return false;
        }
    }

    /// <summary>Whether Linux has yet to write the file's last byte to the disk. False wherever that cannot be told.</summary>
    private static bool IsOnlyInMemory(string path)
    {
        const uint mapExtents = 0xC020660B, delayedAllocation = 4, unwritten = 0x800;
        if (!OperatingSystem.IsLinux())
        {
            return false;
        }

        try
        {
            using var file = File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete);
            var map = new ExtentMap { Start = Math.Max(0, RandomAccess.GetLength(file) - 1), Length = 1, Room = 1 };
            return Control(file, mapExtents, ref map) == 0 && map.Found == 1 && (map.FirstFlags & (delayedAllocation | unwritten)) != 0;
        }
        catch (Exception error) when (FileErrors.IsFileError(error) || error is TypeLoadException)
        {
            return false;
        }
    }

    private static byte[] Terminated(string path) => Encoding.UTF8.GetBytes(path + '\0');

    [DllImport("libc", EntryPoint = "renameat2")]
    private static extern int Rename(int fromFolder, byte[] from, int toFolder, byte[] to, uint flags);

    [DllImport("libc", EntryPoint = "sync_file_range", SetLastError = true)]
    private static extern int SyncRange(SafeFileHandle file, long offset, long lengthOrZeroForAll, uint flags);

    [DllImport("libc", EntryPoint = "ioctl")]
    private static extern int Control(SafeFileHandle file, nuint request, ref ExtentMap map);

    /// <summary>Linux's struct fiemap, followed by one struct fiemap_extent.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 88)]
    private struct ExtentMap
    {
        [FieldOffset(0)]
        public long Start;

        [FieldOffset(8)]
        public long Length;

        [FieldOffset(20)]
        public uint Found;

        [FieldOffset(24)]
        public uint Room;

        [FieldOffset(72)]
        public uint FirstFlags;
    }
}
