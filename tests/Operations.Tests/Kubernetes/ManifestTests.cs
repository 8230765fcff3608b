using System.CommandLine;
using k8s.Models;
using Ribomesh.Cli.Nodes;
using Ribomesh.Operations.Tests.Security;
using Ribomesh.Shared;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Security;
using Ribomesh.Testing;

namespace Ribomesh.Operations.Tests.Kubernetes;

/// <summary>What no schema can check: that the manifests agree with each other and with the tool. No process listens.</summary>
public class ManifestTests
{
    public static TheoryData<string> Overlays =>
        [.. Directory.GetDirectories(Checkout.PathOf("deploy/k8s/overlays")).Select(folder => Path.GetFileName(folder))];

    [Theory]
    [MemberData(nameof(Overlays))]
    public void An_overlay_starts_nodes_that_fit_its_ports_services_and_policies(string overlay)
    {
        var manifests = new Manifests(overlay);
        using var scratch = new Scratch();
        var secrets = new Secrets(new Credentials(scratch), "Host=127.0.0.1");
        var seeds = manifests[Roles.Seed];
        var seedService = manifests.All<V1Service>().Single(service => service.Name() == seeds.Service).Spec;
        Assert.Equal(
            ("None", true, true),
            (seedService.ClusterIP, seedService.PublishNotReadyAddresses, Manifests.Selects(seedService.Selector, seeds)));
        Assert.Empty(manifests.All<V1Secret>());
        Assert.Equal(3, manifests.Sets.Count);
        Assert.Equal(overlay == "s3" ? 0 : 1, manifests.All<V1PersistentVolumeClaim>().Count());

        foreach (var set in manifests.Sets)
        {
            var start = PodStart.Of(manifests, set, $"{set.Name}-0", "127.0.0.2", secrets, scratch);
            var settings = Exposure.Check(Read(start), usesApi: set != seeds);
            var ports = set.Container.Ports.ToDictionary(port => port.Name, port => port.ContainerPort);
            Assert.Equal(
                ("0.0.0.0", ports["cluster"], ports["http"], set == seeds),
                (settings.Bind, settings.Port, settings.HttpPort, settings.IsSeed));
            Assert.Equal(
                Enumerable.Range(0, seeds.Replicas).Select(i => new HostPort($"{seeds.Name}-{i}.{seeds.Service}", ports["cluster"])),
                settings.Seeds);
            Assert.Equal((overlay == "development", overlay == "development"), (settings.Insecure, settings.Tls is null));
            Assert.Equal(set != seeds, settings.Token is not null);

            var known = NodeFlags.All.Select(flag => flag.Variable).Concat([ApiToken.Variable, "RIBOMESH_PBM_PORT"]);
            Assert.Empty(start.Environment.Keys.Where(name => name.StartsWith("RIBOMESH_", StringComparison.Ordinal)).Except(known));
            Assert.Equal($"ribomesh:{Product.Version}{(overlay == "pbm" ? "-pbm" : "")}", set.Container.Image);
            Assert.Equal((true, false), (set.Template.Spec.SecurityContext.RunAsNonRoot, set.Template.Spec.EnableServiceLinks));
            Assert.True(set.Template.Spec.ShareProcessNamespace);
            Assert.Equal(overlay == "s3" && set.Role == Roles.Coordinator, start.Environment.ContainsKey("RIBOMESH_STORE"));
            Assert.True(set.Role != Roles.Worker || set.Container.Resources.Requests["ephemeral-storage"].ToInt64() > settings.CacheBytes);
            Assert.True(set.Template.Spec.TerminationGracePeriodSeconds >= 2 * settings.DrainTime.TotalSeconds);
            Assert.Single(manifests.All<V1PodDisruptionBudget>(), budget => Manifests.Selects(budget.Spec.Selector.MatchLabels, set));
            Assert.All(manifests.Sets, peer => Assert.True(Admits(manifests, set, peer, ports["cluster"])));
            Assert.Equal(set.Role == Roles.Coordinator, Admits(manifests, set, manifests[Roles.Worker], ports["http"]));
        }
    }

    private static NodeSettings Read(PodStart start)
    {
        var (command, reader) =
            (new Command(start.Arguments[0]), new NodeSettingsReader(Enum.Parse<NodeKinds>(start.Arguments[0], ignoreCase: true)));
        reader.AddTo(command);
        var parsed = command.Parse(start.Arguments[1..]);
        Assert.Empty(parsed.Errors);
        return reader.Read(parsed, start.Environment.GetValueOrDefault);
    }

    private static bool Admits(Manifests manifests, PodSet target, PodSet source, int port) => manifests.All<V1NetworkPolicy>()
        .Where(policy => Manifests.Selects(policy.Spec.PodSelector.MatchLabels, target))
        .SelectMany(policy => policy.Spec.Ingress)
        .Any(rule => rule.Ports.Any(open => open.Port.Value == $"{port}")
            && rule.FromProperty.Any(peer => peer.PodSelector is { } pods && Manifests.Selects(pods.MatchLabels, source)));
}
