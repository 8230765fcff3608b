using System.Text.Json.Nodes;
using Ribomesh.Testing;

namespace Ribomesh.Operations.Tests;

/// <summary>Reads the OpenAPI document as a client meets it: schemas stand where they are used, so their names do not count.</summary>
public sealed class ReleasedApiTests
{
    [Fact]
    public async Task Every_released_route_parameter_and_field_is_still_described()
    {
        using var cluster = new TestCluster();
        using var http = new HttpClient();
        var node = cluster.AddSeedingCoordinator().Start();
        var document = JsonNode.Parse((await http.WaitForAsync($"{node.Url}/openapi/v1.json")).Body)!;

        Released.AssertKept("api", Members(document["paths"]).SelectMany(path => Members(path.Value).SelectMany(
            verb => OperationPromises($"{verb.Key.ToUpperInvariant()} {path.Key}", verb.Value!))));
    }

    private static List<Promise> OperationPromises(string route, JsonNode operation)
    {
        List<Promise> promises = [new(route, "is a route")];
        promises.AddRange(operation["security"] is null ? [] : [new(route, $"{Promise.Demand}the token")]);
        foreach (var parameter in Items(operation["parameters"]))
        {
            var name = $"{parameter["in"]} parameter {parameter["name"]}";
            promises.AddRange(parameter["required"]?.GetValue<bool>() == true ? [new(route, Promise.Demand + name)] : []);
            AddSchema(promises, $"{route} {name}", parameter["schema"], isRequest: true, enclosing: []);
        }

        promises.AddRange(operation["requestBody"]?["required"]?.GetValue<bool>() == true ? [new(route, $"{Promise.Demand}a body")] : []);
        foreach (var (type, content) in Members(operation["requestBody"]?["content"]))
        {
            AddSchema(promises, $"{route} request {type} $", content!["schema"], isRequest: true, enclosing: []);
        }

        foreach (var (status, response) in Members(operation["responses"]))
        {
            promises.Add(new(route, $"may answer {status}"));
            foreach (var (type, content) in Members(response!["content"]))
            {
                AddSchema(promises, $"{route} answer {status} {type} $", content!["schema"], isRequest: false, enclosing: []);
            }
        }

        return promises;
    }

    /// <param name="enclosing">The named schemas around this one, so that a schema that contains itself ends.</param>
    private static void AddSchema(List<Promise> promises, string subject, JsonNode? schema, bool isRequest, string[] enclosing)
    {
        if (schema is JsonObject && schema["$ref"]?.ToString().Split('/')[^1] is { } name)
        {
            var named = enclosing.Contains(name) ? null : schema.Root["components"]!["schemas"]![name];
            AddSchema(promises, subject, named, isRequest, [.. enclosing, name]);
            return;
        }

        if (schema is not JsonObject)
        {
            promises.Add(new(subject, "exists"));
            return;
        }

        // An answer that is no longer null breaks no client.
        var types = Items(schema["type"]).Select(type => $"{type}").Where(type => isRequest || type != "null").ToList();
        promises.Add(new(subject, "exists"));
        promises.AddRange(types.Select(type => new Promise(subject, $"may be {type}")));
        promises.AddRange(Items(schema["enum"]).Select(value => new Promise(subject, $"may be '{value}'")));
        promises.AddRange(Items(isRequest ? schema["required"] : null).Select(field => new Promise(subject, $"{Promise.Demand}{field}")));
        var parts = Members(schema["properties"]).Select(field => (Step: $".{field.Key}", Schema: field.Value))
            .Concat(Items(schema["items"]).Select(item => ("[]", (JsonNode?)item)))
            .Concat(Items(schema["additionalProperties"] as JsonObject).Select(value => (".*", (JsonNode?)value)))
            .Concat(Items(schema["oneOf"] ?? schema["anyOf"] ?? schema["allOf"]).Select(choice => ("", (JsonNode?)choice)));
        foreach (var (step, part) in parts)
        {
            AddSchema(promises, subject + step, part, isRequest, enclosing);
        }
    }

    private static JsonObject Members(JsonNode? node) => node?.AsObject() ?? [];

    /// <summary>The items of an array, or a single value as one.</summary>
    private static IEnumerable<JsonNode> Items(JsonNode? node) => node switch
    {
        null => [],
        JsonArray items => items.OfType<JsonNode>(),
        _ => [node],
    };
}
