using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Ribomesh.Coordinator.Jobs;
using Ribomesh.Shared.Hosting;

namespace Ribomesh.Coordinator.Catalog;

/// <summary>
/// Audits the list of jobs whenever the catalog has read it from the database anew, and sweeps now and then, but only after an audit has
/// gone through. Every coordinator does so, and none minds another.
/// </summary>
internal sealed partial class Caretaker(
    NodeSettings settings, EntityClient entities, JobAudit audit, Sweeper sweeper, TimeProvider time, ILogger<Caretaker> log)
    : BackgroundService
{
    /// <summary>What expires is removed within this share of its life, or within the hour.</summary>
    private const double Lateness = 0.25;

    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan LongestInterval = TimeSpan.FromHours(1);

    /// <summary>While a cluster starts or moves its jobs, failures are expected.</summary>
    private static readonly TimeSpan WorthMentioning = TimeSpan.FromMinutes(1);

    private TimeSpan Interval => new[] { LongestInterval, settings.UploadLife * Lateness, settings.JobLife * Lateness }.Min()!.Value;

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        string? audited = null;
        long? swept = null;
        var lastWell = time.GetTimestamp();
        await entities.Admitted.WaitAsync(stoppingToken);
        while (true)
        {
            try
            {
                var life = await audit.CatalogLifeAsync(stoppingToken);
                if (life != audited)
                {
                    await audit.RunAsync(stoppingToken);
                    audited = life;
                }

                if (swept is not { } last || time.GetElapsedTime(last) >= Interval)
                {
                    await sweeper.SweepAsync(life, stoppingToken);
                    swept = time.GetTimestamp();
                }

                lastWell = time.GetTimestamp();
            }
            catch (Exception error) when (error is RibomeshException or IOException or UnauthorizedAccessException)
            {
                if (time.GetElapsedTime(lastWell) >= WorthMentioning)
                {
                    LogFailure(error.Message);
                    await Task.Delay(WorthMentioning / 2, time, stoppingToken);
                }
            }

            await Task.Delay(Pause, time, stoppingToken);
        }
    }

    [LoggerMessage(LogLevel.Warning, "cannot check or tidy the store, and will try again: {Problem}")]
    private partial void LogFailure(string problem);
}
