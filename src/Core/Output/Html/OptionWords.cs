using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Ribomesh.Pipeline;

namespace Ribomesh.Output.Html;

/// <summary>
/// Words each option that is not at its default, as in "search max hits: 5". It goes by the members that a job stores, so it can miss
/// none that decides a result.
/// </summary>
internal static class OptionWords
{
    private static readonly JsonSerializerOptions Json = new(StoredJson.Options) { TypeInfoResolver = new DefaultJsonTypeInfoResolver() };

    public static IEnumerable<string> Of(AlignOptions options) => Differences(options, new AlignOptions(), path: "");

    private static IEnumerable<string> Differences(object given, object usual, string path)
    {
        foreach (var member in Json.GetTypeInfo(given.GetType()).Properties.Where(member => member is { Get: not null, Set: not null }))
        {
            var (value, usualValue) = (member.Get!(given), member.Get(usual));
            var name = $"{path} {Spaced(member.Name)}".Trim();
            if (value is not null && Json.GetTypeInfo(value.GetType()) is { Kind: JsonTypeInfoKind.Object, CreateObject: { } create })
            {
                // A group that is null by default is a stage, which its presence switches on. Stages need no heading above them.
                if (usualValue is null)
                {
                    yield return name;
                }

                var heading = member.PropertyType == typeof(Analysis.AnalysisOptions) ? path : name;
                foreach (var difference in Differences(value, usualValue ?? create(), heading))
                {
                    yield return difference;
                }
            }
            else if (TextOf(value, member) is var text && text != TextOf(usualValue, member))
            {
                yield return value is true ? name : $"{name}: {text}";
            }
        }
    }

    private static string TextOf(object? value, JsonPropertyInfo member) =>
        TextOf(JsonSerializer.SerializeToElement(value, member.PropertyType, Json));

    private static string TextOf(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Array => string.Join(", ", value.EnumerateArray().Select(TextOf)),
        JsonValueKind.String => value.GetString()!,
        JsonValueKind.False => "no",
        JsonValueKind.Null => "none",
        _ => value.GetRawText(),
    };

    private static string Spaced(string camelCase) => JsonNamingPolicy.SnakeCaseLower.ConvertName(camelCase).Replace('_', ' ');
}
