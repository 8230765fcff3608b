using System.Net;
using System.Text;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Hosting;

namespace Ribomesh.Coordinator.Storage;

/// <summary>
/// Opens the store that the settings name, and checks its bond with one database. Either is useless with any other, so each holds the
/// store's id.
/// </summary>
internal sealed class StoreSetup : IDisposable
{
    private const int AttemptsBetweenWarnings = 30;

    private readonly NodeSettings settings;
    private readonly DataFolder folder;
    private readonly DiskGuard disk;
    private readonly FolderLinks links = new(TimeProvider.System);
    private readonly S3Service? s3;

    public StoreSetup(NodeSettings settings)
    {
        this.settings = settings;
        folder = new DataFolder(settings.DataFolder);
        disk = new DiskGuard(folder);
        var usesS3 = settings.Store is not null || settings.S3Inputs.Count + settings.S3Outputs.Count > 0;
        s3 = usesS3 ? S3Service.FromEnvironment(Environment.GetEnvironmentVariable) : null;
        Store = settings.Store is { } address ? new S3Store(s3!, address) : new FolderStore(folder, disk, links);
    }

    public IObjectStore Store { get; }

    public string Id { get; private set; } = "";

    /// <summary>What messages call the store, and the flag that names it.</summary>
    public (string Noun, string Flag) Kind => settings.Store is null ? ("data folder", "--data") : ("store", "--store");

    public async Task OpenAsync(Journal journal, Action<string> warn, CancellationToken token)
    {
        Directory.CreateDirectory(folder.Root);
        if (journal.IsSqlite)
        {
            folder.LockForSqlite();
        }

        await (s3?.StartAsync(token) ?? Task.CompletedTask);
        await journal.WaitUntilReachableAsync(warn, token);
        for (var attempt = 0; ; attempt++)
        {
            try
            {
                await BindAsync(journal, token);
                links.Share(Id, settings.Token);
                return;
            }
            catch (ApiException error) when (error.Status == HttpStatusCode.ServiceUnavailable)
            {
                if (attempt % AttemptsBetweenWarnings == 0)
                {
                    warn($"waiting for the store: {error.Message}");
                }

                await Task.Delay(TimeSpan.FromSeconds(1), token);
            }
        }
    }

    public void AddServices(IServiceCollection services)
    {
        services.TryAddSingleton(TimeProvider.System);
        services
            .AddSingleton(this)
            .AddSingleton(Store)
            .AddSingleton(folder)
            .AddSingleton(disk)
            .AddSingleton(links)
            .AddSingleton(new OutsideBuckets(settings, s3))
            .AddSingleton<Uploads>()
            .AddSingleton<BlobStore>()
            .AddSingleton<BatchStore>()
            .AddSingleton<NamedReferences>()
            .AddSingleton<JobArchive>();
    }

    public void Dispose()
    {
        s3?.Dispose();
        disk.Dispose();
        folder.Dispose();
    }

    private async Task BindAsync(Journal journal, CancellationToken token)
    {
        var id = await ReadOrCreateIdAsync(token);
        var isBound = await Store.ContainsAsync(StoreKeys.Bound, token);
        Id = id.ToString("N");
        var owner = await journal.OwnerAsync(isBound ? null : id, token);
        if (owner != Id)
        {
            throw new RibomeshException(owner is null
                ? $"the jobs in {Store.Name} belong to another database; give the --db that this {Kind.Noun} was used with, "
                    + $"or a new {Kind.Flag}"
                : $"the database belongs to another {Kind.Noun} than {Store.Name}; "
                    + $"all coordinators of a database must share one {Kind.Flag}");
        }

        if (!isBound)
        {
            await Store.PutAsync(StoreKeys.Bound, [], token);
        }
    }

    private async Task<Guid> ReadOrCreateIdAsync(CancellationToken token)
    {
        if (!await Store.ContainsAsync(StoreKeys.Id, token))
        {
            await Store.PutIfAbsentAsync(StoreKeys.Id, Encoding.ASCII.GetBytes(Guid.NewGuid().ToString("N")), token);
        }

        return Guid.TryParse(Encoding.ASCII.GetString(await Store.ReadAsync(StoreKeys.Id, token) ?? []), out var id)
            ? id
            : throw new RibomeshException(
                $"{Store.Name}/{StoreKeys.Id} is damaged; write into it the folder_id of the database's table ribomesh_store");
    }
}
