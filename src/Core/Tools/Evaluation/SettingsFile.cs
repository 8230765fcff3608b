using System.Text;
using System.Text.Json;
using Ribomesh.Aligners.Posterior;
using Ribomesh.Pipeline;

namespace Ribomesh.Tools.Evaluation;

/// <summary>The JSON file that `tune` writes and --settings reads. A parameter that it does not name keeps its default.</summary>
internal static class SettingsFile
{
    public const int Version = 1;

    private const string Format = "ribomesh-settings";
    private const int SizeLimit = 1 << 20;

    /// <summary>The stored dialect, for files that people read and edit.</summary>
    public static JsonSerializerOptions Json { get; } = new(StoredJson.Options)
    {
        WriteIndented = true,
        NewLine = "\n",
        AllowTrailingCommas = true,
        ReadCommentHandling = JsonCommentHandling.Skip,
    };

    public static string ToJson(ScoringSettings scoring) => JsonSerializer.Serialize(new Contents(Format, Version, scoring), Json) + "\n";

    public static ScoringSettings Read(string path)
    {
        if (!File.Exists(path))
        {
            throw new RibomeshException($"{path}: there is no such settings file; `ribomesh tune` writes one");
        }

        using var reader = new StreamReader(path, Encoding.UTF8, detectEncodingFromByteOrderMarks: true);
        var text = new char[SizeLimit + 1];
        var length = reader.ReadBlock(text);
        return length <= SizeLimit ? Parse(new string(text, 0, length), path) : throw NotSettings(path);
    }

    public static ScoringSettings Parse(string json, string name)
    {
        ScoringSettings scoring;
        try
        {
            var lenient = new JsonDocumentOptions { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };
            using var document = JsonDocument.Parse(json, lenient);
            CheckVersion(document.RootElement, name);
            scoring = Deserialize(json, name);
        }
        catch (JsonException error)
        {
            throw new RibomeshException(
                $"{name}, line {error.LineNumber + 1}: this is not valid JSON; give a file from `ribomesh tune`", error);
        }

        foreach (var parameter in ScoringSettings.Parameters)
        {
            var value = parameter.Get(scoring);
            if (!(value >= parameter.Least && value <= parameter.Most))
            {
                throw new RibomeshException(
                    $"{name}: {KeyOf(parameter)} is {value}; give it a value from {parameter.Least} to {parameter.Most}");
            }
        }

        return scoring;
    }

    /// <summary>The name that a parameter has in the file.</summary>
    public static string KeyOf(ScoringParameter parameter) => JsonNamingPolicy.CamelCase.ConvertName(parameter.Name);

    private static void CheckVersion(JsonElement root, string name)
    {
        if (root.ValueKind != JsonValueKind.Object
            || !root.TryGetProperty("format", out var format) || format.ValueKind != JsonValueKind.String || !format.ValueEquals(Format)
            || !root.TryGetProperty("version", out var version) || version.ValueKind != JsonValueKind.Number
            || !version.TryGetInt32(out var number) || number < 1
            || !root.TryGetProperty("scoring", out _))
        {
            throw NotSettings(name);
        }

        if (number > Version)
        {
            throw new RibomeshException($"{name}: these are settings of version {number}, and this ribomesh reads {Version}; upgrade it");
        }
    }

    private static ScoringSettings Deserialize(string json, string name)
    {
        try
        {
            return JsonSerializer.Deserialize<Contents>(json, Json)!.Scoring;
        }
        catch (JsonException error)
        {
            var known = string.Join(", ", ScoringSettings.Parameters.Select(KeyOf));
            throw new RibomeshException(
                $"{name}, line {error.LineNumber + 1}: {error.Path?.TrimStart('$', '.')} is unknown or has the wrong type; "
                + $"scoring takes numbers for {known}",
                error);
        }
    }

    private static RibomeshException NotSettings(string name) =>
        new($"{name}: this is no settings file, which has \"format\": \"{Format}\", a version and scoring; `ribomesh tune` writes one");

    private sealed record Contents(string Format, int Version, ScoringSettings Scoring);
}
