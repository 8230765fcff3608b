using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Ribomesh.IO;

/// <summary>
/// Tells Linux, once a file has outgrown a tenth of the memory, to write it out and forget it as it grows. Gapped text is up to a hundred
/// times its input, and would push the index out of the page cache. The advice has a thread of its own, so a slow disk holds up nothing
/// but the advice.
/// </summary>
internal sealed class WriteBehind : IDisposable
{
    private const int DontNeed = 4;
    private const long Step = 8 << 20;

    /// <summary>Advice drops only pages that are already on disk, so each stretch gets it again until it lies this far back.</summary>
    private const long Repeated = 8 * Step;

    private const int PollMilliseconds = 10;
    private const int MemoryDivisor = 10;

    private readonly SafeFileHandle file;
    private volatile bool isStopped;

    private WriteBehind(SafeFileHandle file) => this.file = file;

    public static WriteBehind? Start(SafeFileHandle? file)
    {
        if (file is null || !OperatingSystem.IsLinux() || !Environment.Is64BitProcess)
        {
            return null;
        }

        var advisor = new WriteBehind(file);
        new Thread(advisor.Follow) { IsBackground = true, Name = "write-behind" }.Start();
        return advisor;
    }

    public void Dispose() => isStopped = true;

    [DllImport("libc", EntryPoint = "posix_fadvise")]
    private static extern int Advise(SafeFileHandle file, long offset, long length, int advice);

    private void Follow()
    {
        try
        {
            var harmless = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / MemoryDivisor;
            for (var advised = 0L; !isStopped;)
            {
                if (RandomAccess.GetLength(file) < Math.Max(harmless, advised + Step))
                {
                    Thread.Sleep(PollMilliseconds);
                    continue;
                }

                advised += Step;
                var from = Math.Max(0, advised - Repeated);
                if (Advise(file, from, advised - from, DontNeed) != 0)
                {
                    return;
                }
            }
        }
        catch (Exception error) when (error is ObjectDisposedException or IOException or TypeLoadException)
        {
            // The file is finished, or this system takes no advice.
        }
    }
}
