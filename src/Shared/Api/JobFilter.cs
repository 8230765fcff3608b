using System.Globalization;
using System.Net;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Shared.Api;

/// <summary>Which jobs to list. The query of the route and the flags of `job list` have these names.</summary>
internal sealed record JobFilter(
    string? State = null, string? Name = null, string? Reference = null, string? Since = null, int? Limit = null)
{
    public const string StateHelp =
        "Only jobs in these states, with commas between: queued, running, paused, completed, failed, cancelled.";
    public const string NameHelp = "Only jobs with this text in their name or in that of one of their first three inputs, in any case.";
    public const string ReferenceHelp = "Only jobs on this named reference, or on the index with this blob id.";
    public const string SinceHelp = "Only jobs submitted since then: a time ago such as 12h or 7d, or a date such as 2026-03-01 (UTC).";
    public const string LimitHelp = "Only so many, the newest.";

    public const string Queued = "queued";

    public static IReadOnlyList<string> States { get; } = [Queued, "running", "paused", "completed", "failed", "cancelled"];

    /// <summary>A state as people read it. In the API a queued job is `running`, so that older scripts go on waiting for it.</summary>
    public static string WordFor(JobState state, int? queuePosition) => queuePosition > 0 ? Queued : state.ToString().ToLowerInvariant();

    public string ToQuery()
    {
        (string Key, string? Value)[] all =
        [
            ("state", State), ("name", Name), ("reference", Reference), ("since", Since),
            ("limit", Limit?.ToString(CultureInfo.InvariantCulture)),
        ];
        var given = all.Where(entry => entry.Value is not null).Select(entry => $"{entry.Key}={Uri.EscapeDataString(entry.Value!)}");
        return $"?{string.Join('&', given)}".TrimEnd('?');
    }

    /// <exception cref="ApiException">A value makes no sense.</exception>
    public IEnumerable<JobSummary> Apply(IEnumerable<JobSummary> jobs, DateTimeOffset now)
    {
        var states = State?.ToLowerInvariant().Split(',', StringSplitOptions.TrimEntries) ?? States;
        if (states.Except(States).Any())
        {
            throw Invalid($"a state is one of: {string.Join(", ", States)}");
        }

        var since = Earliest(now).ToUnixTimeMilliseconds();
        return jobs
            .Where(job => states.Contains(WordFor(job.State, job.QueuePosition)) && job.SubmittedAt >= since)
            .Where(job => Name is null || job.Inputs.Prepend(job.Name).Any(text => text.Contains(Name, StringComparison.OrdinalIgnoreCase)))
            .Where(job => Reference is null || job.Reference == Reference
                || ReferenceName.Listed(job.ReferenceName).Contains(ReferenceName.Bare(Reference)))
            .Take(Limit < 1 ? throw Invalid("the limit must be 1 or more") : Limit ?? int.MaxValue);
    }

    private static ApiException Invalid(string problem) => new(HttpStatusCode.BadRequest, problem);

    private DateTimeOffset Earliest(DateTimeOffset now)
    {
        if (Since is null)
        {
            return DateTimeOffset.MinValue;
        }

        if (Durations.TryParse(Since) is { } ago)
        {
            return now - ago;
        }

        string[] forms = ["yyyy-MM-dd", "yyyy-MM-dd'T'HH:mmK", "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK"];
        return DateTimeOffset.TryParseExact(Since, forms, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time)
            ? time
            : throw Invalid("since takes a time ago such as 12h or 7d, or a date such as 2026-03-01 or 2026-03-01T14:30+01:00");
    }
}
