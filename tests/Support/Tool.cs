using System.Diagnostics;

namespace Ribomesh.Testing;

internal sealed record ToolRun(int ExitCode, string Output, string Error)
{
    /// <summary>Fails the test, with the tool's own message, unless it exited with 0.</summary>
    public ToolRun Succeeded()
    {
        Assert.True(ExitCode == 0, $"exit {ExitCode}: {Error}");
        return this;
    }
}

/// <summary>Runs the real executable: the one in RIBOMESH_TEST_TOOL, or else the one built beside the tests.</summary>
internal static class Tool
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    private static readonly string SharedCache = Path.Combine(AppContext.BaseDirectory, "example-cache");

    public static string Executable { get; } = Environment.GetEnvironmentVariable("RIBOMESH_TEST_TOOL")
        ?? Path.Combine(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "ribomesh.exe" : "ribomesh");

    public static ToolRun Run(Scratch scratch, params string[] arguments) => Run(StartInfo(scratch, arguments));

    /// <summary>Starts in the scratch folder, with an index cache of its own there; but all runs on the example share one.</summary>
    public static ProcessStartInfo StartInfo(Scratch scratch, params string[] arguments) => new(Executable, arguments)
    {
        WorkingDirectory = scratch.Folder,
        RedirectStandardInput = true,
        RedirectStandardOutput = true,
        RedirectStandardError = true,
        Environment =
        {
            ["RIBOMESH_CACHE"] = arguments.Contains(Checkout.ExampleReference) ? SharedCache : scratch["cache"],
            ["RIBOMESH_CACHE_MB"] = "200",
        },
    };

    public static ToolRun Run(ProcessStartInfo start, byte[]? input = null)
    {
        using var process = Process.Start(start)!;
        var output = process.StandardOutput.ReadToEndAsync();
        var error = process.StandardError.ReadToEndAsync();
        using (var pipe = process.StandardInput.BaseStream)
        {
            pipe.Write(input);
        }

        if (!process.WaitForExit(Patience))
        {
            process.Kill(entireProcessTree: true);
            Assert.Fail($"{start.FileName} {string.Join(' ', start.ArgumentList)} did not end");
        }

        return new ToolRun(process.ExitCode, output.Result, error.Result);
    }
}
