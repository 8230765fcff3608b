namespace Ribomesh.Coordinator.Storage;

/// <summary>A coordinator's --data: SQLite's journal, scratch files, and the store too unless that is on S3.</summary>
internal sealed class DataFolder(string path) : IDisposable
{
    private FileStream? sqliteLock;

    public string Root { get; } = Path.GetFullPath(path);

    public void LockForSqlite()
    {
        var file = Path.Combine(Root, "coordinator.lock");
        try
        {
            sqliteLock = new FileStream(file, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException error) when (File.Exists(file))
        {
            throw new RibomeshException(
                $"another coordinator is using {Root}, and SQLite serves only one; stop it, or give all coordinators a PostgreSQL --db",
                error);
        }
    }

    public void Dispose() => sqliteLock?.Dispose();
}
