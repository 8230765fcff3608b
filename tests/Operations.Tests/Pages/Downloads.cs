using Ribomesh.Testing;

namespace Ribomesh.Operations.Tests.Pages;

internal static class Downloads
{
    /// <summary>Clicks a button, waits until the browser has saved a file of this name, and returns its path.</summary>
    public static async Task<string> DownloadAsync(this Tab tab, Scratch scratch, string button, string name)
    {
        var folder = Directory.CreateDirectory(scratch["downloads"]).FullName;
        await tab.Page.Client.SendAsync("Browser.setDownloadBehavior", new { behavior = "allow", downloadPath = folder });
        var path = Path.Combine(folder, name);
        await tab.ClickAsync(button);
        await Wait.ForAsync(name, () => File.Exists(path) && Directory.GetFiles(folder, "*.crdownload") is []);
        return path;
    }
}
