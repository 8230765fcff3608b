using System.IO.Hashing;
using System.Text.Json;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Shared;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Protocol;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Worker.Align;

/// <summary>
/// The last task of a rendering. It writes the whole of an output that cannot be made by batch, and at a destination the manifest, whose
/// presence says that all else is there.
/// </summary>
/// <param name="job">The job's data.</param>
/// <param name="renderer">The output.</param>
/// <param name="folder">Has room for the whole output.</param>
/// <param name="task">The lease.</param>
internal sealed class OutputFinisher(JobClient job, Renderer renderer, string folder, HeldTask task)
{
    /// <summary>A reader holds one in memory to check it.</summary>
    private const long SliceInStore = 16L << 20;

    /// <summary>Within what S3 takes in one request.</summary>
    private const long SliceAtDestination = 4L << 30;

    private static readonly JsonSerializerOptions Indented = new(ApiJson.Options) { WriteIndented = true };

    private readonly List<ManifestEntry> entries = [];
    private readonly List<string> remarks = [];

    private CancellationToken Token => task.Revoked;

    /// <summary>Returns the objects of an output that is not made by batch.</summary>
    public async Task<List<Part>> RunAsync()
    {
        // The job was finished when this was leased. If a batch is not, it has been withdrawn since, and the job wants this task later.
        var feed = new BatchFeed(job, _ => throw new OperationCanceledException("A batch is being made again."))
        {
            Outputs = renderer.Rendering.ByBatch ? [renderer.Id] : [],
        };
        List<Part> parts = [];
        var summary = renderer.Rendering.ByBatch ? await ListPartsAsync(feed) : await WriteWholeAsync(feed, parts);
        if (renderer.Rendering.HasDestination)
        {
            var request = renderer.Rendering.ToRequest();
            var aligned = (summary.Scan?.Aligning ?? summary).Aligned;
            var manifest = new Manifest(
                Manifest.CurrentVersion, job.Id, Product.Version, request, summary.Records, aligned, remarks, entries);
            await PutAsync(JobObjects.Outside(renderer.Id, JobObjects.Manifest), JsonSerializer.SerializeToUtf8Bytes(manifest, Indented));
        }

        return parts;
    }

    private async Task<RunSummary> ListPartsAsync(BatchFeed feed)
    {
        var head = (await task.OnOwnThreadAsync(() => PartWriter.Heads(renderer.Context, [renderer.Output])))[0];
        var headName = JobObjects.Outside(renderer.Id, "head" + renderer.Ending);
        await PutAsync(headName, head.Bytes);
        List(headName, Checksummed.Of(head.Bytes.Span), head.PlainLength);

        var summary = new RunSummary();
        await foreach (var (batch, part) in feed.ReadAsync(_ => [], (batch, _, _) => Task.FromResult(batch.Parts[0]), Token))
        {
            summary.Add(RunSummary.Decode(batch.Summary));
            if (part.Size > 0)
            {
                List(renderer.NameOf(batch.Records), part.Expected, part.PlainSize);
            }
        }

        remarks.AddRange(renderer.Output.Kind.Remark(summary) is { } remark ? [remark] : []);
        return summary;
    }

    private async Task<RunSummary> WriteWholeAsync(BatchFeed feed, List<Part> parts)
    {
        // It has the name of a partial file, so that the next worker on this folder removes it after a crash.
        using var scratch = new DurableFile(Path.Combine(folder, "output"));
        var context = renderer.Context with { Outputs = renderer.Context.Outputs with { Warn = remarks.Add } };
        using var sinks = await task.OnOwnThreadAsync(
            () => new ResultSinks(context, [renderer.Output], output => OutputFile.Over(scratch.Stream, output.Path)));
        using var reader = new FrameReader();
        await foreach (var batch in StoredBatch.ReadAllAsync(job, feed, Token))
        {
            await task.OnOwnThreadAsync(() => batch.WriteTo(sinks, reader));
        }

        await task.OnOwnThreadAsync(sinks.Complete);
        await UploadAsync(scratch.PartialPath, parts);
        return sinks.Summary;
    }

    private async Task UploadAsync(string path, List<Part> parts)
    {
        using var file = DurableFile.OpenRead(path);
        var (total, slice) = (file.Length, renderer.Rendering.HasDestination ? SliceAtDestination : SliceInStore);
        for (long start = 0; start < total || parts.Count == 0; start += slice)
        {
            var name = !renderer.Rendering.HasDestination
                ? JobObjects.Slice(renderer.Id, parts.Count)
                : JobObjects.Outside(
                    renderer.Id, total <= slice ? JobObjects.Whole : FormattableString.Invariant($"part-{parts.Count:D5}"));
            var (offset, length, hash) = (start, Math.Min(slice, total - start), new XxHash3());
            var link = await job.WriteLinkAsync(name, Token);
            await renderer.ToDestinationAsync(() => job.Api.Store.PutAsync(link, length, Read, Token));
            parts.Add(new Part { Rendering = renderer.Id, Size = length, Checksum = hash.GetCurrentHashAsUInt64() });
            List(name, new Checksummed(length, parts[^1].Checksum), plainSize: null);

            // Every attempt reads the slice from its start, and in order.
            ReadOnlyMemory<byte> Read(long within, Memory<byte> buffer)
            {
                if (within == 0)
                {
                    hash.Reset();
                }

                file.Position = offset + within;
                file.ReadExactly(buffer.Span);
                hash.Append(buffer.Span);
                return buffer;
            }
        }
    }

    private async Task PutAsync(string name, ReadOnlyMemory<byte> bytes)
    {
        var link = await job.WriteLinkAsync(name, Token);
        await renderer.ToDestinationAsync(() => job.Api.Store.PutAsync(link, bytes, Token));
    }

    private void List(string name, Checksummed stored, long? plainSize)
    {
        if (renderer.Rendering.HasDestination)
        {
            var url = JobObjects.AtDestination(renderer.Rendering.Destination, JobObjects.Parse(name)!.File);
            entries.Add(new ManifestEntry(url, stored.Length, plainSize, Checksums.Text(stored.Hash)));
        }
    }
}
