using System.Text.Json;
using System.Text.Json.Serialization;

namespace Ribomesh.Pipeline;

/// <summary>The JSON dialect of what is stored: camel case, enumerations by name, and no unknown members.</summary>
internal static class StoredJson
{
    public static JsonSerializerOptions Options { get; } = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
        RespectNullableAnnotations = true,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase, allowIntegerValues: false) },
    };
}
