using System.Runtime.InteropServices;
using Ribomesh.IO;
using Ribomesh.Reference;

namespace Ribomesh.Cli.Jobs;

/// <summary>A folder for one command's own files, made when it is first needed. A signal removes it too.</summary>
internal sealed class TemporaryFiles : IDisposable
{
    private readonly PosixSignalRegistration interrupt;
    private readonly PosixSignalRegistration terminate;
    private DirectoryInfo? folder;
    private int count;

    public TemporaryFiles()
    {
        interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, _ => Remove());
        terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, _ => Remove());
    }

    public string NewPath() => Path.Combine((folder ??= Directory.CreateTempSubdirectory("ribomesh-")).FullName, $"{++count}");

    public void Dispose()
    {
        interrupt.Dispose();
        terminate.Dispose();
        Remove();
    }

    private void Remove() => Housekeeping.Attempt(() => folder?.Delete(recursive: true));
}
