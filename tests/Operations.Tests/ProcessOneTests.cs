using System.Diagnostics;
using Ribomesh.Testing;

namespace Ribomesh.Operations.Tests;

/// <summary>The tool as the first process of a container, where no signal has a default effect.</summary>
public class ProcessOneTests
{
    private static CancellationToken Token => TestContext.Current.CancellationToken;

    // A command that waits for its input has no way to wind down, as a node has none while its arguments are still being read.
    [Fact]
    public async Task SIGTERM_ends_a_command_that_does_not_wind_itself_down()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "process namespaces are Linux's");
        using var scratch = new Scratch();
        var start = Tool.StartInfo(scratch, "align", "-r", Checkout.ExampleReference, "-i", "-", "-o", "out.fasta");
        string[] contained = ["--map-root-user", "--pid", "--fork", "--kill-child", start.FileName];
        start.FileName = "unshare";
        Array.ForEach([.. Enumerable.Reverse(contained)], word => start.ArgumentList.Insert(0, word));
        using var container = Process.Start(start)!;

        // More than a pipe holds, so the tool is reading by the time that this returns.
        await container.StandardInput.WriteAsync($">query\n{new string('A', 1 << 18)}".AsMemory(), Token);
        var tool = (await File.ReadAllTextAsync($"/proc/{container.Id}/task/{container.Id}/children", Token)).Trim();
        using var kill = Process.Start("sh", ["-c", $"kill -TERM {tool}"]);

        await container.WaitForExitAsync(Token).WaitAsync(Wait.Deadline, Token);
        Assert.Equal(143, container.ExitCode);
        Assert.False(File.Exists(scratch["out.fasta"]));
    }
}
