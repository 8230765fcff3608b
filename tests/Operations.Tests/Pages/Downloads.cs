using Ribomesh.Testing;

namespace Ribomesh.Operations.Tests.Pages;

internal static class Downloads
{
    /// <summary>Clicks the button for one of a job's files, and returns the path at which the browser has saved it.</summary>
    public static async Task<string> DownloadAsync(this Tab tab, Scratch scratch, string within, string job, string name)
    {
        var folder = Directory.CreateDirectory(scratch["downloads"]).FullName;
        await tab.Page.Client.SendAsync("Browser.setDownloadBehavior", new { behavior = "allow", downloadPath = folder });
        var path = Path.Combine(folder, $"{job}-{name}");
        await tab.ClickAsync($"{within} [data-file='{name}']");
        await Wait.ForAsync(name, () => File.Exists(path) && Directory.GetFiles(folder, "*.crdownload") is []);
        return path;
    }
}
