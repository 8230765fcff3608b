namespace Ribomesh.Shared.Storage;

/// <summary>A signed URL for one object, and the way to get another when it has expired.</summary>
/// <param name="url">Absolute for S3. For a folder it is relative to /api/v1/, and good on any coordinator.</param>
/// <param name="renew">Asks a coordinator to sign the same request again.</param>
internal sealed class StoreLink(string url, Func<CancellationToken, Task<string>> renew)
{
    /// <summary>A transfer that began in time may go on for longer.</summary>
    public static readonly TimeSpan Life = TimeSpan.FromMinutes(15);

    public string Url { get; private set; } = url;

    public bool IsOnCoordinator => !Url.StartsWith("http", StringComparison.Ordinal);

    public static async Task<StoreLink> CreateAsync(Func<CancellationToken, Task<string>> sign, CancellationToken token) =>
        new(await sign(token), sign);

    public async Task RenewAsync(CancellationToken token) => Url = await renew(token);
}
