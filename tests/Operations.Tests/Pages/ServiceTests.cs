using System.Net;
using PuppeteerSharp;
using Ribomesh.Cli.Nodes;
using Ribomesh.Output;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Protocol;
using Ribomesh.Testing;
using static Ribomesh.Operations.Tests.Requests;
using Browser = Ribomesh.Testing.Browser;

namespace Ribomesh.Operations.Tests.Pages;

/// <summary>The form of the alignment service, and the view of one job.</summary>
public sealed class ServiceTests(Browser browser, ServiceUp up) : IClassFixture<Browser>, IClassFixture<ServiceUp>
{
    private const string Names = "#results .sequence bdi";

    private readonly TestCluster cluster = up.Cluster;
    private readonly Scratch scratch = up.Cluster.Scratch;

    [Fact]
    public async Task A_pasted_FASTA_comes_back_as_the_bytes_of_a_local_run_in_every_download()
    {
        var fasta = string.Join('\n', File.ReadLines(Checkout.ExampleQueries).Take(40)) + "\n>=1+1 é\nMKLVPQEEFILKQ\n><img/src=x>\n\n";
        scratch.Write("pasted.fasta", fasta);
        await using var tab = await OpenFormAsync();
        await PasteAsync(tab, fasta);

        // From here to the job, by keyboard alone: past "Add files", and then the four boxes, of which classification is ticked.
        foreach (var key in "Tab Tab Space Tab Tab Space Tab Space Tab".Split(' '))
        {
            await tab.Page.Keyboard.PressAsync(key);
        }

        await tab.Page.Keyboard.TypeAsync("isolates\n");
        var job = await WaitForResultsAsync(tab);
        Assert.True(await tab.HasFocusAsync("#job h2"));
        await tab.PhotographAsync("service-results");

        string[] flags = ["align", .. up.Reference, "-i", "pasted.fasta", "--search", "--quality"];
        var files = await cluster.GetAsync<JobFile[]>($"jobs/{job}/files");
        var firstOfEach = files.DistinctBy(file => file.Output).ExceptBy(["mothur-report", "mothur-flips"], file => file.Output).ToList();
        Tool.Run(scratch, [.. flags, .. firstOfEach.SelectMany(file => new[] { $"--{file.Output}", $"local-{file.Name}" })]).Succeeded();
        var report = File.ReadLines(scratch["local-report.tsv"]).Select(line => line.Split('\t')).ToList();
        var leastConfident = report[1..^2].OrderBy(cells => cells[report[0].IndexOf("expected_accuracy")], StringComparer.Ordinal);
        string[] worstFirst = ["=1+1", "<img/src=x>", .. leastConfident.Select(cells => cells[0])];
        Assert.Equal(worstFirst, await tab.TextsAsync(Names));
        Assert.Equal(report[^2..].Select(cells => cells[report[0].IndexOf("detail")]), await tab.TextsAsync("#results .cause"));
        Assert.Equal(["empty", "illegal-character"], await tab.TextsAsync("#job-refusals .state"));
        Assert.Empty(await tab.TextsAsync("main img"));

        await tab.ClickAsync("[data-tab=report]");
        var frame = await (await tab.Page.WaitForSelectorAsync("iframe[style*=height]")).ContentFrameAsync();
        Assert.Equal("pasted.fasta", await frame.EvaluateExpressionAsync<string>("document.querySelector('#identity bdi').textContent"));
        Assert.Equal("null", await frame.EvaluateExpressionAsync<string>("origin"));

        await tab.ClickAsync("[data-tab=downloads]");
        await tab.PhotographAsync("service-downloads");
        var unlisted = OutputTable.All.Select(kind => kind.Name).Except(files.Select(file => file.Output));
        Assert.Equal([OutputTable.Gff, OutputTable.Translation], unlisted);
        Assert.Equal(files.Length, (await tab.TextsAsync("#tab-downloads button")).Length);

        // Each would otherwise wait for the worker in its turn.
        using var http = HttpClients.Create();
        var answers = await Task.WhenAll(files.Select(file => http.AskAsync("GET", $"{up.Node.Url}/api/v1/jobs/{job}/files/{file.Name}")));
        Assert.All(answers, answer => Assert.True(answer.Status == HttpStatusCode.OK, answer.Body));
        foreach (var file in firstOfEach)
        {
            var saved = await tab.DownloadAsync(scratch, $"#tab-downloads [data-file='{file.Name}']", $"{job}-{file.Name}");
            Assert.True(File.ReadAllBytes(scratch[$"local-{file.Name}"]).SequenceEqual(File.ReadAllBytes(saved)), file.Name);
        }

        await tab.NarrowAsync();
        await tab.AssertFitsAsync("#job button, #job a");
        await tab.ClickAsync("[data-tab=sequences]");
        await tab.ClickAsync("#results .sequence:nth-child(3) button");
        await tab.PhotographAsync("service-results-narrow");
        await tab.AssertFitsAsync("#results td, #results dd, .tools > *, #job-refusals li");
        Assert.Empty(tab.Problems);
    }

    [Fact]
    public async Task Bad_input_gets_the_message_of_the_command_line_beside_its_field_and_makes_no_job()
    {
        var jobsBefore = (await cluster.Api.ListJobsAsync(new JobFilter(), Stop)).Length;
        var folder = Directory.CreateDirectory(scratch["bad"]).FullName;
        scratch.Write("bad/pasted.fasta", "ACGTACGTTGCA");
        var local = Tool.StartInfo(scratch, "align", "-r", Checkout.ExampleReference, "-i", "pasted.fasta", "-o", "none.fasta");
        local.WorkingDirectory = folder;
        await using var tab = await OpenFormAsync();
        await tab.NarrowAsync();

        await tab.ClickAsync("#submit");
        await tab.WaitForTextAsync("#sequences-problem", "Paste some sequences");
        await PasteAsync(tab, "ACGTACGTTGCA");
        await tab.ClickAsync("#submit");
        await tab.WaitForTextAsync("#sequences-problem", "line 1");
        Assert.Equal(Tool.Run(local).Error, $"ribomesh: {(await tab.TextsAsync("#sequences-problem"))[0]}\n");
        Assert.True(await tab.HasFocusAsync("#sequences[aria-invalid=true]"));
        await tab.PhotographAsync("service-form-narrow");
        await tab.AssertFitsAsync("#align :is(label, button, select, textarea, p)");

        await PasteAsync(tab, ">a\nACGT\n");
        await ChooseAsync(tab, scratch.Write("bad/large.fasta", ">b\n" + new string('A', 17 << 20)));
        await tab.ClickAsync("#submit");
        await tab.WaitForTextAsync("#sequences-problem", "--max-upload");
        await tab.ClickAsync("#chosen-files button");
        Assert.True(await tab.HasFocusAsync("#choose-files"));

        // A reference without a taxonomy and a tree offers neither, and one that has gone is named beside its menu.
        var references = new ReferenceClient(cluster.Api);
        await references.AddAsync("tiny", new ReferenceSpec { Index = (await references.GetAsync("reference", Stop)).Index }, false, Stop);
        await tab.ClickAsync("#to-overview");
        await tab.ClickAsync("#to-align");
        await tab.Page.WaitForSelectorAsync("option[value=tiny]");
        await tab.Page.SelectAsync("#reference", "tiny");
        Assert.Equal(2, (await tab.TextsAsync("#classify:disabled:not(:checked), #place:disabled")).Length);
        await references.RemoveAsync("tiny", Stop);
        await tab.ClickAsync("#submit");
        await tab.WaitForTextAsync("#reference-problem", "no reference @tiny");

        Assert.Equal(jobsBefore, (await cluster.Api.ListJobsAsync(new JobFilter(), Stop)).Length);
        Assert.Empty(await cluster.Api.ListUploadsAsync(Stop));
    }

    [Fact]
    public async Task Dropped_and_chosen_files_make_one_job_whose_thousands_of_rows_can_be_sorted_searched_and_deleted()
    {
        const int Short = 20_000;
        var reads = scratch[Workload.InputFlags(scratch)[^1]];
        await using var tab = await OpenFormAsync();
        await ChooseAsync(tab, reads);
        await tab.Page.EvaluateFunctionAsync(
            """
            text => {
              const dataTransfer = new DataTransfer();
              dataTransfer.items.add(new File([text], "short é.fasta"));
              document.querySelector("#sequences").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
            }
            """,
            string.Concat(Enumerable.Range(1, Short).Select(i => $">short{i}\n{new string('A', 1 + (i % 9))}\n")));
        await tab.ClickAsync("#classify");
        await tab.Page.TypeAsync("#job-name", "<b>survey</b>");
        await tab.ClickAsync("#submit");
        await tab.ClickAgainAsync();
        var job = await WaitForResultsAsync(tab);

        var status = await cluster.Api.StatusAsync(job, Stop);
        Assert.Equal(["reads.fasta", "short é.fasta"], status.Inputs);
        Assert.Single(await cluster.Api.ListJobsAsync(new JobFilter(Name: "survey"), Stop));
        Assert.Equal(["1 to 25 of 21,500"], await tab.TextsAsync("#range"));
        Assert.DoesNotContain("Classified as", await tab.TextsAsync("#results th"));

        await tab.ClickAsync("th [value=name]");
        await tab.Page.Keyboard.PressAsync("Enter");
        Assert.Equal(Enumerable.Range(0, 25).Select(i => $"short{Short - i}"), await tab.TextsAsync(Names));
        Assert.True(await tab.HasFocusAsync("[aria-sort=descending] [value=name]"));
        await tab.ClickAsync("#next");
        Assert.Equal($"short{Short - 25}", (await tab.TextsAsync(Names))[0]);
        await tab.Page.SelectAsync("#order", "identity ascending");
        var identities = await tab.TextsAsync("#results [data-label=Identity]");
        Assert.Equal(25, identities.Length);
        Assert.Equal(identities.Order(StringComparer.Ordinal), identities);
        await tab.Page.TypeAsync("#sought", "READ1499");
        Assert.Equal(["read1499"], await tab.TextsAsync(Names));
        await tab.ClickAsync("#job-refusals [value=not-homologous]");
        Assert.Equal(status.Refusals["not-homologous"], (await tab.TextsAsync("#results .cause")).Length);

        await tab.ClickAsync("#job [data-action=delete]");
        await tab.ClickAgainAsync();
        Assert.Equal(["Delete “<b>survey</b>”?"], await tab.TextsAsync("#question[open] h2"));
        Assert.Contains(job, (await tab.TextsAsync("#question p"))[0]);
        await tab.Page.Keyboard.PressAsync("Escape");
        Assert.True(await tab.HasFocusAsync("#job [data-action=delete]"));
        Assert.Equal(JobState.Completed, (await cluster.Api.StatusAsync(job, Stop)).State);
        await tab.Page.Keyboard.PressAsync("Enter");
        await tab.ClickAsync("#question [value=yes]");
        await tab.WaitForTextAsync("#jobs h2", "Jobs");
        Assert.True(await tab.HasFocusAsync("#jobs h2"));
        Assert.Equal(HttpStatusCode.NotFound, (await Assert.ThrowsAsync<ApiException>(() => cluster.Api.StatusAsync(job, Stop))).Status);
        Assert.Empty(tab.Problems);

        await tab.Page.EvaluateExpressionAsync($"location.hash = '#/jobs/{job}'");
        await tab.WaitForTextAsync("#job-missing", "no such job");
    }

    [Fact]
    public async Task A_job_with_several_references_has_the_files_and_the_run_report_of_each()
    {
        MixedSample.WriteTo(scratch);
        string[] flags = ["-i", "mix.fasta", "-r", "5S=5S.fasta", "--taxonomy", "5S=5S.tax", "-r"];
        var job = (await cluster.RunAsync(["submit", .. flags, "16S=@reference"])).Succeeded().Output.Trim();
        Tool.Run(
            scratch,
            ["align", .. flags, $"16S={Checkout.ExampleReference}", "--taxonomy", $"16S={Checkout.ExampleTaxonomy}", "--html", "mix.html"])
            .Succeeded();
        await using var tab = await browser.OpenAsync(up.Node.Url!);

        await tab.ClickAsync($"tr[data-job='{job}'] [data-file='aligned.fasta.gz']");
        await tab.WaitForTextAsync("#tab-downloads", "Alignment: 5S");
        foreach (var name in new[] { "16S", "5S" })
        {
            var button = $"[data-reference='{name}'][data-file='report.html']";
            var saved = await tab.DownloadAsync(scratch, button, $"{job}-report.{name}.html");
            Assert.Equal(File.ReadAllText(scratch[$"mix.{name}.html"]), File.ReadAllText(saved));
        }

        await tab.ClickAsync("[data-tab=report]");
        await tab.Page.WaitForSelectorAsync("iframe[src*='reference=16S'][style*=height]");
        await tab.Page.SelectAsync("#report-reference select", "5S");
        await tab.Page.WaitForSelectorAsync("iframe[src*='reference=5S'][style*=height]");
        Assert.Empty(tab.Problems);
    }

    [Fact]
    public async Task Without_a_token_the_dashboard_works_and_a_page_from_elsewhere_can_do_nothing()
    {
        await using var tab = await browser.OpenAsync(scratch.Write("elsewhere.html", "<title>elsewhere</title>"));
        cluster.SlowDown(1000);
        var job = await Workload.SubmitAsync(cluster);

        // A browser sends this without asking the server first, and only hides the answer.
        await tab.Page.EvaluateFunctionAsync(
            "url => fetch(url, { method: 'POST', mode: 'no-cors' }).catch(() => {})", $"{up.Node.Url}/api/v1/jobs/{job}/cancel");
        Assert.Contains(tab.Requests, sent => sent.EndsWith("/cancel", StringComparison.Ordinal));
        Assert.Equal(JobState.Running, (await cluster.Api.StatusAsync(job, Stop)).State);

        await tab.Page.GoToAsync(up.Node.Url);
        await tab.ClickAsync($"tr[data-job='{job}'] a");
        await tab.WaitForTextAsync("#job-bar", "of");
        await tab.PhotographAsync("service-running");
        await tab.ClickAsync("#job [data-action=cancel]");
        await tab.ClickAsync("#question [value=yes]");
        await tab.WaitForTextAsync("#job-state", "cancelled");
        cluster.FullSpeed();
        using var http = HttpClients.Create();
        Assert.Equal(HttpStatusCode.Conflict, (await http.AskAsync("GET", $"{up.Node.Url}/api/v1/jobs/{job}/files/report.tsv")).Status);
        Assert.Empty(await cluster.GetAsync<JobFile[]>($"jobs/{job}/files"));
    }

    [Theory]
    [InlineData("data/silva.seed_v138.align.gz", "silva.seed_v138")]
    [InlineData("My 16S (new).FASTA", "my-16s-new")]
    [InlineData("gold", "gold")]
    [InlineData("é.index", "reference")]
    [InlineData("-", "reference")]
    public void Up_names_a_reference_after_its_file(string path, string name) => Assert.Equal(name, StartingReference.NameFor(path));

    [Theory]
    [InlineData("--taxonomy a.tax", "add -r")]
    [InlineData("-r absent.fasta", "absent.fasta")]
    [InlineData("-r absent.fasta --reference-name Soil", "lower-case")]
    public void Up_does_not_start_with_a_reference_that_it_cannot_use(string flags, string message) =>
        Tool.Run(scratch, ["up", "--data", "refused", "--http-port", $"{FreePort.Next()}", .. flags.Split(' ')]).Refused(message);

    /// <summary>Replaces the text in the box, as pasting does.</summary>
    private static async Task PasteAsync(Tab tab, string text)
    {
        await tab.Page.EvaluateExpressionAsync("(box => (box.focus(), box.select()))(document.querySelector('#sequences'))");
        await tab.Page.Keyboard.SendCharacterAsync(text);
    }

    private static async Task ChooseAsync(Tab tab, string path)
    {
        await (await tab.Page.QuerySelectorAsync("#files")).UploadFileAsync(path);
        await tab.WaitForTextAsync("#chosen-files", Path.GetFileName(path));
    }

    /// <summary>Returns the job's id.</summary>
    private static async Task<string> WaitForResultsAsync(Tab tab)
    {
        await tab.Page.WaitForSelectorAsync(Names, new WaitForSelectorOptions { Visible = true });
        return (await tab.Page.EvaluateExpressionAsync<string>("location.hash")).Split('/')[2];
    }

    private async Task<Tab> OpenFormAsync()
    {
        var tab = await browser.OpenAsync($"{up.Node.Url}/#/align");
        await tab.WaitForTextAsync("#reference-facts", "481 aligned sequences");
        return tab;
    }
}
