using System.CommandLine;
using Ribomesh.Cli;
using Ribomesh.Cli.Nodes;
using Ribomesh.Shared.Hosting;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests;

public class SettingsTests
{
    [Fact]
    public void A_flag_beats_the_environment_which_beats_the_file()
    {
        using var scratch = new Scratch();
        var file = scratch.Write(
            "node.json", """{ "port": 1, "threads": 1, "cache-size": "1.5G", "seeds": ["a:1", "[::1]:2"], "db": "Host=x" }""");

        var settings = Read("--port 3", new() { ["RIBOMESH_SETTINGS"] = file, ["RIBOMESH_PORT"] = "2", ["RIBOMESH_THREADS"] = "2" });

        Assert.Equal(
            (3, 2, 3L << 29, "127.0.0.1", null), (settings.Port, settings.Threads, settings.CacheBytes, settings.Host, settings.Bind));
        Assert.Equal([new("a", 1), new("::1", 2)], settings.Seeds);
    }

    [Theory]
    [InlineData("--port 70000", "{}", "--port cannot be '70000'")]
    [InlineData("--port 7000", """{ "health-port": 7000 }""", "--health-port are both 7000")]
    [InlineData("--seeds nowhere", "{}", "HOST:PORT")]
    [InlineData("--host 0.0.0.0", "{}", "--bind")]
    [InlineData("", """{ "threads": 0 }""", "\"threads\" in")]
    [InlineData("", """{ "thread": 2 }""", "\"thread\" is not a setting")]
    [InlineData("", "port = 1", "line 1")]
    public void A_wrong_setting_is_refused_by_its_name(string arguments, string json, string expected)
    {
        using var scratch = new Scratch();
        var error = Assert.Throws<UsageException>(() => Read(arguments, new() { ["RIBOMESH_SETTINGS"] = scratch.Write("s", json) }));
        Assert.Contains(expected, error.Message);
    }

    private static NodeSettings Read(string arguments, Dictionary<string, string> environment)
    {
        var (command, reader) = (new Command("worker"), new NodeSettingsReader(NodeKinds.Worker));
        reader.AddTo(command);
        return reader.Read(command.Parse(arguments), environment.GetValueOrDefault);
    }
}
