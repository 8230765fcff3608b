using System.CommandLine;
using Ribomesh.Cli;
using Ribomesh.Cli.Commands;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Jobs;
using Ribomesh.Cli.Operations;
using Ribomesh.Cli.Terminal;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Protocol;

[assembly: Command("job", typeof(JobCommand), 41)]

namespace Ribomesh.Cli.Commands;

internal static class JobCommand
{
    public static Command Create() => new Command("job", "List, watch, control and fetch a cluster's jobs.")
    {
        List(),
        ForJob(
            "status",
            "Show how far a job is, and why it waits if it does.",
            (api, id) => api.StatusAsync(id, CancellationToken.None),
            JobText.Details),
        WatchCommand.Create(),
        FetchCommand.Create(),
        Control(JobAction.Pause, "Hand out no more batches of a job. Those that workers hold are finished."),
        Control(JobAction.Resume, "Continue a paused job."),
        Control(JobAction.Cancel, "Stop a job. What it has finished is kept until it is deleted."),
        Control(JobAction.Retry, "Continue a failed or cancelled job, or try the records of a completed one that crashed workers again."),
        Control(JobAction.Delete, "Remove a job that has ended, with its input and results; or an unfinished upload."),
        Printing(
            "uploads",
            "List the uploads that have not become jobs. `submit --id` continues one, and `job delete` removes it.",
            (api, _) => api.ListUploadsAsync(CancellationToken.None),
            JobText.Uploads).WithExamples("ribomesh job uploads"),
    }.WithExamples(
        "ribomesh job list",
        "ribomesh job status 5f3a9c0e17b2d648 --json",
        "ribomesh job fetch 5f3a9c0e17b2d648 --wait -o aligned.fasta");

    /// <summary>A command that asks a coordinator one thing, and prints the answer as text or as JSON.</summary>
    public static Command Printing<T>(
        string name, string description, Func<ApiClient, ParseResult, Task<T>> ask, Func<T, string> text, bool longRunning = false)
    {
        var command = new Command(name, description);
        var server = new ServerFlags(longRunning);
        var json = JobText.JsonFlag();
        server.AddTo(command);
        command.Options.Add(json);
        command.SetAction(parsed =>
        {
            var answer = ask(server.Connect(parsed), parsed).GetAwaiter().GetResult();
            Console.WriteLine(parsed.GetValue(json) ? JobText.Json(answer) : text(answer));
        });
        return command;
    }

    private static Command List()
    {
        Option<string> Text(string name, string value, string description) => new(name) { Description = description, HelpName = value };
        var state = Text("--state", "STATE,...", JobFilter.StateHelp);
        var name = Text("--name", "TEXT", JobFilter.NameHelp);
        var reference = Text("--reference", "NAME", JobFilter.ReferenceHelp);
        var since = Text("--since", "TIME", JobFilter.SinceHelp);
        var limit = Flag.Integer("--limit", JobFilter.LimitHelp, 0, 1);
        limit.DefaultValueFactory = null;
        JobFilter Read(ParseResult parsed) => new(
            parsed.GetValue(state), parsed.GetValue(name), parsed.GetValue(reference), parsed.GetValue(since), parsed.Given(limit));
        var command = Printing(
            "list", "List the jobs, newest first.", (api, parsed) => api.ListJobsAsync(Read(parsed), CancellationToken.None), JobText.List);
        command.Add(state, name, reference, since, limit);
        return command.WithExamples("ribomesh job list --json", "ribomesh job list --state queued,running --name soil --since 7d");
    }

    private static Command ForJob(
        string name, string description, Func<ApiClient, string, Task<JobStatus>> ask, Func<JobStatus, string> text)
    {
        var job = JobText.IdArgument();
        var command = Printing(name, description, (api, parsed) => ask(api, parsed.GetRequiredValue(job)), text);
        command.Arguments.Add(job);
        return command.WithExamples($"ribomesh job {name} 5f3a9c0e17b2d648");
    }

    private static Command Control(JobAction action, string description) => ForJob(
        action.ToString().ToLowerInvariant(),
        description,
        (api, id) => api.ControlAsync(id, action, CancellationToken.None),
        job => $"job {job.Id} is {JobText.Word(job)}");
}
