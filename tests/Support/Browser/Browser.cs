using System.Collections.Concurrent;
using PuppeteerSharp;
using PuppeteerSharp.Input;

namespace Ribomesh.Testing;

/// <summary>
/// A class fixture: headless Chromium, from RIBOMESH_TEST_BROWSER or the PATH, started for the first page. Without one, tests skip.
/// </summary>
public sealed class Browser : IAsyncDisposable
{
    private static readonly string[] Names = ["chromium", "chromium-browser", "google-chrome", "chrome.exe"];

    private static readonly string? Executable = Environment.GetEnvironmentVariable("RIBOMESH_TEST_BROWSER")
        ?? (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
            .SelectMany(folder => Names.Select(name => Path.Combine(folder, name))).FirstOrDefault(File.Exists);

    private readonly Lazy<Task<IBrowser>> running = new(() => Puppeteer.LaunchAsync(new LaunchOptions
    {
        ExecutablePath = Executable,
        Timeout = 120_000,
        DefaultViewport = new ViewPortOptions { Width = 1280, Height = 900 },

        // Chromium does not start as root with its sandbox on.
        Args =
        [
            "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
            "--disable-sync", .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
        ],
    }));

    /// <summary>Opens an address or a file's full path in a new tab, and waits until it has been drawn.</summary>
    internal async Task<Tab> OpenAsync(string address)
    {
        Assert.SkipWhen(Executable is null, "needs Chromium on the PATH, or in RIBOMESH_TEST_BROWSER");
        var tab = new Tab(await (await running.Value).NewPageAsync());
        await tab.Page.GoToAsync(new Uri(address).AbsoluteUri);
        await tab.SettleAsync();
        return tab;
    }

    public async ValueTask DisposeAsync()
    {
        if (running is { IsValueCreated: true, Value.IsCompletedSuccessfully: true })
        {
            await (await running.Value).DisposeAsync();
        }
    }
}

/// <summary>An open page, with what it has requested and what has gone wrong in it.</summary>
internal sealed class Tab : IAsyncDisposable
{
    private const int PhoneWidth = 390;

    public Tab(IPage page)
    {
        Page = page;

        // As for the clusters' waits, the variable lets a test that hangs fail sooner.
        var seconds = int.TryParse(Environment.GetEnvironmentVariable("RIBOMESH_TEST_DEADLINE"), out var given) ? given : 120;
        page.DefaultTimeout = page.DefaultNavigationTimeout = 1000 * seconds;
        page.PageError += (_, error) => Problems.Enqueue(error.Message);
        page.Request += (_, sent) => Requests.Enqueue(sent.Request.Url);
        page.Console += (_, line) =>
        {
            if (line.Message.Type == ConsoleType.Error)
            {
                Problems.Enqueue(line.Message.Text);
            }
        };
    }

    public IPage Page { get; }

    /// <summary>Uncaught exceptions, and errors on the console such as breaches of the content policy.</summary>
    public ConcurrentQueue<string> Problems { get; } = [];

    public ConcurrentQueue<string> Requests { get; } = [];

    /// <summary>The text of each element that a selector finds.</summary>
    public Task<string[]> TextsAsync(string selector) => Page.EvaluateFunctionAsync<string[]>(
        "selector => [...document.querySelectorAll(selector)].map(element => element.textContent)", selector);

    public Task WaitForTextAsync(string selector, string text) => Page.WaitForFunctionAsync(
        "(selector, text) => [...document.querySelectorAll(selector)].some(one => one.checkVisibility() && one.textContent.includes(text))",
        selector,
        text);

    /// <summary>Waits until a user could see and use it, and clicks its middle.</summary>
    public async Task ClickAsync(string selector)
    {
        var usable = await Page.WaitForSelectorAsync($"{selector}:not([aria-disabled=true])", new() { Visible = true });
        await usable.ClickAsync();
    }

    /// <summary>Makes the last click a double one, whatever lies under the mouse by now.</summary>
    public async Task ClickAgainAsync()
    {
        await Page.Mouse.DownAsync(new ClickOptions { Count = 2 });
        await Page.Mouse.UpAsync(new ClickOptions { Count = 2 });
        await SettleAsync();
    }

    public Task<bool> HasFocusAsync(string selector) =>
        Page.EvaluateFunctionAsync<bool>("selector => document.activeElement.matches(selector)", selector);

    /// <summary>Makes the window that of a phone.</summary>
    public async Task NarrowAsync()
    {
        await Page.SetViewportAsync(new ViewPortOptions { Width = PhoneWidth, Height = 800 });
        await SettleAsync();
    }

    /// <summary>Requires that the selector finds something, that all of it is on the screen, and that the page fits too.</summary>
    public async Task AssertFitsAsync(string selector)
    {
        var boxes = await Page.EvaluateFunctionAsync<double[][]>(
            "selector => [...document.querySelectorAll(selector)].filter(one => one.checkVisibility())"
            + ".map(one => one.getBoundingClientRect()).map(box => [box.left, box.right])",
            selector);
        Assert.NotEmpty(boxes);
        Assert.All(boxes, box => Assert.True(box[0] >= 0 && box[1] <= Page.Viewport.Width, $"{selector} spans {box[0]} to {box[1]}"));
        Assert.Equal(Page.Viewport.Width, await Page.EvaluateExpressionAsync<int>("document.documentElement.scrollWidth"));
    }

    /// <summary>Waits two frames, by when what depends on scrolling or on an element's size has been drawn.</summary>
    public Task SettleAsync() =>
        Page.EvaluateExpressionAsync("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))");

    /// <summary>Saves the whole page as NAME.png in the folder RIBOMESH_TEST_SCREENSHOTS, if that is set.</summary>
    public async Task PhotographAsync(string name)
    {
        if (Environment.GetEnvironmentVariable("RIBOMESH_TEST_SCREENSHOTS") is { Length: > 0 } folder)
        {
            await Page.ScreenshotAsync(Path.Combine(folder, name + ".png"), new ScreenshotOptions { FullPage = true });
        }
    }

    public ValueTask DisposeAsync() => Page.DisposeAsync();
}
