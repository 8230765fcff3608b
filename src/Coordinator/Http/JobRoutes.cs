using System.ComponentModel;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Ribomesh.Coordinator.Jobs;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Http;

/// <summary>The routes that describe and control jobs.</summary>
internal static class JobRoutes
{
    private static readonly (JobAction Action, string Summary)[] Actions =
    [
        (JobAction.Pause, "Hand out no more batches of a job."),
        (JobAction.Resume, "Continue a paused job."),
        (JobAction.Cancel, "Stop a job."),
        (JobAction.Retry, "Continue a failed or cancelled job, or try again the records that crashed workers."),
    ];

    public static void Map(IEndpointRouteBuilder api)
    {
        api.MapGet("/jobs", ListAsync).WithTags("Jobs").WithSummary("List the jobs, newest first.");

        var job = api.MapGroup("/jobs/{id}").WithTags("Jobs");
        job.MapGet("", (string id, JobOperations jobs, CancellationToken token) => jobs.StatusAsync(id, token))
            .WithSummary("How far a job is.");
        job.MapPut("", (string id, JobSpec spec, JobLimits jobs, CancellationToken token) => jobs.CreateAsync(id, spec, token))
            .WithSummary("Create a job from blobs and input that have been uploaded.");
        job.MapDelete("", (string id, JobLimits jobs, CancellationToken token) => jobs.ControlAsync(id, JobAction.Delete, token))
            .WithSummary("Remove a job that has ended, or an upload that will not be finished.");
        job.MapGet("/spec", (string id, JobOperations jobs, CancellationToken token) => jobs.SpecAsync(id, token))
            .WithSummary("What a job was created with.");
        foreach (var (action, summary) in Actions)
        {
            job.MapPost(
                    $"/{action.ToString().ToLowerInvariant()}",
                    (string id, JobLimits jobs, CancellationToken token) => jobs.ControlAsync(id, action, token))
                .WithSummary(summary);
        }
    }

    private static Task<JobStatus[]> ListAsync(
        [Description(JobFilter.StateHelp)] string? state,
        [Description(JobFilter.NameHelp)] string? name,
        [Description(JobFilter.ReferenceHelp)] string? reference,
        [Description(JobFilter.SinceHelp)] string? since,
        [Description(JobFilter.LimitHelp)] int? limit,
        JobOperations jobs,
        CancellationToken token) => jobs.ListAsync(new JobFilter(state, name, reference, since, limit), token);
}
