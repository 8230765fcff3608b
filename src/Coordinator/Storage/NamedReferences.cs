using System.Net;
using System.Text.Json;
using Microsoft.Extensions.Logging;
using Ribomesh.Analysis;
using Ribomesh.Analysis.Trees;
using Ribomesh.Coordinator.Jobs;
using Ribomesh.Pipeline;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Kinds;

namespace Ribomesh.Coordinator.Storage;

/// <summary>
/// The references that the cluster keeps under names. A name is only a small object in the store that points to blobs. A job takes the
/// blobs when it is created, so nothing that happens to the name afterwards changes the job.
/// </summary>
internal sealed partial class NamedReferences(IObjectStore store, BlobStore blobs, TimeProvider time, ILogger<NamedReferences> log)
{
    private const int RecordVersion = 1;
    private const int LongestNote = 500;

    private static readonly string[] Roles = [Attachment.Taxonomy, Attachment.SearchDatabase, Attachment.Vectors, Attachment.Tree];

    public async Task<NamedReference[]> ListAsync(CancellationToken token)
    {
        var found = new List<NamedReference>();
        await foreach (var record in store.ListAsync(StoreKeys.References, token))
        {
            if (Path.GetFileNameWithoutExtension(record.Key) is var name && ReferenceName.IsValid(name)
                && await FindAsync(name, token) is { } reference)
            {
                found.Add(reference);
            }
        }

        return [.. found.OrderBy(reference => reference.Name, StringComparer.Ordinal)];
    }

    /// <summary>Every blob that a name keeps.</summary>
    public async Task<IEnumerable<string>> BlobsAsync(CancellationToken token) =>
        (await ListAsync(token)).SelectMany(reference => reference.Attachments.Values.Append(reference.Index));

    public async Task<NamedReference> GetAsync(string name, CancellationToken token) => await FindAsync(name, token)
        ?? throw new ApiException(
            HttpStatusCode.NotFound, $"the cluster has no reference @{ReferenceClient.Checked(name)}; see `ribomesh reference list`");

    /// <summary>Giving a name the files that it has already changes nothing, so the request can be repeated.</summary>
    public async Task<NamedReference> AddAsync(string name, ReferenceSpec spec, bool replace, CancellationToken token)
    {
        var key = KeyOf(name);
        var wanted = await DescribeAsync(ReferenceClient.Checked(name), spec, token);
        var record = JsonSerializer.SerializeToUtf8Bytes(new ReferenceRecord(RecordVersion, wanted), ApiJson.Options);
        await (replace ? store.PutAsync(key, record, token) : store.PutIfAbsentAsync(key, record, token));
        var stored = await GetAsync(name, token);
        var isSame = (stored.Index, stored.Note, stored.Attachments.Count) == (wanted.Index, wanted.Note, wanted.Attachments.Count)
            && !stored.Attachments.Except(wanted.Attachments).Any();
        return isSame ? stored : throw new ApiException(
            HttpStatusCode.Conflict, $"@{stored.Name} names another reference; choose a new name, or give --replace");
    }

    /// <summary>Its blobs stay while jobs need them.</summary>
    public async Task<NamedReference> RemoveAsync(string name, CancellationToken token)
    {
        var reference = await GetAsync(name, token);
        await store.DeleteAsync(KeyOf(name), token);
        LogRemoved(reference.Name, reference.Index);
        return reference;
    }

    /// <summary>The spec with blobs in place of a name. An attachment that it has itself stands for the reference's of that role.</summary>
    public async Task<JobSpec> ResolveAsync(JobSpec spec, CancellationToken token)
    {
        var named = spec.Attachments.Where(
            file => Attachment.Split(file.Key) is (not null, Attachment.Reference) && ReferenceName.IsMeant(file.Value ?? "")).ToList();
        if (named.Count == 0 && !ReferenceName.IsMeant(spec.Reference))
        {
            return spec;
        }

        var options = JobDefinitions.Checked(() => AlignKind.Parse(spec.Options.GetRawText()));
        var fileNames = spec.FileNames.ToDictionary();
        if (options.References is null)
        {
            var (reference, files) = await WithFilesAsync(spec.Reference, options, spec.Attachments, token);
            NameFiles(reference, files.Keys.Except(spec.Attachments.Keys), role => role);
            return spec with { Reference = reference.Index, ReferenceName = reference.Name, Attachments = files, FileNames = fileNames };
        }

        var (first, attachments) = (spec.Reference, spec.Attachments.ToDictionary());
        foreach (var (role, kept) in named)
        {
            var name = Attachment.Split(role).Reference!;
            var own = JobDefinitions.Checked(() => options.Of(name));
            var (reference, files) = await WithFilesAsync(kept, own, Attachment.Of(name, spec.Attachments), token);
            NameFiles(reference, files.Keys.Except(Attachment.Of(name, spec.Attachments).Keys), ownRole => Attachment.Of(name, ownRole));
            files[Attachment.Reference] = reference.Index;
            first = first == kept ? reference.Index : first;
            foreach (var (ownRole, blob) in files)
            {
                attachments[Attachment.Of(name, ownRole)] = blob;
            }
        }

        var keptNames = named.Select(file => ReferenceName.Bare(file.Value)).Order(StringComparer.Ordinal).ToList();
        var listed = keptNames.Count == 0 ? null : string.Join(ReferenceName.Separator, keptNames);
        return spec with { Reference = first, ReferenceName = listed, Attachments = attachments, FileNames = fileNames };

        // A kept file goes by the name that it had, as in a local run.
        void NameFiles(NamedReference reference, IEnumerable<string> taken, Func<string, string> roleInJob)
        {
            foreach (var role in taken.Append(Attachment.Reference))
            {
                fileNames[roleInJob(role)] = reference.FileNames.GetValueOrDefault(role, $"@{reference.Name}");
            }
        }
    }

    private static string KeyOf(string name) => $"{StoreKeys.References}{ReferenceClient.Checked(name)}.json";

    /// <summary>A job that has no use for an attachment goes without it, as the command line would have it do.</summary>
    private static bool Uses(AnalysisOptions analysis, IReadOnlyDictionary<string, string> given, string role)
    {
        return role switch
        {
            // The lineages are of the rows that are searched, so they do not fit another search database.
            Attachment.Taxonomy => analysis.Classification is { Method: not Classifier.None, Field: null }
                && !given.ContainsKey(Attachment.SearchDatabase),
            Attachment.Vectors => analysis.Quality is not null,
            Attachment.Tree => analysis.Tree is not null,
            _ => true,
        };
    }

    /// <summary>A kept reference, and the given attachments with those of its own that the job uses.</summary>
    private async Task<(NamedReference Reference, Dictionary<string, string> Files)> WithFilesAsync(
        string name, AlignOptions options, IReadOnlyDictionary<string, string> given, CancellationToken token)
    {
        var reference = await GetAsync(name, token);
        var attachments = reference.Attachments.Where(file => Uses(options.Analysis, given, file.Key)).ToDictionary();

        // The name may be removed while the job's input is still on its way.
        await Task.WhenAll(attachments.Values.Append(reference.Index).Select(blob => blobs.MarkUsedAsync(blob, token)));
        foreach (var (role, blob) in given)
        {
            attachments[role] = blob;
        }

        return (reference, attachments);
    }

    private async Task<NamedReference> DescribeAsync(string name, ReferenceSpec spec, CancellationToken token)
    {
        var problem = spec.Attachments.Any(file => !Roles.Contains(file.Key) || file.Value is null)
            ? $"a reference's attachments are blob ids under these roles: {string.Join(", ", Roles)}"
            : spec.Note is { } note && (note.Length > LongestNote || note.Any(char.IsControl))
            ? $"a note may have {LongestNote} characters, and no control character"
            : JobSpec.ProblemWithFileNames(spec.FileNames);
        if (problem is not null)
        {
            throw new ApiException(HttpStatusCode.BadRequest, problem);
        }

        long bytes = 0;
        foreach (var blob in spec.Attachments.Values.Append(spec.Index))
        {
            await blobs.RequireAsync(blob, token);
            bytes += (await store.StatAsync(BlobStore.KeyOf(blob), token))?.Length ?? 0;
        }

        using var opened = await blobs.OpenIndexAsync(spec.Index, token);
        using var database = spec.Attachments.TryGetValue(Attachment.SearchDatabase, out var searched)
            ? await blobs.OpenIndexAsync(searched, token)
            : null;
        return new NamedReference(
            name, spec.Index, spec.Attachments, spec.Note, opened.Index.RowCount, opened.Index.Width, bytes, time.GetUtcNow())
        {
            FileNames = spec.FileNames,
            HasTaxonomy = spec.Attachments.ContainsKey(Attachment.Taxonomy) || RowTaxonomy.Find((database ?? opened).Index) is not null,
            HasTree = spec.Attachments.ContainsKey(Attachment.Tree) || GuideTree.StoredIn(opened.Index) is not null,
        };
    }

    private async Task<NamedReference?> FindAsync(string name, CancellationToken token)
    {
        if (await store.ReadAsync(KeyOf(name), token) is not { } json)
        {
            return null;
        }

        try
        {
            if (JsonSerializer.Deserialize<ReferenceRecord>(json, ApiJson.Options) is
                { Version: RecordVersion, Reference: { Index: not null, Attachments: not null } reference })
            {
                return reference;
            }
        }
        catch (JsonException)
        {
            // It is reported below.
        }

        throw new ApiException(
            HttpStatusCode.Conflict,
            $"{store.Name}/{KeyOf(name)} is damaged, or from a newer ribomesh; add the reference again with --replace");
    }

    [LoggerMessage(LogLevel.Information, "removed the name @{Name}, of {Index}")]
    private partial void LogRemoved(string name, string index);

    private sealed record ReferenceRecord(int Version, NamedReference Reference);
}
