using Ribomesh.Formats;
using Ribomesh.Testing;

namespace Ribomesh.Operations.Tests.Pages;

/// <summary>One `ribomesh up -r`, without a token, whose reference has a taxonomy and a tree.</summary>
public sealed class ServiceUp : IAsyncLifetime
{
    public ServiceUp()
    {
        // Any tree of some rows will do, and a small one is soon fitted.
        var tips = SequenceReader.ReadAll(Checkout.ExampleReference).Take(8).Select(row => $"{row.Name}:0.1");
        var tree = Cluster.Scratch.Write("tree.nwk", tips.Aggregate((clade, tip) => $"({clade},{tip}):0.05") + ";");
        Reference = ["-r", Checkout.ExampleReference, "--taxonomy", Checkout.ExampleTaxonomy, "--tree", tree];
        Cluster.FullSpeed();
        Node = Cluster.AddUp([.. Reference, "--max-upload", "16M"]).Start();
    }

    internal TestCluster Cluster { get; } = new();

    internal NodeProcess Node { get; }

    /// <summary>The flags that it was started with, and that give a local run the same files.</summary>
    internal string[] Reference { get; }

    public async ValueTask InitializeAsync() => await Wait.ForAsync(
        "the invitation", () => Node.Log.Contains($"@reference is ready; to align sequences against it, open {Node.Url}"));

    public ValueTask DisposeAsync()
    {
        Cluster.Dispose();
        return ValueTask.CompletedTask;
    }
}
