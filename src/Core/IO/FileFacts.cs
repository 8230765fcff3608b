using System.Runtime.InteropServices;

namespace Ribomesh.IO;

internal enum PathKind
{
    Missing,
    Regular,
    Folder,

    /// <summary>A pipe or socket: what is read from it is gone.</summary>
    Pipe,

    /// <summary>A terminal, /dev/null or the like.</summary>
    Device,
}

/// <summary>What a path leads to, found without opening it.</summary>
/// <param name="Kind">What is there, behind any links.</param>
/// <param name="Identity">Equal for all names of one file. On Linux that includes hard links and redirected standard streams.</param>
/// <param name="Length">The bytes of a regular file.</param>
internal sealed record FileFacts(PathKind Kind, string Identity, long Length)
{
    private const int CurrentFolder = -100, EmptyPath = 0x1000, BasicFields = 0x7FF;

    /// <summary>The facts of a path, where "-" is standard input.</summary>
    public static FileFacts OfInput(string path) => path == "-" ? OfDescriptor(0) : Of(path);

    /// <summary>The facts of a path, where "-" is standard output.</summary>
    public static FileFacts OfOutput(string path) => path == "-" ? OfDescriptor(1) : Of(path);

    private static FileFacts OfDescriptor(int descriptor) =>
        FromKernel(descriptor, "", EmptyPath) ?? new FileFacts(PathKind.Pipe, $"descriptor {descriptor}", 0);

    private static FileFacts Of(string path)
    {
        if (FromKernel(CurrentFolder, path, 0) is { } facts)
        {
            return facts;
        }

        var file = new FileInfo(Path.TrimEndingDirectorySeparator(path));
        if (file.LinkTarget is not null)
        {
            file = new FileInfo(file.ResolveLinkTarget(returnFinalTarget: true)!.FullName);
        }

        var identity = file.DirectoryName is { } folder ? $"{Of(folder).Identity}/{file.Name}" : file.FullName;
        var kind = Directory.Exists(file.FullName) ? PathKind.Folder
            : !file.Exists ? PathKind.Missing
            : file.Length == 0 ? PathKind.Device // Without the kernel's word, a pipe or a device cannot be told from an empty file.
            : PathKind.Regular;
        var length = kind == PathKind.Regular ? file.Length : 0;
        return new FileFacts(kind, OperatingSystem.IsLinux() ? identity : identity.ToUpperInvariant(), length);
    }

    private static unsafe FileFacts? FromKernel(int folder, string path, int flags)
    {
        if (!OperatingSystem.IsLinux())
        {
            return null;
        }

        // struct statx is laid out alike on all processors: mode at byte 28, inode at 32, size at 40, device at 136.
        var status = stackalloc byte[256];
        fixed (byte* name = System.Text.Encoding.UTF8.GetBytes(path + '\0'))
        {
            try
            {
                if (Statx(folder, name, flags, BasicFields, status) != 0)
                {
                    return null;
                }
            }
            catch (Exception error) when (error is EntryPointNotFoundException or DllNotFoundException)
            {
                return null;
            }
        }

        var kind = (*(ushort*)(status + 28) & 0xF000) switch
        {
            0x8000 => PathKind.Regular,
            0x4000 => PathKind.Folder,
            0x1000 or 0xC000 => PathKind.Pipe,
            _ => PathKind.Device,
        };
        return new FileFacts(kind, $"{*(long*)(status + 136)}:{*(long*)(status + 32)}", *(long*)(status + 40));
    }

    [DllImport("libc", EntryPoint = "statx")]
    private static extern unsafe int Statx(int folder, byte* path, int flags, int fields, byte* status);
}
