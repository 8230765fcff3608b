using System.CommandLine;
using System.Text.Json;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Jobs;
using Ribomesh.Cli.Terminal;
using Ribomesh.Shared.Api;
using Spectre.Console;
using Spectre.Console.Rendering;

namespace Ribomesh.Cli.Operations;

/// <summary>`job watch`.</summary>
internal sealed class WatchCommand
{
    private const int BarWidth = 50;

    private readonly Argument<string> job = JobText.IdArgument();
    private readonly ServerFlags server = new(longRunning: true);
    private readonly Option<double> interval = Flag.Number("--interval", "Seconds between looks.", 1, 0.1, 3600);
    private readonly Option<bool> json = Flag.Switch("--json", "Print each new status as one line of JSON.");

    public static Command Create()
    {
        var flags = new WatchCommand();
        var command = new Command("watch", "Follow a job until it ends. Exits with 1 if it fails or is cancelled.") { flags.job };
        flags.server.AddTo(command);
        command.Add(flags.interval, flags.json);

        // It is cooperative, so that Ctrl-C gives the cursor back.
        command.SetAction(flags.RunAsync);
        return command.WithExamples("ribomesh job watch 5f3a9c0e17b2d648", "ribomesh job watch 5f3a9c0e17b2d648 --interval 60 >> job.log");
    }

    private static Rows Picture(JobStatus status)
    {
        var filled = (int)(BarWidth * JobWatch.Fraction(status));
        IRenderable bar = new Markup($"[green]{new string('━', filled)}[/][grey]{new string('─', BarWidth - filled)}[/]");
        return new Rows(new Text(JobText.Details(status)), bar);
    }

    private async Task RunAsync(ParseResult parsed, CancellationToken stop)
    {
        var (api, id, asJson) = (server.Connect(parsed), parsed.GetRequiredValue(job), parsed.GetValue(json));
        JobStatus? last = null;
        if (asJson || Console.IsOutputRedirected || Environment.GetEnvironmentVariable("TERM") == "dumb")
        {
            await FollowAsync(status => Console.WriteLine(
                asJson
                    ? JsonSerializer.Serialize(status, ApiJson.Options)
                    : $"{DateTime.Now:yyyy-MM-dd HH:mm:ss}  {JobWatch.Line(status)}"));
        }
        else
        {
            var console = AnsiConsole.Create(new AnsiConsoleSettings { Ansi = AnsiSupport.Yes, Interactive = InteractionSupport.Yes });
            await console.Live(Text.Empty).StartAsync(live => FollowAsync(status => live.UpdateTarget(Picture(status))));
        }

        JobWaiting.RequireAlive(last!);

        async Task FollowAsync(Action<JobStatus> show)
        {
            var pause = TimeSpan.FromSeconds(parsed.GetValue(interval));
            await foreach (var status in JobWatch.FollowAsync(() => api.StatusAsync(id, stop), pause, stop))
            {
                show(last = status);
            }
        }
    }
}
