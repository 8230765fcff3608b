using Ribomesh.Shared.Batches;

namespace Ribomesh.Coordinator.Storage;

/// <summary>The layout of a store, which is the same in a folder and on S3. docs/store.md has it as a table.</summary>
internal static class StoreKeys
{
    /// <summary>Holds the store's id, which its database has too.</summary>
    public const string Id = "store-v1";

    /// <summary>Appears once a database has the id.</summary>
    public const string Bound = Id + ".bound";

    public const string Blobs = "blobs/";
    public const string Jobs = "jobs/";
    public const string References = "references/";

    /// <summary>An empty object for each blob, written whenever the blob is found sound for a job.</summary>
    public const string BlobUses = "used/";

    /// <summary>A record of each unfinished multipart upload, under the key that it is for.</summary>
    public const string Uploads = "uploads/";

    public static string Blob(string id) => Blobs + id;

    public static string Job(string job) => $"{Jobs}{job}/";

    /// <summary>See <see cref="JobArchive"/>.</summary>
    public static string Ledger(string job) => Job(job) + "ledger";

    /// <summary>An empty object that outlasts the job, so that no older database brings it back.</summary>
    public static string Deleted(string job) => "deleted/" + job;

    public static string Input(string job, RecordRange batch) => $"{Job(job)}input/{batch}";

    public static string Result(string job, RecordRange piece) => $"{Job(job)}results/{piece}";

    /// <summary>An object that exists only while a coordinator is being admitted.</summary>
    public static string Mark(Guid mark) => $"mark-{mark:N}";

    /// <summary>The second copy that a folder keeps of what cannot be computed again. S3 keeps copies by itself.</summary>
    public static string SpareOf(string key) => "spare/" + key;

    /// <summary>The keys under which a store has an object that cannot be computed again, the first copy first.</summary>
    public static string[] CopiesOf(string key, IObjectStore store) => store is FolderStore ? [key, SpareOf(key)] : [key];
}
