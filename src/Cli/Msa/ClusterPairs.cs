using System.CommandLine;
using System.Net;
using System.Text.Json;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Jobs;
using Ribomesh.DeNovo;
using Ribomesh.DeNovo.Pairs;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Kinds;

namespace Ribomesh.Cli.Msa;

/// <summary>The flags of <c>submit --msa</c>, and its job, in which the workers compare the pairs.</summary>
internal sealed class ClusterPairs
{
    /// <summary>A frame, which one thread takes at a time, has pairs of about this many residues together.</summary>
    private const int FrameResidues = 30_000, FramesInBatch = 16, UploadsAtOnce = 8;

    private readonly ServerFlags server = new(longRunning: true);
    private readonly Option<string> name = new("--name") { Description = "A name to show beside the job's id.", HelpName = "TEXT" };
    private readonly Option<string> id = new("--id")
    {
        Description = "The job's id. The same command with the same id takes up the pairs that are done. [default: a new one]",
        HelpName = "ID",
    };

    public void AddTo(Command command)
    {
        server.AddTo(command);
        command.Add(name, id);
    }

    /// <param name="announce">Takes the job's id, once there is a job.</param>
    public PairComparer Connect(ParseResult parsed, TextWriter announce)
    {
        var problem = parsed.GetValue(id) is { } given && !JobId.IsValid(given)
            ? "--id takes up to 64 lower-case letters, digits and hyphens, and does not start with a hyphen"
            : JobSpec.ProblemWithName(parsed.GetValue(name));
        var job = problem is null ? new JobClient(server.Connect(parsed), parsed.GetValue(id) ?? JobId.New())
            : throw new UsageException(problem);
        return (plan, progress) =>
            plan.Pairs.Length == 0 ? [] : CompareAsync(job, parsed.GetValue(name), plan, progress, announce).GetAwaiter().GetResult();
    }

    private static async Task<PairPosterior[]> CompareAsync(
        JobClient job, string? title, PairPlan plan, MsaProgress progress, TextWriter announce)
    {
        var waiting = new JobWaiting(job, await CreateAsync(job, title, plan), partial: false);
        await announce.WriteLineAsync(job.Id);
        Interruption.Advice = $"the job goes on; to take it up, give the same command --id {job.Id}";
        var posteriors = new PairPosterior[plan.Pairs.Length];
        using var reader = new FrameReader();
        var batches = new BatchFeed(job, waiting.PauseAsync).ReadAsync(
            batch => batch.Pieces.Select(piece => JobObjects.Result(RecordRange.Parse(piece))),
            (batch, links, stop) =>
                Task.WhenAll(batch.Pieces.Select(piece => job.GetFramesAsync(FrameKind.Result, RecordRange.Parse(piece), links, stop))),
            CancellationToken.None);
        await foreach (var (_, pieces) in batches)
        {
            foreach (var frame in pieces.SelectMany(frames => frames))
            {
                var pair = (int)frame.Records.First;
                foreach (var posterior in reader.Decode(frame, PairPlan.Version, bytes => plan.ReadPosterior(pair, bytes)))
                {
                    posteriors[pair++] = posterior;
                    progress.CountPair();
                }
            }
        }

        return posteriors;
    }

    private static async Task<JobStatus> CreateAsync(JobClient job, string? title, PairPlan plan)
    {
        using var temporary = new TemporaryFiles();
        var path = temporary.NewPath();
        await File.WriteAllBytesAsync(path, plan.ToBytes());
        var blob = await BlobUpload.SendAsync(job.Api, path, "the list of sequences and pairs");
        if (await ExistingAsync(job) is { } existing)
        {
            return existing.Reference == blob
                ? existing
                : throw new RibomeshException($"job {job.Id} exists, with other sequences or options; give another --id");
        }

        var batches = Cut(plan);
        await Parallel.ForEachAsync(
            batches, new ParallelOptions { MaxDegreeOfParallelism = UploadsAtOnce }, (batch, stop) =>
                new(job.Api.PutInputAsync(job.Id, batch, stop)));
        var spec = new JobSpec
        {
            Name = title,
            Kind = JobKinds.Msa,
            Reference = blob,
            Description = blob,
            Options = JsonElement.Parse(MsaKind.Options),
            BatchSizes = batches.ConvertAll(batch => batch.Records.Count),
        };
        return await job.Api.CreateAsync(job.Id, spec, CancellationToken.None);
    }

    private static async Task<JobStatus?> ExistingAsync(JobClient job)
    {
        try
        {
            return await job.Api.StatusAsync(job.Id, CancellationToken.None);
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.NotFound)
        {
            return null;
        }
    }

    /// <summary>A record is a pair, and its number says which. So the frames of the input hold nothing else.</summary>
    private static List<Batch> Cut(PairPlan plan)
    {
        List<RecordRange> frames = [];
        for (int pair = 0, first = 0, residues = 0; pair < plan.Pairs.Length; pair++)
        {
            residues += plan.ResiduesOf(pair);
            if (residues >= FrameResidues || pair == plan.Pairs.Length - 1)
            {
                frames.Add(new RecordRange(first, pair + 1 - first));
                (first, residues) = (pair + 1, 0);
            }
        }

        // A pair is known by its number alone, but a frame must have at least a byte for each of its records.
        using var writer = new FrameWriter();
        return
        [
            .. frames.Chunk(FramesInBatch).Select(ranges => Batch.Of(
                new RecordRange(ranges[0].First, ranges.Sum(range => range.Count)),
                Array.ConvertAll(ranges, range => writer.Of(FrameKind.Input, range, PairPlan.Version, (bytes, _) => bytes.Byte(0))))),
        ];
    }
}
