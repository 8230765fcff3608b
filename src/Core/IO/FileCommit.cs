namespace Ribomesh.IO;

/// <summary>A file that is complete under a temporary name.</summary>
/// <param name="Name">What messages call it.</param>
/// <param name="Temporary">Where it is. It lies in the folder of <paramref name="Final"/>.</param>
/// <param name="Final">The name that it is to have.</param>
/// <param name="IsWanted">False means that this run has no such file, so that an earlier one must go.</param>
internal sealed record FinishedFile(string Name, string Temporary, string Final, bool IsWanted = true);

/// <summary>Gives several finished files their names: all of them, or none. Every output of every command is named here.</summary>
internal static class FileCommit
{
    /// <summary>Held while names change, so that a signal's clean-up comes before or after, and never between two files.</summary>
    public static Lock Gate { get; } = new();

    /// <summary>The files get their names in this order. After a failure, the earlier files are back under theirs.</summary>
    public static void NameAll(IReadOnlyList<FinishedFile> files)
    {
        foreach (var file in files.Where(file => file.IsWanted))
        {
            Guard(file, () => Prepare(file));
        }

        lock (Gate)
        {
            var named = new Stack<(FinishedFile File, string? Earlier)>();
            try
            {
                foreach (var file in files)
                {
                    Guard(file, () => named.Push((file, Name(file))));
                }
            }
            catch (RibomeshException)
            {
                foreach (var (file, earlier) in named)
                {
                    Housekeeping.Attempt(() => TakeBack(file, earlier));
                }

                throw;
            }

            foreach (var (file, earlier) in named)
            {
                Housekeeping.Attempt(() => File.Delete(earlier ?? file.Temporary));
            }
        }
    }

    /// <summary>The new file takes over the permissions of the one that it replaces, and is safely stored.</summary>
    private static void Prepare(FinishedFile file)
    {
        if (!File.Exists(file.Final))
        {
            return;
        }

        using var handle = File.OpenHandle(file.Temporary, FileMode.Open, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete);
        if (!OperatingSystem.IsWindows() && File.GetUnixFileMode(file.Final) is var mode && mode != File.GetUnixFileMode(handle))
        {
            File.SetUnixFileMode(handle, mode);
        }

        FileReplacement.Secure(handle, file.Final);
    }

    /// <summary>Returns where the earlier file of that name now is, or null if there was none.</summary>
    private static string? Name(FinishedFile file) => file.IsWanted ? FileReplacement.Replace(file.Temporary, file.Final) : SetAside(file);

    private static string? SetAside(FinishedFile file)
    {
        if (!File.Exists(file.Final))
        {
            return null;
        }

        File.Move(file.Final, file.Temporary, overwrite: true);
        return file.Temporary;
    }

    private static void TakeBack(FinishedFile file, string? earlier)
    {
        if (earlier is not null)
        {
            File.Move(earlier, file.Final, overwrite: true);
        }
        else if (file.IsWanted)
        {
            File.Move(file.Final, file.Temporary);
        }
    }

    private static void Guard(FinishedFile file, Action action)
    {
        try
        {
            action();
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotWrite(file.Name, error);
        }
    }
}
