namespace Ribomesh.Shared.Storage;

// The JSON bodies of a multipart upload. Members may be added, but never renamed or removed.

/// <summary>An upload that has been begun, or found where it was left.</summary>
/// <param name="Upload">Its id; null if the store has the whole file already.</param>
/// <param name="PartSize">The bytes of every part but the last.</param>
/// <param name="Stored">The parts that have arrived.</param>
internal sealed record UploadState(string? Upload, long PartSize, IReadOnlyList<StoredPart> Stored);

/// <param name="Number">From 1.</param>
/// <param name="Length">In bytes.</param>
/// <param name="Tag">The store's ETag, without its quotes.</param>
/// <param name="Modified">When it arrived.</param>
internal sealed record StoredPart(int Number, long Length, string Tag, DateTimeOffset Modified);

/// <param name="Upload">The upload's id.</param>
/// <param name="Tags">The ETag with which the store answered each part, in order.</param>
internal sealed record UploadEnd(string Upload, IReadOnlyList<string> Tags);

/// <param name="Url">A signed URL: absolute, or relative to /api/v1/.</param>
internal sealed record SignedUrl(string Url);
