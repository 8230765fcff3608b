using System.IO.Compression;
using System.Net;
using PuppeteerSharp;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Protocol;
using Ribomesh.Testing;
using static Ribomesh.Operations.Tests.Requests;
using Browser = Ribomesh.Testing.Browser;

namespace Ribomesh.Operations.Tests;

public sealed class DashboardTests(Browser browser) : IClassFixture<Browser>, IDisposable
{
    private const string Token = "the-dashboard's-token";
    private const string Markup = "<img src=x onerror=\"document.title='ran'\"></td><script>document.title='ran'</script>";

    private readonly TestCluster cluster = new();

    public void Dispose() => cluster.Dispose();

    [Fact]
    public async Task The_dashboard_follows_jobs_controls_them_and_gives_their_files()
    {
        await using var tab = await browser.OpenAsync("about:blank");
        cluster.Environment["RIBOMESH_TOKEN"] = Token;
        cluster.CreateClient = () => HttpClients.ForUser(Shared.Security.ApiToken.Parse(Token, "the token"), null);
        cluster.FullSpeed();
        var up = cluster.AddUp("--max-open-jobs", "1").Start();
        (await cluster.RunAsync("reference", "add", "example", "-r", Checkout.ExampleReference, "--note", Markup)).Succeeded();
        var finished = await Workload.SubmitAsync(cluster, "--name", "<script>");
        await Workload.AssertFetchesLikeLocalRunAsync(cluster, finished);
        cluster.SlowDown(2000);
        var running = await Workload.SubmitAsync(cluster, "--name", Markup);

        await tab.Page.GoToAsync(up.Url);
        await SignInAsync(tab, "wrong");
        await tab.Page.WaitForSelectorAsync("#wrong-token:not([hidden])");
        await tab.PhotographAsync("dashboard-sign-in");
        Assert.Empty(await tab.TextsAsync("tbody tr"));
        await SignInAsync(tab, Token);
        await WaitForTextAsync(tab, Row(running, "td:nth-child(6)"), "left");
        await tab.Page.SelectAsync("#span", "2");
        await tab.Page.WaitForFunctionAsync(
            "() => [...document.querySelectorAll('.point')].some(point => !/: 0 a/.test(point.textContent))");
        await tab.PhotographAsync("dashboard");

        Assert.Equal([Markup, "<script>"], await tab.TextsAsync("#jobs bdi"));
        Assert.Equal("Ribomesh", await tab.Page.GetTitleAsync());
        Assert.Empty(await tab.TextsAsync("main img, main script"));
        Assert.Equal(["100% · 1,500 of 1,500"], await tab.TextsAsync(Row(finished, ".progress small")));
        Assert.Equal([up.Address(), up.Address()], await tab.TextsAsync("#workers .address, #nodes .address"));
        Assert.Equal((await cluster.Api.StatusAsync(finished, Stop)).Refusals.Keys, (await tab.TextsAsync("#refusals td span")).Order());

        await WaitForTextAsync(tab, "#references tbody", $"@example{Markup}");
        await WaitForTextAsync(tab, Row(finished, ".facts"), "reads.fasta");
        var queued = await Workload.SubmitAsync(cluster, "--priority", "-3");
        await WaitForTextAsync(tab, Row(queued, ".state"), "queued");
        await WaitForTextAsync(tab, Row(queued, ".facts"), "priority -3");
        await tab.PhotographAsync("dashboard-queue");
        await cluster.Api.ControlAsync(queued, JobAction.Cancel, Stop);

        await AssertDownloadsAsync(tab, finished);
        await ClickAsync(tab, Row(running, "[data-action=pause]"));
        await WaitForTextAsync(tab, Row(running, ".state"), "paused");
        Assert.Equal(JobState.Paused, (await cluster.Api.StatusAsync(running, Stop)).State);
        await tab.Page.TypeAsync("#filter", "completed");
        Assert.Equal(["<script>"], await tab.TextsAsync("#jobs bdi"));

        Assert.All(tab.Problems, problem => Assert.Contains("401", problem));
        Assert.All(
            tab.Requests,
            address => Assert.True(address.StartsWith(up.Url!, StringComparison.Ordinal) || address == "about:blank", address));
        Assert.DoesNotContain(tab.Requests, address => address.Contains("s-token"));

        up.Kill();
        await WaitForTextAsync(tab, "#problem", "The coordinator does not answer");
        await tab.Page.SetViewportAsync(new ViewPortOptions { Width = 420, Height = 900 });
        await tab.Page.EmulateMediaFeaturesAsync([new() { MediaFeature = MediaFeature.PrefersColorScheme, Value = "dark" }]);
        await tab.SettleAsync();
        await tab.PhotographAsync("dashboard-narrow");
        Assert.Equal(420, await tab.Page.EvaluateExpressionAsync<int>("document.documentElement.scrollWidth"));
    }

    [Fact]
    public async Task Without_a_token_the_dashboard_works_and_a_page_from_elsewhere_can_do_nothing()
    {
        await using var tab = await browser.OpenAsync(cluster.Scratch.Write("elsewhere.html", "<title>elsewhere</title>"));
        cluster.SlowDown(5000);
        var up = cluster.AddUp().Start();
        var job = await Workload.SubmitAsync(cluster);

        // A browser sends this without asking the server first, and only hides the answer.
        var answered = tab.Page.WaitForRequestAsync(request => request.Url.EndsWith("/cancel", StringComparison.Ordinal));
        await tab.Page.EvaluateFunctionAsync(
            "url => fetch(url, { method: 'POST', mode: 'no-cors' }).catch(() => {})", $"{up.Url}/api/v1/jobs/{job}/cancel");
        await answered;
        Assert.Equal(JobState.Running, (await cluster.Api.StatusAsync(job, Stop)).State);

        await tab.Page.GoToAsync(up.Url);
        tab.Page.Dialog += async (_, question) => await question.Dialog.Accept();
        await ClickAsync(tab, Row(job, "[data-action=cancel]"));
        await WaitForTextAsync(tab, Row(job, ".state"), "cancelled");
        using var http = HttpClients.Create();
        Assert.Equal(HttpStatusCode.Conflict, (await http.AskAsync("GET", $"{up.Url}/api/v1/jobs/{job}/files/report.tsv")).Status);
    }

    private static string Row(string job, string part) => $"tr[data-job='{job}'] {part}";

    private static Task<IJSHandle> WaitForTextAsync(Tab tab, string selector, string text) =>
        tab.Page.WaitForFunctionAsync("(selector, text) => document.querySelector(selector)?.textContent.includes(text)", selector, text);

    private static async Task ClickAsync(Tab tab, string selector) => await (await tab.Page.WaitForSelectorAsync(selector)).ClickAsync();

    private static async Task SignInAsync(Tab tab, string token)
    {
        await tab.Page.WaitForSelectorAsync("#sign-in:not([hidden])");
        await tab.Page.TypeAsync("#token", token + "\n");
    }

    private async Task AssertDownloadsAsync(Tab tab, string job)
    {
        var folder = Directory.CreateDirectory(cluster.Scratch["downloads"]).FullName;
        await tab.Page.Client.SendAsync("Browser.setDownloadBehavior", new { behavior = "allow", downloadPath = folder });
        (string, string)[] files = [("aligned.fasta.gz", "aligned.fasta"), ("report.tsv", "report.tsv"), ("rejects.txt", "rejects.fasta")];
        foreach (var (name, fetched) in files)
        {
            var path = Path.Combine(folder, $"{job}-{name}");
            await ClickAsync(tab, Row(job, $"[data-file='{name}']"));
            await Wait.ForAsync(name, () => File.Exists(path) && Directory.GetFiles(folder, "*.crdownload") is []);

            await using var file = File.OpenRead(path);
            await using Stream content = name.EndsWith(".gz", StringComparison.Ordinal)
                ? new GZipStream(file, CompressionMode.Decompress)
                : file;
            using var bytes = new MemoryStream();
            await content.CopyToAsync(bytes, Stop);
            Assert.Equal(await File.ReadAllBytesAsync(cluster.Scratch[job + fetched], Stop), bytes.ToArray());
        }
    }
}
