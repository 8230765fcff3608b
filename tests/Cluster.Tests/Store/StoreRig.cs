using System.Collections.Concurrent;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Ribomesh.Cli.Jobs;
using Ribomesh.Coordinator.Http;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Storage;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests.Store;

/// <summary>One MinIO for all tests of a class, started by the first that needs it.</summary>
public sealed class SharedMinio : IDisposable
{
    private Minio? minio;

    public void Dispose() => minio?.Dispose();

    internal async Task<Minio> GetAsync() => minio ??= await Minio.StartOrSkipAsync();
}

/// <summary>A store of either kind behind the coordinator's routes for it, with no cluster. /files/NAME takes uploads.</summary>
internal sealed class StoreRig : IAsyncDisposable
{
    private readonly HttpClient http = HttpClients.Create();
    private readonly DiskGuard disk;
    private readonly WebApplication app;

    private StoreRig(Minio? minio)
    {
        var folder = new DataFolder(Scratch.Folder);
        var links = new FolderLinks(Clock);
        disk = new DiskGuard(folder);
        Store = minio is null
            ? new FolderStore(folder, disk, links)
            : new S3Store(minio.Service(Clock), new S3Address(Minio.Bucket, JobId.New()));
        var builder = WebSetup.CreateBuilder(new NodeSettings(), Url.Port);
        builder.Services.AddSingleton(Store).AddSingleton<Uploads>();
        app = builder.Build();
        app.Use(ApiErrors.TranslateAsync);
        app.Use((context, next) => Faults.TryDequeue(out var fault) ? fault(context, next) : next(context));
        var api = app.MapGroup("/api/v1");
        UploadRoutes.Map(api.MapGroup("/files/{name}"), (request, _) => new($"jobs/j/{request.Request.RouteValues["name"]}"));
        if (Store is FolderStore served)
        {
            StoreRoutes.Map(api, served, links);
        }

        Api = new ApiClient(http, new ClientRetryPolicy([Url], Wait.Deadline, Wait.Deadline));
    }

    public Scratch Scratch { get; } = new();

    public Uri Url { get; } = new($"http://127.0.0.1:{FreePort.Next()}/");

    public ShiftedClock Clock { get; } = new();

    public IObjectStore Store { get; }

    public ApiClient Api { get; }

    /// <summary>Each takes the place of the next request that reaches this server.</summary>
    public ConcurrentQueue<Func<HttpContext, RequestDelegate, Task>> Faults { get; } = [];

    public int Renewals { get; private set; }

    public static async Task<StoreRig> StartAsync(SharedMinio? minio)
    {
        var rig = new StoreRig(minio is null ? null : await minio.GetAsync());
        await rig.app.StartAsync();
        return rig;
    }

    public StoreLink Link(Func<IObjectStore, string> sign) => new(sign(Store), _ =>
    {
        Renewals++;
        return Task.FromResult(sign(Store));
    });

    public async ValueTask DisposeAsync()
    {
        http.Dispose();
        await app.DisposeAsync();
        disk.Dispose();
        Scratch.Dispose();
    }

    internal sealed class ShiftedClock : TimeProvider
    {
        public TimeSpan Shift { get; set; }

        public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + Shift;
    }
}
