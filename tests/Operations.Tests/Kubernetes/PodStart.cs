using System.Text.RegularExpressions;
using k8s.Models;
using Ribomesh.Operations.Tests.Security;
using Ribomesh.Testing;

namespace Ribomesh.Operations.Tests.Kubernetes;

/// <summary>The secrets that docs/kubernetes.md has the operator create.</summary>
internal sealed record Secrets(Credentials Credentials, string Database)
{
    public string Value(V1SecretKeySelector reference) => (reference.Name, reference.Key) switch
    {
        ("ribomesh-token", "token") => File.ReadAllText(Credentials.TokenFile),
        ("ribomesh-database", "connection") => Database,
        ("ribomesh-postgres", "password") => "unused",
        _ => throw new InvalidOperationException($"The manual names no secret {reference.Name} with the key {reference.Key}."),
    };

    public static IDictionary<string, string> Variables(string name) => name == "ribomesh-store"
        ? new Dictionary<string, string> { ["RIBOMESH_STORE"] = "s3://bucket/ribomesh" }
        : throw new InvalidOperationException($"No secret {name}.");

    public string Folder(string name) =>
        name == "ribomesh-tls" ? Credentials.Node : throw new InvalidOperationException($"No secret {name}.");
}

/// <summary>The arguments and the environment that the kubelet would give a pod's container, with its volumes as folders.</summary>
internal sealed partial record PodStart(string[] Arguments, Dictionary<string, string> Environment)
{
    public static PodStart Of(Manifests manifests, PodSet set, string name, string address, Secrets secrets, Scratch scratch)
    {
        var environment = set.Container.EnvFrom
            .SelectMany(source => source.SecretRef is { } secret
                ? Secrets.Variables(secret.Name)
                : manifests.All<V1ConfigMap>().Single(map => map.Name() == source.ConfigMapRef.Name).Data)
            .ToDictionary();
        foreach (var variable in set.Container.Env)
        {
            environment[variable.Name] = variable switch
            {
                { ValueFrom.SecretKeyRef: { } secret, Value: null } => secrets.Value(secret),
                { ValueFrom.FieldRef.FieldPath: "metadata.name", Value: null } => name,
                { ValueFrom.FieldRef.FieldPath: "status.podIP", Value: null } => address,
                { ValueFrom: null, Value: { } text } => Expand(text),
                _ => throw new InvalidOperationException($"{variable.Name} has a source that this test does not know."),
            };
        }

        return new PodStart(
            [.. set.Container.Args.Select(Expand).Select(Mounted)],
            environment.ToDictionary(pair => pair.Key, pair => Mounted(pair.Value)));

        string Expand(string text) => Reference().Replace(text, match => environment[match.Groups[1].Value]);

        // The root file system is read-only, so a path must be that of a volume.
        string Mounted(string text)
        {
            if (!text.StartsWith('/'))
            {
                return text;
            }

            var mount = set.Container.VolumeMounts.Single(mount => mount.MountPath == text);
            return set.Template.Spec.Volumes.Single(volume => volume.Name == mount.Name) switch
            {
                { Secret: { } secret } => secrets.Folder(secret.SecretName),
                { PersistentVolumeClaim: { } claim } =>
                    scratch[manifests.All<V1PersistentVolumeClaim>().Single(made => made.Name() == claim.ClaimName).Name()],
                _ => scratch[$"{name}-{mount.Name}"],
            };
        }
    }

    [GeneratedRegex(@"\$\((\w+)\)")]
    private static partial Regex Reference();
}
