using System.Globalization;
using System.Net;
using Google.Protobuf;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Kinds;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Jobs;

/// <summary>Asks a job for outputs, and says where their parts are. No byte of one passes through here.</summary>
internal sealed class JobOutputs(EntityClient entities, JobOperations jobs, Destinations destinations)
{
    /// <summary>Has workers make an output, unless they have. The job may be in any state but deleted.</summary>
    public async Task<OutputStatus> RequestAsync(string job, OutputSpec output, CancellationToken token)
    {
        var definition = await entities.AskAsync<JobDefinition>(new GetDefinition { Job = JobOperations.Checked(job) }, token);
        var rendering = JobDefinitions.Checked(() => JobKinds.Find(definition.Kind).Plan(output, definition.Options));
        await destinations.ClaimAsync(job, [rendering], token);
        var state = await entities.AskAsync<RenderingState>(new RequestRendering { Job = job, Rendering = rendering }, token);
        await jobs.AnnounceAsync(job, token);
        return StatusOf(state);
    }

    public async Task<OutputStatus[]> ListAsync(string job, CancellationToken token) =>
        [.. (await entities.AskAsync<RenderingList>(new GetRenderings { Job = JobOperations.Checked(job) }, token))
            .Renderings.Select(StatusOf)];

    /// <summary>The next batches that are computed, and have their part of each of the outputs.</summary>
    /// <param name="job">The job's id.</param>
    /// <param name="from">Null at first, and then the `Next` of the page before.</param>
    /// <param name="outputs">The ids of outputs that are made by batch.</param>
    /// <param name="partial">Whether to pass over the batches that are not computed.</param>
    /// <param name="token">Ends the question.</param>
    public async Task<BatchPage> BatchesAsync(string job, string? from, int[] outputs, bool partial, CancellationToken token)
    {
        if (!long.TryParse(from ?? "0", NumberStyles.None, CultureInfo.InvariantCulture, out var first)
            || outputs.Length > OutputLedger.MostRenderings)
        {
            throw new ApiException(HttpStatusCode.BadRequest, "from is the `next` of the page before, and output is the id of an output");
        }

        var request = new GetBatches { Job = JobOperations.Checked(job), From = first, Renderings = { outputs }, Partial = partial };
        var list = await entities.AskAsync<BatchList>(request, token);
        return new BatchPage(
            [.. list.Batches.Select(BatchInfo.From)],
            list.Next.ToString(CultureInfo.InvariantCulture),
            list.Last,
            list.Problem.Length > 0 ? list.Problem : null);
    }

    /// <summary>Has a batch, a result or a part made again, on the word of one who has read it twice and found it wrong.</summary>
    public async Task ReportDamageAsync(string job, string name, CancellationToken token)
    {
        IMessage damage = JobObjects.Parse(name) switch
        {
            { Folder: "input", Records: var batch } => new BatchDamaged { Batch = batch },
            { Folder: "results", Records: var piece } => new PieceReopened { Piece = piece },
            { Folder: "parts", Records.Count: 0, Number: var output } => new PartDamaged { Rendering = output },
            { Folder: "parts", Records: var batch, Number: var output } => new PartDamaged { Rendering = output, Batch = batch },
            _ => throw new ApiException(HttpStatusCode.BadRequest, "only what lies under input/, results/ or parts/ can be made again"),
        };
        if (damage is BatchDamaged { Batch: var damaged }
            && (await entities.AskAsync<JobSummary>(new GetJob { Job = JobOperations.Checked(job) }, token)).InputCount == 0)
        {
            // A batch that a client has cut has no source, but it has a second copy.
            await jobs.InputFileAsync(job, damaged, token);
            return;
        }

        await jobs.ReportAsync(job, damage, token);
    }

    private static OutputStatus StatusOf(RenderingState state) => new(
        state.Id,
        state.Rendering.ToOutput(),
        state.Rendering.HasDestination ? state.Rendering.Destination : null,
        state.Rendering.ByBatch,
        state.Ready,
        state.Problem.Length > 0 ? state.Problem : null,
        state.Rendering.HasDestination ? [] : [.. state.Parts.Select((part, i) => PartInfo.From(JobObjects.Slice(state.Id, i), part))]);
}
