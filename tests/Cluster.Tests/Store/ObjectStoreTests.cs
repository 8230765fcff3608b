using System.IO.Compression;
using System.Net;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Storage;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests.Store;

/// <summary>What a folder and S3 must do alike.</summary>
public class ObjectStoreTests(SharedMinio minio) : IClassFixture<SharedMinio>
{
    private const string Key = "jobs/j/a b+c%20é&=";

    public static TheoryData<string> Stores => ["folder", "s3"];

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task An_object_that_is_put_by_a_link_is_read_whole_and_by_any_range(string kind)
    {
        await using var rig = await StartAsync(kind);
        var (client, get) = (rig.Api.Store, rig.Link(store => store.SignGet(Key, "a file.txt")));
        Assert.Equal(HttpStatusCode.NotFound, await RefusalAsync(client.GetAsync(get, null, Token)));
        foreach (var bytes in new[] { Bytes(0), Bytes(1), Bytes(700_001) })
        {
            var sum = await client.PutAsync(rig.Link(store => store.SignPut(Key)), bytes, Token);
            Assert.Equal(bytes, await client.GetAsync(get, sum, Token));
            Assert.Equal(bytes, await rig.Store.ReadAsync(Key, Token));
            await Assert.ThrowsAsync<DamagedDataException>(() => client.GetAsync(get, sum with { Hash = 1 }, Token));

            var tag = (await rig.Store.StatAsync(Key, Token))!.Tag;
            foreach (var (offset, length) in new (int, int?)[] { (0, 1), (0, 0), (1, null), (300_000, 300_000), (700_000, 50) })
            {
                using var read = new MemoryStream();
                client.OpenRead(get, offset, length, tag, Token).CopyTo(read);
                Assert.Equal(bytes.Skip(offset).Take(length ?? int.MaxValue), read.ToArray());
            }
        }

        await using var range = await rig.Store.OpenAsync(Key, 5, 2, Token);
        Assert.Equal([.. Bytes(700_001)[5..7], -1], new[] { range!.ReadByte(), range.ReadByte(), range.ReadByte() });
        await using var replaced = client.OpenRead(get, 0, 1, "old", Token);
        Assert.Equal(HttpStatusCode.PreconditionFailed, await RefusalAsync(replaced.CopyToAsync(Stream.Null, Token)));
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task An_expired_link_is_renewed_and_a_link_opens_nothing_else(string kind)
    {
        await using var rig = await StartAsync(kind);
        rig.Clock.Shift = -StoreLink.Life - TimeSpan.FromSeconds(5);
        var (put, get) = (rig.Link(store => store.SignPut(Key)), rig.Link(store => store.SignGet(Key)));
        rig.Clock.Shift = TimeSpan.Zero;
        Assert.Equal(Bytes(9), await rig.Api.Store.GetAsync(get, await rig.Api.Store.PutAsync(put, Bytes(9), Token), Token));
        Assert.Equal(2, rig.Renewals);

        var other = rig.Link(store => store.SignGet("jobs/j/other").Replace("other", "another", StringComparison.Ordinal));
        Assert.Equal(HttpStatusCode.Forbidden, await RefusalAsync(rig.Api.Store.GetAsync(other, null, Token)));
        Assert.Equal(HttpStatusCode.Forbidden, await RefusalAsync(rig.Api.Store.PutAsync(get, Bytes(1), Token)));
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task A_listing_and_a_removal_go_beyond_one_page_and_keep_to_their_prefix(string kind)
    {
        await using var rig = await StartAsync(kind);
        string[] others = ["jobs/a-1/x", "jobs/ab/x"];
        string[] keys =
            [.. Enumerable.Range(0, 1003).Select(i => $"jobs/a/{i % 3}{(i % 2 == 0 ? '/' : '-')}{i}").Order(StringComparer.Ordinal)];
        await Parallel.ForEachAsync(keys.Concat(others), Token, async (key, stop) => await rig.Store.PutAsync(key, [], stop));

        Assert.Equal(keys, await KeysAsync("jobs/a/"));
        Assert.Equal(keys.Where(key => key.StartsWith("jobs/a/1-", StringComparison.Ordinal)), await KeysAsync("jobs/a/1-"));
        var folders = await rig.Store.ListFoldersAsync("jobs/", Token).ToListAsync(Token);
        Assert.Equal(["a", "a-1", "ab"], folders.Order(StringComparer.Ordinal));
        await rig.Store.DeleteFolderAsync("jobs/a/", Token);
        await rig.Store.DeleteAsync("jobs/a/none", Token);
        Assert.Equal(others, await KeysAsync("jobs/"));

        ValueTask<List<string>> KeysAsync(string prefix) =>
            rig.Store.ListAsync(prefix, Token).Select(found => found.Key).ToListAsync(Token);
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task A_stream_of_unknown_length_is_stored_whole_or_not_at_all(string kind)
    {
        await using var rig = await StartAsync(kind);
        foreach (var bytes in new[] { Bytes(0), Bytes((int)PartPlan.LeastPartSize + 1) })
        {
            await rig.Store.PutAsync(Key, Unseekable(bytes), Token);
            Assert.Equal(Checksummed.Of(bytes), Checksummed.Of(await rig.Store.ReadAsync(Key, Token)));
        }

        var broken = new GZipStream(new MemoryStream(Bytes(100)), CompressionMode.Decompress);
        await Assert.ThrowsAsync<InvalidDataException>(() => rig.Store.PutAsync("jobs/j/broken", broken, Token));
        Assert.False(await rig.Store.ContainsAsync("jobs/j/broken", Token));

        await rig.Store.PutIfAbsentAsync("once", [1], Token);
        await rig.Store.PutIfAbsentAsync("once", [2], Token);
        Assert.Equal([1], await rig.Store.ReadAsync("once", Token));
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task An_upload_in_parts_continues_and_sends_only_what_is_missing_or_different(string kind)
    {
        await using var rig = await StartAsync(kind);
        var bytes = Bytes((2 * (int)PartPlan.LeastPartSize) + 7);
        var (plan, uploads) = (new PartPlan(bytes.Length), new Uploads(rig.Store));
        var upload = (await uploads.BeginAsync("jobs/j/big", plan, Token)).Upload!;
        await PutPartAsync(1, bytes[..(int)plan.PartSize]);
        await PutPartAsync(3, Bytes(7));
        Assert.Equal(plan.PartSize + 7, Assert.Single(await uploads.ListAsync("jobs/", Token).ToListAsync(Token)).Stored);
        var early = uploads.CompleteAsync("jobs/j/big", plan, new(upload, ["", "", ""]), Token);
        Assert.Equal(HttpStatusCode.Conflict, await RefusalAsync(early));
        var first = (await rig.Store.ListPartsAsync("jobs/j/big", upload, Token))![0];

        // The last request to the coordinator is the one that completes the upload; look at the parts just before it.
        List<StoredPart>? parts = null;
        for (var i = 0; i < 20; i++)
        {
            rig.Faults.Enqueue(async (http, next) =>
            {
                var isLast = http.Request.Path.Value!.EndsWith("complete", StringComparison.Ordinal);
                parts = isLast ? await rig.Store.ListPartsAsync("jobs/j/big", upload, Token) : parts;
                await next(http);
            });
        }

        long sent = 0;
        await rig.Api.Store.UploadFileAsync("files/big", rig.Scratch.Write("big", bytes), count => Interlocked.Add(ref sent, count), Token);
        Assert.Equal(first, parts![0]);
        Assert.Equal(bytes.Length, sent);
        Assert.Equal(Checksummed.Of(bytes), Checksummed.Of(await rig.Store.ReadAsync("jobs/j/big", Token)));
        Assert.Empty(await uploads.ListAsync("", Token).ToListAsync(Token));

        await rig.Api.Store.UploadFileAsync("files/empty", rig.Scratch.Write("empty", ""), null, Token);
        Assert.Equal(0, (await rig.Store.StatAsync("jobs/j/empty", Token))!.Length);

        Task PutPartAsync(int number, byte[] part) =>
            rig.Api.Store.PutAsync(rig.Link(store => store.SignPart("jobs/j/big", upload, number)), part, Token);
    }

    [Fact]
    public async Task Inputs_on_S3_are_found_by_name_folder_or_pattern_and_only_where_the_operator_allows()
    {
        var server = await minio.GetAsync();
        string[] keys = ["in/a.fq", "in/run/b.fq", "in/run/c.fa", "in/run/deep/d.fq", "in/store/secret", "in2/e.fq"];
        await Task.WhenAll(keys.Select(key => server.Open().PutAsync(key, [1], Token)));
        var settings = new NodeSettings { S3Inputs = [S3Address.Parse("s3://bucket/in")], Store = S3Address.Parse("s3://bucket/in/store") };
        var outside = new OutsideBuckets(settings, server.Service());

        Assert.Equal(keys[..1], await ExpandAsync("in/a.fq"));
        Assert.Equal(keys[1..4], await ExpandAsync("in/run"));
        Assert.Equal(keys[..4], await ExpandAsync("in/"));
        Assert.Equal(keys[1..2], await ExpandAsync("in/*/?.fq"));
        Assert.Equal(HttpStatusCode.NotFound, await RefusalAsync(ExpandAsync("in/ru")));
        Assert.Equal(HttpStatusCode.BadRequest, await RefusalAsync(ExpandAsync("in/../in2/e.fq")));
        foreach (var key in new[] { "in2/e.fq", "in*/e.fq", "in/store/secret", "" })
        {
            Assert.Equal(HttpStatusCode.Forbidden, await RefusalAsync(ExpandAsync(key)));
        }

        Assert.Contains("--s3-outputs", Assert.Throws<ApiException>(() => outside.ForWriting("s3://bucket/in/out")).Message);

        async Task<string[]> ExpandAsync(string key) =>
            [.. (await outside.ExpandAsync($"s3://bucket/{key}", Token)).Select(found => S3Address.Parse(found.Url).Key)];
    }

    internal static byte[] Bytes(int count)
    {
        var bytes = new byte[count];
        new Random(count).NextBytes(bytes);
        return bytes;
    }

    private static GZipStream Unseekable(byte[] bytes)
    {
        var packed = new MemoryStream();
        using (var packer = new GZipStream(packed, CompressionLevel.NoCompression))
        {
            packer.Write(bytes);
        }

        return new GZipStream(new MemoryStream(packed.ToArray()), CompressionMode.Decompress);
    }

    private static async Task<HttpStatusCode> RefusalAsync(Task request) => (await Assert.ThrowsAsync<ApiException>(() => request)).Status;

    private Task<StoreRig> StartAsync(string kind) => StoreRig.StartAsync(kind == "s3" ? minio : null);
}
