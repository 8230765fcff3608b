using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Ribomesh.IO;

/// <summary>The file systems of Linux whose ways are known well enough to write large files faster on them.</summary>
internal enum FileSystemKind
{
    Other,
    Ext4,
    Xfs,
}

internal static class FileSystems
{
    private const long Ext4Magic = 0xEF53, XfsMagic = 0x58465342;

    public static FileSystemKind Of(SafeFileHandle file)
    {
        // struct statfs has 15 words on 64-bit Linux, and starts with the type.
        var facts = new long[16];
        try
        {
            var isKnown = OperatingSystem.IsLinux() && Environment.Is64BitProcess && Describe(file, facts) == 0;
            return (isKnown ? facts[0] : 0) switch
            {
                Ext4Magic => FileSystemKind.Ext4,
                XfsMagic => FileSystemKind.Xfs,
                _ => FileSystemKind.Other,
            };
        }
        catch (TypeLoadException)
        {
            // This C library has no such call.
            return FileSystemKind.Other;
        }
    }

    [DllImport("libc", EntryPoint = "fstatfs")]
    private static extern int Describe(SafeFileHandle file, long[] facts);
}
