namespace Ribomesh.Shared.Api;

/// <summary>What a job leaves beside an output on S3. Users' scripts read it: members may be added, but never renamed or removed.</summary>
/// <param name="Version">Of this format.</param>
/// <param name="Job">The job's id.</param>
/// <param name="Ribomesh">The version that wrote it.</param>
/// <param name="Output">What was asked for.</param>
/// <param name="Sequences">The records of the job's input.</param>
/// <param name="Aligned">Those that were not refused.</param>
/// <param name="Remarks">What `align` would have said of this output.</param>
/// <param name="Objects">Joined in this order, they are the output.</param>
internal sealed record Manifest(
    int Version,
    string Job,
    string Ribomesh,
    OutputSpec Output,
    long Sequences,
    long Aligned,
    IReadOnlyList<string> Remarks,
    IReadOnlyList<ManifestEntry> Objects)
{
    public const int CurrentVersion = 1;
}

/// <param name="Url">s3://BUCKET/KEY.</param>
/// <param name="Size">As stored.</param>
/// <param name="PlainSize">After decompression, for an output that is made by batch.</param>
/// <param name="Checksum">The XXH3-64 of the stored bytes, in hexadecimal.</param>
internal sealed record ManifestEntry(string Url, long Size, long? PlainSize, string Checksum);
