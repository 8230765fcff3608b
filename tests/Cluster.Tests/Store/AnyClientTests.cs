using System.IO.Compression;
using System.Net;
using System.Net.Http.Headers;
using System.Net.Http.Json;
using System.Text.Json;
using System.Text.RegularExpressions;
using Ribomesh.Cli.Flags;
using Ribomesh.Shared.Api;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests.Store;

/// <summary>Named references, and jobs that plain HTTP requests make and download.</summary>
public sealed partial class AnyClientTests(SharedUp up) : IClassFixture<SharedUp>, IAsyncLifetime
{
    private static readonly string[] Example = ["-r", Checkout.ExampleReference, "--taxonomy", Checkout.ExampleTaxonomy];

    private readonly TestCluster cluster = up.Cluster;
    private readonly HttpClient http = new(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new($"{up.Node.Url}/api/v1/") };

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    public async ValueTask InitializeAsync()
    {
        if (!(await new ReferenceClient(cluster.Api).ListAsync(Token)).Any(reference => reference.Name == "16s"))
        {
            (await cluster.RunAsync(["reference", "add", "16s", .. Example])).Succeeded();
        }
    }

    public ValueTask DisposeAsync()
    {
        http.Dispose();
        return ValueTask.CompletedTask;
    }

    [Fact]
    public void The_curl_example_of_the_docs_gives_what_a_local_run_writes()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "the example is written for a POSIX shell");
        Directory.CreateSymbolicLink(cluster.Scratch["examples"], Checkout.PathOf("examples"));
        var page = File.ReadAllText(Checkout.PathOf("docs/any-client.md"));
        var script = string.Concat(ShellBlock().Matches(page).Select(block => block.Groups[1].Value));
        var start = Tool.StartInfo(
            cluster.Scratch, "-euc", "ribomesh() { \"$RIBOMESH\" \"$@\"; }\n" + script.Replace("http://127.0.0.1:8420", up.Node.Url));
        (start.FileName, start.Environment["RIBOMESH"], start.Environment["RIBOMESH_SERVER"]) = ("sh", Tool.Executable, up.Node.Url);
        start.Environment["no_proxy"] = "*";
        Tool.Run(start).Succeeded();

        Align([.. Example, "-i", Checkout.ExampleQueries, "--quality", "-o", "local.fasta", "--report", "local.tsv"]);
        Assert.Equal(Read("local.fasta"), Read("aligned.fasta"));
        Assert.Equal(Read("local.fasta"), Gunzip(Read("aligned.fasta.gz")));
        Assert.Equal(Read("local.tsv"), Read("report.tsv"));
    }

    [Fact]
    public async Task Every_output_equals_a_local_runs_and_any_range_is_that_part_of_it()
    {
        (string Flag, string Name)[] outputs =
        [
            ("-o", "aligned.fasta"), ("--report", "report.csv.gz"), ("--rejects", "rejects.fasta"), ("--hits", "hits.jsonl"),
            ("--qiime-taxonomy", "qiime-taxonomy.tsv"), ("--neighbours", "neighbours.fasta"), ("--confidence", "confidence.tsv"),
        ];
        string[] flags = [.. Workload.InputFlags(cluster.Scratch), "--taxonomy", Checkout.ExampleTaxonomy, "--search-max-result", "2"];
        Align([.. flags, .. outputs.SelectMany(output => new[] { output.Flag, "local-" + output.Name })]);
        Align([.. flags, "-o", "local-aligned.sto"]);
        Align([.. flags, "-o", "local.align", "--mothur", "--overhang", "auto"]);
        Align([.. flags, "--taxon-table", "local-phyla.tsv", "--taxon-rank", "2", "--html", "local.html", "--threads", "3"]);
        var query = "jobs?reference=16s&id=plain&input=reads.fasta&search-max-result=2&realign=false";
        using var created = await PostAsync(query, Read("reads.fasta"));
        Assert.Equal((HttpStatusCode.Created, "/api/v1/jobs/plain"), (created.StatusCode, created.Headers.Location?.ToString()));

        var random = new Random(5);
        foreach (var name in outputs.Select(output => output.Name).Append("aligned.sto"))
        {
            var whole = await http.GetByteArrayAsync($"jobs/plain/files/{name}?wait=true", Token);
            Func<byte[], byte[]> unpack = name.EndsWith(".gz", StringComparison.Ordinal) ? Gunzip : bytes => bytes;
            Assert.True(unpack(Read("local-" + name)).SequenceEqual(unpack(whole)), name);
            foreach (var first in new[] { 0, whole.Length - 1, random.Next(whole.Length), random.Next(whole.Length) })
            {
                var last = random.Next(first, whole.Length);
                using var request = new HttpRequestMessage(HttpMethod.Get, $"jobs/plain/files/{name}");
                request.Headers.Range = new RangeHeaderValue(first, last);
                using var answer = await http.SendAsync(request, Token);
                var range = await answer.Content.ReadAsByteArrayAsync(Token);
                Assert.True(whole.AsSpan(first..(last + 1)).SequenceEqual(range), $"{name}, {first}-{last}");
            }
        }

        Assert.Equal(Read("local.align"), await http.GetByteArrayAsync("jobs/plain/files/aligned.align?mothur=true", Token));
        Assert.Equal(Read("local.align_report"), await http.GetByteArrayAsync("jobs/plain/files/mothur-report.tsv", Token));
        Assert.Equal(Read("local-phyla.tsv"), await http.GetByteArrayAsync("jobs/plain/files/taxon-table.tsv?taxon-rank=2", Token));
        Assert.Equal(Read("local.html"), await http.GetByteArrayAsync("jobs/plain/files/report.html", Token));
        using var shown = await http.GetAsync("jobs/plain/files/report.html?inline=true", Token);
        Assert.StartsWith("sandbox allow-scripts;", Assert.Single(shown.Headers.GetValues("Content-Security-Policy")));
        using var notAPage = await http.GetAsync("jobs/plain/files/rejects.txt?inline=true", Token);
        Assert.Equal(HttpStatusCode.BadRequest, notAPage.StatusCode);

        // Damaged parts are made again while the download waits.
        Array.ForEach(Directory.GetFiles(Path.Combine(cluster.Data, "jobs/plain/parts/0")), part => File.WriteAllText(part, "damaged"));
        Assert.Equal(Read("local-aligned.fasta"), await http.GetByteArrayAsync("jobs/plain/files/aligned.fasta", Token));

        using var repeated = await PostAsync(query, Read("reads.fasta"));
        using var other = await PostAsync(query, ">other\nACGT\n"u8.ToArray());
        Assert.Equal((HttpStatusCode.Created, HttpStatusCode.Conflict), (repeated.StatusCode, other.StatusCode));
    }

    [Theory]
    [InlineData("", 400, "reference=NAME")]
    [InlineData("reference=absent", 404, "reference list")]
    [InlineData("reference=../x", 400, "lower-case")]
    [InlineData("reference=16s&qualty", 400, "'qualty' is not a parameter")]
    [InlineData("reference=16s&matrix=reads.fasta", 400, "'matrix' is not a parameter")]
    [InlineData("reference=16s&strand=--matrix=reads.fasta", 400, "--strand takes")]
    [InlineData("reference=16s&min-identity=2", 400, "from 0 to 1")]
    [InlineData("reference=16s&quality=perhaps", 400, "true or false")]
    [InlineData("reference=16s&search-all&search-kmer-candidates=5", 400, "excludes")]
    [InlineData("reference=16s&priority=101", 400, "from -100 to 100")]
    [InlineData("reference=16s&id=No", 400, "an id is")]
    [InlineData("reference=16s&output=tree.nwk", 404, "aligned.fasta.gz")]
    [InlineData("reference=16s&name=empty", 400, "no body")]
    public async Task A_wrong_request_is_refused_with_its_remedy_and_leaves_nothing(string query, int status, string remedy)
    {
        var body = query.EndsWith("empty", StringComparison.Ordinal) ? [] : ">a\nACGT\n"u8.ToArray();
        using var answer = await PostAsync($"jobs?{query}", body);
        var problem = await answer.Content.ReadFromJsonAsync<ApiProblem>(Token);
        Assert.Contains(remedy, problem!.Detail);
        Assert.Equal(status, problem.Status);
        Assert.Empty(await cluster.Api.ListUploadsAsync(Token));
    }

    [Fact]
    public async Task A_file_that_is_not_sequences_is_refused_in_the_words_of_align_wherever_it_stands_in_a_form()
    {
        byte[][] files = ["ACGTACGTACGT\n"u8.ToArray(), [.. "%PDF-1.7\n"u8, .. new byte[3 << 20]], [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3, 1]];
        foreach (var file in files)
        {
            cluster.Scratch.Write("né.txt", file);
            var local = Tool.Run(cluster.Scratch, "align", "-r", Checkout.ExampleReference, "-i", "né.txt", "-o", "none.fasta");
            using var form = new MultipartFormDataContent
            {
                { new StringContent(">a\nACGT\n"), "input", "first.fasta" },
                { new ByteArrayContent(file), "input", "né.txt" },
            };
            using var ofForm = await http.PostAsync("jobs?reference=16s", form, Token);
            using var ofBody = await PostAsync("jobs?reference=16s&input=né.txt", file);
            foreach (var answer in new[] { ofForm, ofBody })
            {
                var problem = await answer.Content.ReadFromJsonAsync<ApiProblem>(Token);
                Assert.Equal((422, local.Error), (problem!.Status, $"ribomesh: {problem.Detail}\n"));
            }
        }

        Assert.Empty(await cluster.Api.ListUploadsAsync(Token));
    }

    [Theory]
    [InlineData("multipart/form-data", "", "no boundary")]
    [InlineData("multipart/form-data; boundary=b", "--b\r\nContent-Disposition: form-data; name=quality\r\n\r\n1\r\n--b--\r\n", "a file")]
    [InlineData("multipart/form-data; boundary=b", "--b\r\nContent-Disposition: form-data; name=i; filename=a\r\n\r\n>a\nAC", "cut short")]
    [InlineData("multipart/form-data; boundary=b", "--b\r\nno header\r\n\r\n>a\nACGT\r\n--b--\r\n", "malformed")]
    [InlineData("multipart/form-data; boundary=b", "--b--\r\n", "no body")]
    public async Task A_form_that_is_not_of_whole_files_is_refused(string type, string body, string remedy)
    {
        using var form = new StringContent(body, MediaTypeHeaderValue.Parse(type));
        using var answer = await http.PostAsync("jobs?reference=16s", form, Token);
        Assert.Contains(remedy, (await answer.Content.ReadFromJsonAsync<ApiProblem>(Token))!.Detail);
        Assert.Equal(HttpStatusCode.BadRequest, answer.StatusCode);
    }

    [Fact]
    public async Task A_file_that_breaks_off_after_its_start_fails_the_job_and_the_download_says_why()
    {
        using var packed = new MemoryStream();
        await using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            await gzip.WriteAsync(System.Text.Encoding.ASCII.GetBytes($">a\n{new Random(1).GetString("ACGT", 8 << 20)}\n"), Token);
        }

        using var created = await PostAsync("jobs?reference=16s&id=garbage&input=notes.gz", packed.ToArray()[..^20]);
        using var answer = await http.GetAsync("jobs/garbage/files/report.tsv?wait=true", Token);
        Assert.Equal(HttpStatusCode.Conflict, answer.StatusCode);
        Assert.Contains("notes.gz", await answer.Content.ReadAsStringAsync(Token));
    }

    [Fact]
    public async Task A_name_keeps_its_files_until_it_is_replaced_and_a_job_keeps_those_that_it_had()
    {
        string[] add = ["reference", "add", "changing", "-r", Checkout.ExampleReference];
        (await cluster.RunAsync([.. add, "--taxonomy", Checkout.ExampleTaxonomy])).Succeeded();
        Assert.Contains("--replace", (await cluster.RunAsync(add)).Error);
        Assert.Matches("@changing +[0-9]+ .* taxonomy ", (await cluster.RunAsync("reference", "list")).Output);

        string[] submit = ["submit", "-r", "@changing", "-i", Checkout.ExampleQueries];
        var job = (await cluster.RunAsync(submit)).Succeeded().Output.Trim();
        (await cluster.RunAsync([.. submit, "--classifier", "none", "--report", "unclassified.tsv"])).Succeeded();
        (await cluster.RunAsync([.. add, "--replace"])).Succeeded();
        (await cluster.RunAsync([.. submit, "--taxonomy", Checkout.ExampleTaxonomy, "--report", "own.tsv"])).Succeeded();
        (await cluster.RunAsync("reference", "remove", "changing")).Succeeded();
        Assert.Contains("no reference @changing", (await cluster.RunAsync(submit)).Error);

        (await cluster.RunAsync("job", "fetch", job, "--wait", "--report", "named.tsv")).Succeeded();
        Align([.. Example, "-i", Checkout.ExampleQueries, "--report", "expected.tsv"]);
        Assert.Equal(Read("expected.tsv"), Read("named.tsv"));
        Assert.Equal(Read("expected.tsv"), Read("own.tsv"));
        Assert.DoesNotContain("taxonomy", File.ReadLines(cluster.Scratch["unclassified.tsv"]).First());
        Assert.Equal(3, (await cluster.Api.ListJobsAsync(new JobFilter(Reference: "changing"), Token)).Length);
    }

    [Fact]
    public async Task A_reference_record_of_version_1_opens()
    {
        File.Copy(
            Checkout.PathOf("tests/Cluster.Tests/Fixtures/reference-v1.json"), Path.Combine(cluster.Data, "references/example-1.json"));
        var reference = await new ReferenceClient(cluster.Api).GetAsync("example-1", Token);
        Assert.Equal(("The example", 481, "taxonomy"), (reference.Note, reference.Rows, Assert.Single(reference.Attachments).Key));
    }

    [Fact]
    public async Task The_OpenAPI_document_describes_every_flag_that_names_no_file()
    {
        var document = JsonElement.Parse(await http.GetStringAsync("/openapi/v1.json", Token));
        var described = document.GetProperty("paths").GetProperty("/api/v1/jobs").GetProperty("post").GetProperty("parameters")
            .EnumerateArray().ToDictionary(parameter => parameter.GetProperty("name").GetString()!);
        var command = new System.CommandLine.Command("align");
        new AlignFlags().AddTo(command);

        Assert.All(command.Options, flag => Assert.Equal(
            flag.HelpName?.Contains(Flag.FileWord) == true ? null : flag.Description,
            described.TryGetValue(flag.Name[2..], out var parameter) ? parameter.GetProperty("description").GetString() : null));
        Assert.Contains("\"forward\"", described["strand"].GetProperty("schema").GetProperty("enum").ToString());
        Assert.Contains("\"minIdentity\"", document.GetProperty("components").ToString());
    }

    [Fact]
    public void Every_flag_can_be_read_from_a_query_under_every_method_and_an_empty_query_gives_the_defaults()
    {
        var flags = new QueryFlags();
        Assert.Equal(new Pipeline.AlignOptions().ToJson(), flags.Read([]).ToJson());
        foreach (var method in flags.All.Single(flag => flag.Name == "method").Words!)
        {
            foreach (var flag in flags.All)
            {
                var values = flag.Words ?? [flag.Type == typeof(bool) ? "" : FormattableString.Invariant($"{flag.Default ?? 1}")];
                Assert.All(values, value => Assert.True(
                    Record.Exception(() => flags.Read([("method", method), (flag.Name, value)])) is null or RibomeshException, flag.Name));
            }
        }
    }

    private static byte[] Gunzip(byte[] packed)
    {
        using var plain = new MemoryStream();
        new GZipStream(new MemoryStream(packed), CompressionMode.Decompress).CopyTo(plain);
        return plain.ToArray();
    }

    [GeneratedRegex(@"^```sh\n(.*?)^```", RegexOptions.Multiline | RegexOptions.Singleline)]
    private static partial Regex ShellBlock();

    private byte[] Read(string name) => File.ReadAllBytes(cluster.Scratch[name]);

    private void Align(string[] flags) => Tool.Run(cluster.Scratch, ["align", .. flags]).Succeeded();

    private Task<HttpResponseMessage> PostAsync(string path, byte[] body) => http.PostAsync(path, new ByteArrayContent(body), Token);
}
