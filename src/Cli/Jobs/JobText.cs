using System.CommandLine;
using System.Text.Json;
using Ribomesh.Cli.Flags;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Cli.Jobs;

/// <summary>The state of jobs, for people and as JSON.</summary>
internal static class JobText
{
    private const int InputsShown = 10;

    private static readonly JsonSerializerOptions Indented = new(ApiJson.Options) { WriteIndented = true };

    public static Argument<string> IdArgument() => new("ID") { Description = "The job's id, as `submit` printed it." };

    public static Option<bool> JsonFlag() => Flag.Switch("--json", "Print JSON, as the HTTP API gives it.");

    public static string Json<T>(T value) => JsonSerializer.Serialize(value, Indented);

    public static string Word(JobState state) => state.ToString().ToLowerInvariant();

    public static string Word(JobStatus job) => JobFilter.WordFor(job.State, job.QueuePosition);

    public static string Duration(double seconds) => TimeSpan.FromSeconds(Math.Min(seconds, int.MaxValue)) switch
    {
        { TotalDays: >= 1 } time => $"{time.Days} d {time.Hours} h",
        { TotalHours: >= 1 } time => $"{time.Hours} h {time.Minutes} min",
        { TotalMinutes: >= 1 } time => $"{time.Minutes} min {time.Seconds} s",
        var time => $"{time.Seconds} s",
    };

    public static string Total(JobStatus job) => job.Splitting ? $"about {job.Total:N0}" : $"{job.Total:N0}";

    public static string Bytes(long count) => count switch
    {
        < 1000 => $"{count} bytes",
        < 1_000_000 => $"{count / 1e3:0.0} kB",
        < 1_000_000_000 => $"{count / 1e6:0.0} MB",
        _ => $"{count / 1e9:N1} GB",
    };

    public static string Details(JobStatus job)
    {
        var running = job is { State: JobState.Running, QueuePosition: null };
        var refusals = string.Join(", ", job.Refusals.Select(refusal => $"{refusal.Value:N0} {refusal.Key}"));
        (string Label, string? Text)[] lines =
        [
            ("id", job.Id),
            ("name", job.Name),
            ("state", Word(job)),
            ("reason", job.Reason),
            ("priority", job.Priority != 0 ? $"{job.Priority}" : null),
            ("reference", job.ReferenceName is { } names ? string.Join(", ", ReferenceName.Listed(names).Select(one => $"@{one}")) : null),
            ("input", job.InputCount > 0 ? Inputs(job) : null),
            ("done", $"{job.Done:N0} of {Total(job)} sequences ({Percent(job)})"),
            ("split", job.Splitting ? $"{job.Split:N0} sequences so far" : null),
            ("refused", job.Refused > 0 ? $"{job.Refused:N0}: {refusals}" : "0"),
            ("rate", running ? $"{job.Rate:N0} sequences a second" : null),
            ("time left", running ? TimeLeft(job) : null),
            ("batches", $"{job.BatchesDone:N0} of {job.Batches:N0} done, {job.Leases:N0} leased, {job.Retries:N0} retried"),
            ("CPU time", job.CpuSeconds > 0 ? (job.CpuSeconds < 60 ? $"{job.CpuSeconds:0.0} s" : Duration(job.CpuSeconds)) : null),
            ("stored", job.StoredBytes > 0 ? Bytes(job.StoredBytes) : null),
            .. job.Losses.Select(loss => ("lost worker", (string?)$"{loss.Worker} at {Time(loss.At)}: {loss.Cause}")),
            .. job.Warnings.Select(warning => ("warning", (string?)warning)),
            ("versions", job.Versions.Count > 1 ? $"{string.Join(", ", job.Versions)}: rows may differ between them" : null),
            ("submitted", Time(job.SubmittedAt)),
            ("ended", job.EndedAt is { } ended ? Time(ended) : null),
            ("kept until", job.ExpiresAt is { } expiry ? Time(expiry) : null),
        ];
        return Table(lines.Where(line => line.Text is not null).Select(line => new[] { line.Label, line.Text! }));
    }

    public static string List(IEnumerable<JobStatus> jobs) => Table(jobs
        .Select(job => new[]
        {
            job.Id, Word(job), $"{job.Done:N0}", job.Splitting ? $"~{job.Total:N0}" : $"{job.Total:N0}", $"{job.Refused:N0}",
            job is { State: JobState.Running, Reason: not null } ? "waiting" : TimeLeft(job), Time(job.SubmittedAt), job.Name ?? "",
        })
        .Prepend(["ID", "STATE", "DONE", "TOTAL", "REFUSED", "LEFT", "SUBMITTED", "NAME"]));

    public static string Uploads(IEnumerable<UploadStatus> uploads) => Table(uploads
        .Select(upload => new[]
        {
            upload.Id, Bytes(upload.Bytes), Time(upload.ActiveAt),
            upload.ExpiresAt is { } expiry ? Time(expiry) : "never: these are the results of a job that the database has lost",
        })
        .Prepend(["ID", "STORED", "ACTIVE", "EXPIRES"]));

    /// <summary>Plain aligned columns, which never wrap or shorten, so that they can be piped. Control characters become blanks.</summary>
    public static string Table(IEnumerable<string[]> rows)
    {
        var all = rows.ToList();
        var widths = Enumerable.Range(0, all[0].Length).Select(column => all.Max(row => row[column].Length)).ToArray();
        var lines = all.Select(row => string.Join("  ", row.Select((cell, column) => cell.PadRight(widths[column]))).TrimEnd());
        return string.Join('\n', lines.Select(line => string.Concat(line.Select(letter => char.IsControl(letter) ? ' ' : letter))));
    }

    private static string Inputs(JobStatus job) => string.Join(", ", job.Inputs.Take(InputsShown))
        + (job.InputCount > InputsShown ? $" and {job.InputCount - InputsShown:N0} more" : "");

    private static string Percent(JobStatus job) => $"{(job.Total == 0 ? 100 : job.Done * 100 / job.Total)}%";

    private static string TimeLeft(JobStatus job) => job is { State: JobState.Running, SecondsLeft: { } seconds } ? Duration(seconds) : "-";

    public static string Time(DateTimeOffset time) => $"{time.ToLocalTime():yyyy-MM-dd HH:mm:ss}";
}
