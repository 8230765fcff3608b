using PuppeteerSharp;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Protocol;
using Ribomesh.Testing;
using static Ribomesh.Operations.Tests.Requests;
using Browser = Ribomesh.Testing.Browser;

namespace Ribomesh.Operations.Tests.Pages;

/// <summary>The view of jobs and cluster, with TLS and a token, behind one address for two coordinators.</summary>
public sealed class DashboardTests(Browser browser) : IClassFixture<Browser>
{
    private const string Markup = "<img src=x onerror=\"document.title='ran'\"></td><script>document.title='ran'</script>";

    [Fact]
    public async Task The_dashboard_follows_and_controls_jobs_through_an_outage_and_a_failover_and_gives_their_files()
    {
        await using var tab = await browser.OpenAsync("about:blank");
        using var postgres = Postgres.StartOrSkip();
        using var cluster = new TestCluster(database: postgres.ConnectionString);
        using var relay = new Relay();
        var credentials = new Security.Credentials(cluster.Scratch);
        (cluster.Environment["RIBOMESH_TOKEN"], cluster.Environment["RIBOMESH_TLS"]) = (credentials.Token, credentials.Node);
        cluster.Environment["RIBOMESH_CA"] = credentials.AuthorityFile;
        cluster.CreateClient = () => credentials.Client();
        cluster.FullSpeed();

        // The worker is the seed too, which spares a process.
        var worker = cluster.AddWorker();
        worker.StartInfo.ArgumentList[worker.StartInfo.ArgumentList.IndexOf("--port") + 1] = cluster.Seeds.Split(':')[1];
        var first = cluster.AddCoordinator("--max-open-jobs", "1");
        cluster.StartAll();
        (await cluster.RunAsync("reference", "add", "example", "-r", Checkout.ExampleReference, "--note", Markup)).Succeeded();
        var finished = await Workload.SubmitAsync(cluster, "--name", "<script>");
        await Workload.AssertFetchesLikeLocalRunAsync(cluster, finished);
        cluster.SlowDown(1000);
        var running = await Workload.SubmitAsync(cluster, "--name", Markup);
        var heir = cluster.AddCoordinator("--max-open-jobs", "1").Start();

        // The browser does not know the cluster's own CA.
        var address = $"https://127.0.0.1:{relay.Port}/";
        await tab.Page.Client.SendAsync("Security.setIgnoreCertificateErrors", new { ignore = true });
        relay.LeadTo(new Uri(first.Url!).Port);
        await tab.Page.GoToAsync(address);
        await SignInAsync(tab, "wrong");
        await tab.Page.WaitForSelectorAsync("#wrong-token:not([hidden])");
        await tab.PhotographAsync("dashboard-sign-in");
        Assert.Empty(await tab.TextsAsync("tbody tr"));

        relay.LeadTo(null);
        await SignInAsync(tab, credentials.Token);
        await AssertClaimsNothingAsync(tab);
        relay.LeadTo(new Uri(first.Url!).Port);

        await AssertShowsAsync(tab, cluster, finished, running);
        cluster.SlowDown(4000);
        Assert.Equal([worker.Address()], await tab.TextsAsync("#workers .address"));
        Assert.Contains(first.Address(), await tab.TextsAsync("#nodes .address"));
        await AssertNoRowMovesUnderThePointerAsync(tab, cluster, running);
        await AssertPausesAndResumesAsync(tab, cluster, running);

        await Wait.ForAsync("the second coordinator", () => heir.Log.Contains("taking jobs"));
        await AssertFailsOverAsync(tab, running, first, () => relay.LeadTo(new Uri(heir.Url!).Port));
        cluster.FullSpeed();
        await tab.WaitForTextAsync(Row(running, ".state"), "completed");
        (string, string)[] files = [("aligned.fasta.gz", "aligned.fasta"), ("report.tsv", "report.tsv"), ("rejects.txt", "rejects.fasta")];
        foreach (var (name, fetched) in files)
        {
            var saved = await tab.DownloadAsync(cluster.Scratch, Row(running, $"[data-file='{name}']"), $"{running}-{name}");
            Assert.Equal(await File.ReadAllBytesAsync(cluster.Scratch[finished + fetched], Stop), Workload.ContentOf(saved));
        }

        await tab.Page.TypeAsync("#filter", finished);
        Assert.Equal(["<script>"], await tab.TextsAsync("#jobs bdi"));
        await tab.NarrowAsync();
        await tab.Page.EmulateMediaFeaturesAsync([new() { MediaFeature = MediaFeature.PrefersColorScheme, Value = "dark" }]);
        await tab.PhotographAsync("dashboard-narrow");
        await tab.AssertFitsAsync("#jobs td, #jobs button, #tiles > *, header > *");

        // The form sends the token too. The run report is framed by a signed link, since a frame cannot.
        await tab.ClickAsync("#to-align");
        await tab.Page.TypeAsync("#sequences", ">short\nACGT");
        await tab.ClickAsync("#submit");
        await tab.WaitForTextAsync("#results .state", "too-short");
        await tab.ClickAsync("[data-tab=report]");
        await tab.Page.WaitForSelectorAsync("iframe[style*=height]");

        Assert.All(tab.Problems, problem => Assert.StartsWith("Failed to load resource", problem));
        Assert.All(tab.Requests, sent => Assert.True(sent.StartsWith(address, StringComparison.Ordinal) || sent == "about:blank", sent));
        Assert.DoesNotContain(tab.Requests, sent => sent.Contains(credentials.Token));
    }

    private static string Row(string job, string part) => $"tr[data-job='{job}'] {part}";

    /// <summary>A tab that comes into sight asks at once, which spares the test the wait for the next round.</summary>
    private static async Task HurryAsync(Tab tab) =>
        await tab.Page.EvaluateExpressionAsync("document.dispatchEvent(new Event('visibilitychange'))");

    private static async Task<string> QueueAsync(TestCluster cluster, string job)
    {
        var request = new ApiRequest(HttpMethod.Post, $"jobs?reference=example&id={job}&priority=-3")
        {
            Body = () => new MemoryStream(">a\nACGT\n"u8.ToArray()),
        };
        return (await cluster.Api.JsonAsync<JobStatus>(request, Stop)).Id;
    }

    private static async Task SignInAsync(Tab tab, string token)
    {
        await tab.Page.WaitForSelectorAsync("#sign-in:not([hidden])");
        await tab.Page.TypeAsync("#token", token + "\n");
    }

    private static async Task AssertClaimsNothingAsync(Tab tab)
    {
        await tab.WaitForTextAsync("#problem", "The coordinator does not answer");
        await tab.PhotographAsync("dashboard-unknown");
        var remarks = await tab.Page.EvaluateExpressionAsync<string[]>(
            "[...document.querySelectorAll('#overview section > p')].filter(line => line.checkVisibility()).map(line => line.textContent)");
        Assert.Equal(Enumerable.Repeat("Not known yet.", 6), remarks);
        Assert.Equal(Enumerable.Repeat("–", 5), await tab.TextsAsync("#tiles strong"));
    }

    private static async Task AssertShowsAsync(Tab tab, TestCluster cluster, string finished, string running)
    {
        await tab.WaitForTextAsync(Row(running, "td:nth-child(6)"), "left");
        await tab.Page.SelectAsync("#span", "2");
        await tab.Page.WaitForFunctionAsync(
            "() => [...document.querySelectorAll('.point')].some(point => !/: 0 a/.test(point.textContent))");
        await tab.WaitForTextAsync("#references tbody", $"@example{Markup}");
        await tab.PhotographAsync("dashboard");

        // The workers' rate still counts the job that has just ended.
        var rates = await tab.TextsAsync($"#tiles > :first-child strong, {Row(running, "td:nth-child(5)")}");
        Assert.Equal(rates[1], rates[0]);
        Assert.Equal([Markup, "<script>"], await tab.TextsAsync("#jobs bdi"));
        Assert.Equal("Ribomesh", await tab.Page.GetTitleAsync());
        Assert.Empty(await tab.TextsAsync("main img, main script"));
        Assert.Equal(["100% · 1,500 of 1,500"], await tab.TextsAsync(Row(finished, ".progress small")));
        Assert.Contains("reads.fasta", (await tab.TextsAsync(Row(finished, ".facts")))[0]);
        Assert.Equal((await cluster.Api.StatusAsync(finished, Stop)).Refusals.Keys, (await tab.TextsAsync("#refusals td span")).Order());
    }

    private static async Task AssertNoRowMovesUnderThePointerAsync(Tab tab, TestCluster cluster, string running)
    {
        var queued = await QueueAsync(cluster, "below");
        await HurryAsync(tab);
        await tab.WaitForTextAsync(Row(queued, ".state"), "queued");
        await tab.WaitForTextAsync(Row(queued, ".facts"), "priority -3");
        await tab.PhotographAsync("dashboard-queue");
        await tab.Page.HoverAsync(Row(running, "[data-action=pause]"));
        Task<string[]> PlacesAsync() => tab.Page.EvaluateExpressionAsync<string[]>(
            "[...document.querySelectorAll('#jobs tbody tr, #jobs [data-action=pause]:hover')]"
            + ".map(one => one.dataset.job + JSON.stringify(one.getBoundingClientRect()))");
        var before = await PlacesAsync();

        await cluster.Api.ControlAsync(queued, JobAction.Cancel, Stop);
        await HurryAsync(tab);
        await tab.WaitForTextAsync(Row(queued, ".state"), "cancelled");
        Assert.Equal(before, await PlacesAsync());

        var newest = await QueueAsync(cluster, "newest");
        await cluster.Api.ControlAsync(newest, JobAction.Cancel, Stop);
        await cluster.Api.ControlAsync(queued, JobAction.Delete, Stop);
        await HurryAsync(tab);
        await tab.WaitForTextAsync(Row(queued, ".state"), "deleted");
        await tab.WaitForTextAsync("#newer", "Show 1 new job");
        Assert.Equal(before, await PlacesAsync());

        await tab.ClickAsync("#newer");
        Assert.True(await tab.HasFocusAsync(Row(newest, "a")));
        Assert.Empty(await tab.TextsAsync(Row(queued, "")));
    }

    private static async Task AssertPausesAndResumesAsync(Tab tab, TestCluster cluster, string job)
    {
        await tab.Page.FocusAsync(Row(job, "[data-action=pause]"));
        await tab.Page.Keyboard.PressAsync("Enter");
        await tab.WaitForTextAsync(Row(job, ".state"), "paused");
        Assert.Equal(JobState.Paused, (await cluster.Api.StatusAsync(job, Stop)).State);
        Assert.True(await tab.HasFocusAsync(Row(job, "[data-action=resume]")));
        await tab.WaitForTextAsync("#tiles > :nth-child(3)", "all that is left is paused");
        Assert.Matches("^Backlog[1-9][0-9,]*1 paused$", (await tab.TextsAsync("#tiles > :nth-child(2)"))[0]);

        // The second click of a double one comes only when Resume has turned into Pause.
        await tab.ClickAsync(Row(job, "[data-action=resume]"));
        await tab.Page.WaitForSelectorAsync(Row(job, "[data-action=pause][aria-disabled=false]"));
        await tab.ClickAgainAsync();
        Assert.Single(tab.Requests, sent => sent.EndsWith("/pause", StringComparison.Ordinal));
    }

    private static async Task AssertFailsOverAsync(Tab tab, string job, NodeProcess coordinator, Action leadToHeir)
    {
        // "waiting" is the word for a request that is still open, so the page has not needed it to time out.
        await tab.WaitForTextAsync("#connection", "live");
        coordinator.Signal("STOP");
        await tab.WaitForTextAsync("#connection", "waiting");
        coordinator.Kill();
        await tab.WaitForTextAsync("#problem", "The coordinator does not answer");
        await tab.ClickAsync(Row(job, "[data-action=pause]"));
        await tab.WaitForTextAsync("#refusal", $"Could not pause “{Markup}”");
        await tab.PhotographAsync("dashboard-outage");

        leadToHeir();
        await tab.WaitForTextAsync("#connection", "live");
        var shown = await tab.Page.EvaluateExpressionAsync<string>("document.body.innerText");
        Assert.DoesNotContain("does not answer", shown);
        Assert.Matches("Could not pause .* The connection is back", shown);
    }
}
