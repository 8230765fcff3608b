using System.IO.Hashing;
using System.Net;
using System.Text.Json;
using Ribomesh.Analysis;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Pipeline;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Kinds;
using Ribomesh.Shared.Protocol;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Coordinator.Jobs;

/// <summary>Turns a client's spec into a job's definition, if all that it names is stored and allowed.</summary>
internal sealed class JobDefinitions(NodeSettings settings, BlobStore blobs, BatchStore batches, JobUploads uploads, OutsideBuckets buckets)
{
    /// <summary>For each reference. A role may start with the name of one.</summary>
    private const int MostAttachments = 20, LongestRole = 96;

    /// <summary>A definition travels between nodes in one message of at most 4 MiB.</summary>
    private const int LargestDefinition = 4_000_000;

    /// <summary>
    /// Tells requests apart, without looking at any store. Outputs that a client fetches are left out, since they can be asked for at
    /// any time.
    /// </summary>
    public static string DigestOf(JobSpec spec)
    {
        var essence = spec with
        {
            Attachments = new SortedDictionary<string, string>(spec.Attachments.ToDictionary(), StringComparer.Ordinal),
            FileNames = new Dictionary<string, string>(),
            Outputs = [.. spec.Outputs.Where(output => output is not null && S3Address.IsOne(output.File))],
        };
        return Convert.ToHexStringLower(XxHash128.Hash(JsonSerializer.SerializeToUtf8Bytes(essence, ApiJson.Options)));
    }

    /// <summary>Gives the refusal of a job's kind the status of a bad request.</summary>
    public static T Checked<T>(Func<T> check)
    {
        try
        {
            return check();
        }
        catch (RibomeshException error) when (error is not ApiException)
        {
            throw Invalid(error.Message);
        }
    }

    public async Task<JobDefinition> DefineAsync(string job, JobSpec spec, CancellationToken token)
    {
        if (ProblemWith(spec) is { } problem)
        {
            throw Invalid(problem);
        }

        var kind = Checked(() => JobKinds.Find(spec.Kind));
        var options = Checked(() => kind.CheckOptions(spec.Options.GetRawText(), spec.Outputs));
        if (kind is AlignKind && ProblemWithRoles(spec, AlignOptions.FromJson(options).ReferenceNames()) is { } misfit)
        {
            throw Invalid(misfit);
        }

        var definition = new JobDefinition
        {
            Name = spec.Name ?? "",
            Kind = spec.Kind == JobKinds.Align ? "" : spec.Kind,
            Options = options,
            Reference = spec.Reference,
            ReferenceName = spec.ReferenceName ?? "",
            Priority = spec.Priority,
            Attachments = { spec.Attachments.ToDictionary() },
            FileNames = { spec.FileNames.ToDictionary() },
            Description = spec.Description ?? "",
            BatchSizes = { spec.BatchSizes ?? [] },
            Renderings = { spec.Outputs.Select(output => Checked(() => kind.Plan(output, options))).Distinct() },
        };
        if (!await definition.Blobs.ToAsyncEnumerable().AllAsync(async (id, stop) => await blobs.ContainsAsync(id, stop), token))
        {
            throw new ApiException(HttpStatusCode.Conflict, "the job names a blob that has not been uploaded; upload it first");
        }

        foreach (var batch in RecordRange.FromSizes(definition.BatchSizes))
        {
            if (!await batches.HasInputAsync(job, batch, token))
            {
                throw new ApiException(HttpStatusCode.Conflict, $"batch {batch} of the job has not been uploaded; upload it first");
            }
        }

        if (spec.Sources.Count > 0)
        {
            (definition.BatchBases, definition.PlainLimit, definition.Request) =
                (spec.BatchBases, settings.DecompressedLimit, DigestOf(spec));
            await AddSourcesAsync(job, spec.Sources, definition, token);
        }

        return definition;
    }

    private static ApiException Invalid(string problem) => new(HttpStatusCode.BadRequest, problem);

    private static string? ProblemWith(JobSpec spec) => spec switch
    {
        _ when (JobSpec.ProblemWithName(spec.Name) ?? JobSpec.ProblemWithPriority(spec.Priority)) is { } problem => problem,
        _ when JobSpec.ProblemWithFileNames(spec.FileNames) is { } problem => problem,
        { ReferenceName: { } listed } when ReferenceName.Listed(listed) is var names
            && (names.Length > ReferenceOptions.MostReferences || !names.All(ReferenceName.IsValid)) => ReferenceName.Rule,
        _ when spec.BatchSizes is { } sizes && (sizes.Count > BatchCutter.MostBatches || sizes.Any(size => size <= 0)) =>
            $"a job may have {BatchCutter.MostBatches} batches, each of one record or more",
        _ when spec.Attachments.Count > MostAttachments * ReferenceOptions.MostReferences
            || spec.Attachments.Any(file => file.Key.Length > LongestRole || file.Value is null) =>
            "the attachments must be a few blob ids, each under the name of its role",
        _ when spec.Outputs.Count > OutputLedger.MostRenderings || spec.Outputs.Any(output => output is null) =>
            $"a job may have {OutputLedger.MostRenderings} outputs, each an object",
        _ when spec.Sources.Any(source => source is null || (source.Url is null && source.Name.Length is 0 or > SourceSpec.NameLimit)) =>
            $"a source has a url, or else a name of up to {SourceSpec.NameLimit} characters",
        { Sources.Count: > 0, BatchSizes.Count: > 0 } => "a job has either sources or batchSizes",
        { Sources.Count: 0 } and ({ Description: null or "" } or { BatchSizes: null }) =>
            "a job needs sources, or else batchSizes and a description",
        { Sources.Count: 0, BatchBases: not 0 } => "batchBases is for a job that has sources",
        { BatchBases: < 0 or > BatchCutter.LargestBatchOnRequest } => $"batchBases is from 0 to {BatchCutter.LargestBatchOnRequest}",
        _ => null,
    };

    /// <summary>A file under a role that names no reference of the job would never be read.</summary>
    private static string? ProblemWithRoles(JobSpec spec, IReadOnlyList<string> references)
    {
        var indexes = references.Select(name => spec.Attachments.GetValueOrDefault(Attachment.Of(name, Attachment.Reference))).ToList();
        var owners = spec.Attachments.Keys.Select(role => Attachment.Split(role).Reference).ToList();
        var fits = references.Count == 0
            ? owners.TrueForAll(owner => owner is null) && owners.Count <= MostAttachments
            : owners.TrueForAll(references.Contains) && !indexes.Contains(null) && indexes[0] == spec.Reference;
        return fits ? null
            : references.Count == 0 ? "the attachments must be a few blob ids, each under the name of its role"
            : "with several references, each role is NAME/ROLE, each has a NAME/reference, and the job's reference is the first of those";
    }

    private async Task AddSourcesAsync(string job, IReadOnlyList<SourceSpec> sources, JobDefinition definition, CancellationToken token)
    {
        var stored = sources.Any(source => source.Url is null) ? await uploads.ListAsync(job, token) : [];
        long uploaded = 0;
        for (var i = 0; i < sources.Count; i++)
        {
            if (sources[i].Url is { } url)
            {
                definition.Sources.AddRange((await buckets.ExpandAsync(url, token))
                    .Select(found => new Source { Name = found.Url, Url = found.Url, Size = found.Length, Tag = found.Tag }));
            }
            else
            {
                definition.Sources.Add(JobUploads.RequireStored(sources[i].Upload ?? i, sources[i], stored));
                uploads.RequireWithinLimit(uploaded += sources[i].Size);
            }

            if (definition.Sources.Count > RecordNumbers.MostSources)
            {
                throw Invalid($"a job may have {RecordNumbers.MostSources:N0} inputs; submit them as several jobs");
            }
        }

        if (definition.CalculateSize() > LargestDefinition)
        {
            throw Invalid("the list of the job's inputs is too long; submit them as several jobs");
        }
    }
}
