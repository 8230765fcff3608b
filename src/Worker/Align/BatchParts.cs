using System.IO.Hashing;
using Google.Protobuf;
using Ribomesh.Output;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Protocol;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Worker.Align;

/// <summary>The parts of one batch: each is the texts of the batch's frames, joined.</summary>
internal sealed class BatchParts(JobClient job, IReadOnlyList<Renderer> renderers, RecordRange batch)
{
    public IReadOnlyList<Renderer> Renderers => renderers;

    public IEnumerable<string> Names => renderers.Select(renderer => renderer.NameOf(batch));

    /// <param name="frames">For each frame, its text from each of the <see cref="Renderers"/>.</param>
    /// <param name="links">They include those of the <see cref="Names"/>.</param>
    /// <param name="failed">Told of each rendering whose part no worker could make. The others are stored all the same.</param>
    /// <param name="token">Ends the uploads.</param>
    public async Task<BatchRendered> StoreAsync(
        FrameText[][] frames, IReadOnlyDictionary<string, StoreLink> links, Action<int, Exception> failed, CancellationToken token)
    {
        var texts = renderers.Select((_, i) => frames.Select(frame => frame[i]).ToList()).ToList();
        var uploads = renderers.Select((renderer, i) => StoreAsync(renderer, texts[i], links[renderer.NameOf(batch)], token)).ToList();
        await ((Task)Task.WhenAll(uploads)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        var rendered = new BatchRendered { Batch = batch };
        for (var i = 0; i < renderers.Count; i++)
        {
            if (uploads[i].Exception?.InnerException is { } error && Renderer.IsItsOwnFault(error))
            {
                failed(renderers[i].Id, error);
                continue;
            }

            rendered.Parts.Add(await uploads[i]);
            var summary = new RunSummary();
            texts[i].ForEach(text => summary.Add(text.Summary));
            rendered.Summary = ByteString.CopyFrom(summary.Encode());
        }

        return rendered;
    }

    private async Task<Part> StoreAsync(Renderer renderer, List<FrameText> texts, StoreLink link, CancellationToken token)
    {
        if (texts.Find(text => text.Failure is not null) is { Failure: { } failure })
        {
            throw failure;
        }

        var packed = Batch.Of(batch, texts.ConvertAll(text => text.Bytes)).Bytes;
        var part = new Part { Rendering = renderer.Id, PlainSize = texts.Sum(text => text.PlainLength) };
        if (part.PlainSize == 0)
        {
            // An empty part, such as most of the rejects, is no object.
            part.Checksum = Checksummed.Of([]).Hash;
            return part;
        }

        await renderer.ToDestinationAsync(async () =>
        {
            if (renderer.IsStoredPlain)
            {
                await job.Api.Store.PutAsync(link, () => PlainPart.Unpack(packed), part.PlainSize, token);
                (part.Size, part.Checksum) = (part.PlainSize, await HashOfPlainAsync(packed, token));
            }
            else
            {
                (part.Size, part.Checksum) = await job.Api.Store.PutAsync(link, packed, token);
            }
        });
        return part;
    }

    private static async Task<ulong> HashOfPlainAsync(byte[] packed, CancellationToken token)
    {
        var hash = new XxHash3();
        await using var plain = PlainPart.Unpack(packed);
        await hash.AppendAsync(plain, token);
        return hash.GetCurrentHashAsUInt64();
    }
}
