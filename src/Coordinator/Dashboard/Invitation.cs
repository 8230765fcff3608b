using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Ribomesh.Coordinator.Jobs;
using Ribomesh.Shared.Hosting;

namespace Ribomesh.Coordinator.Dashboard;

/// <summary>Says where the alignment service is, once it takes jobs.</summary>
internal sealed partial class Invitation(
    string reference, EntityClient entities, NodeSettings settings, IServer server, ILogger<Invitation> log) : BackgroundService
{
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        await entities.Admitted.WaitAsync(stoppingToken);
        var url = Admission.UrlOf(server, settings);
        LogReady(reference, url);
    }

    [LoggerMessage(LogLevel.Information, "@{Reference} is ready; to align sequences against it, open {Url}#/align in a browser")]
    private partial void LogReady(string reference, Uri url);
}
