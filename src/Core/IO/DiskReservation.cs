using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Ribomesh.IO;

/// <summary>
/// Reserves the disk ahead of a large file as it grows. ext4 otherwise accounts for every 4 KB as it is written, which is half the cost
/// of writing gapped rows. Other file systems are left alone: on some, a reservation switches compression off.
/// </summary>
internal sealed class DiskReservation(SafeFileHandle file)
{
    private const long SmallFile = 4 << 20, Step = 32 << 20;
    private const int KeepSize = 1;

    private long written;
    private long reserved = SmallFile;
    private bool isReserving;

    /// <summary>Call it before each write.</summary>
    public void Expect(int bytes)
    {
        written += bytes;
        if (written <= reserved)
        {
            return;
        }

        // If the disk is nearly full the reservation fails, and the writes themselves find out whether they fit.
        isReserving = isReserving || FileSystems.Of(file) == FileSystemKind.Ext4;
        var isReserved = isReserving && Allocate(file, KeepSize, reserved, written + Step - reserved) == 0;
        reserved = isReserved ? written + Step : long.MaxValue;
    }

    /// <summary>Gives back what is reserved beyond the file's end.</summary>
    public void Release()
    {
        if (isReserving)
        {
            Housekeeping.Attempt(() => RandomAccess.SetLength(file, written));
            (isReserving, reserved) = (false, long.MaxValue);
        }
    }

    [DllImport("libc", EntryPoint = "fallocate")]
    private static extern int Allocate(SafeFileHandle file, int mode, long offset, long length);
}
