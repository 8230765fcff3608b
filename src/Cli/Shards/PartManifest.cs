using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using Ribomesh.Analysis;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Running;

namespace Ribomesh.Cli.Shards;

/// <summary>An input as the command line named it, and its size as stored.</summary>
internal sealed record RunInput(string Name, long Length);

/// <summary>What a part says of itself. It is stored as JSON, so members may be added but not renamed.</summary>
internal sealed record PartManifest
{
    public required Shard Shard { get; init; }

    /// <summary>All that must be the same in the parts of one run, each by the name that a message gives it.</summary>
    public required IReadOnlyDictionary<string, string> Identity { get; init; }

    /// <summary>The outputs that the shard's command named, relative to the part's folder, so that the folder can be moved.</summary>
    public required OutputOptions Outputs { get; init; }

    public required ShardedRun Run { get; init; }

    /// <summary>In the order of the part's results.</summary>
    public IReadOnlyList<Piece> Pieces { get; init; } = [];

    /// <summary>A manifest without its pieces, which are known only when the input has been read.</summary>
    public static PartManifest Of(Shard shard, string partPath, PreparedRun run, RunRequest request, ShardInput input)
    {
        var folder = Path.GetDirectoryName(Path.GetFullPath(partPath))!;
        var searchDatabase = request.Attachments.GetValueOrDefault(Attachment.SearchDatabase);
        var whole = new ShardedRun(
            [.. input.Sources.Select(source => new RunInput(source.Name, source.Length))],
            run.Options.ToJson(),
            Encoding.UTF8.GetString(run.Description.ToJson()),
            IndexOrigin.Of(request.Reference, run.Reference.ContentId),
            searchDatabase is null ? null : IndexOrigin.Of(searchDatabase, run.Searched.ContentId))
        {
            NamedIndexes = run.Options.References is null
                ? null
                : run.Indexes.ToDictionary(
                    index => index.Key, index => IndexOrigin.Of(request.Attachments[index.Key], index.Value.ContentId)),
        };
        return new PartManifest
        {
            Shard = shard,
            Identity = IdentityOf(shard, whole, run, input),
            Outputs = MovePaths(request.Outputs, path => Path.IsPathRooted(path) ? path : Path.GetRelativePath(folder, path)),
            Run = whole,
        };
    }

    /// <summary>The first thing that makes the other a part of a different run, or null.</summary>
    public string? DifferenceFrom(PartManifest other) => Identity.Keys.Union(other.Identity.Keys)
        .FirstOrDefault(name => Identity.GetValueOrDefault(name) != other.Identity.GetValueOrDefault(name));

    /// <summary>The outputs that the shard's command named, for a part that now lies at this path.</summary>
    public OutputOptions OutputsBeside(string partPath) =>
        MovePaths(Outputs, path => Path.Combine(Path.GetDirectoryName(partPath) ?? "", path));

    private static OutputOptions MovePaths(OutputOptions outputs, Func<string, string> move) =>
        outputs with { Files = outputs.Files.ToDictionary(file => file.Key, file => file.Value == "-" ? "-" : move(file.Value)) };

    private static Dictionary<string, string> IdentityOf(Shard shard, ShardedRun whole, PreparedRun run, ShardInput input)
    {
        var identity = new Dictionary<string, string>
        {
            ["the number of shards"] = $"{shard.Count}",
            ["the version of ribomesh"] = ContentHash.OfThisBuild,
            ["the input"] = input.Fingerprint(),
            ["the reference"] = whole.Reference.ContentId,
        };
        foreach (var (role, path) in run.AttachmentFiles)
        {
            identity[$"the {role} file"] = Attachment.IsIndex(role) ? run.Indexes[role].ContentId : ContentHash.OfFile(path);
        }

        foreach (var option in JsonElement.Parse(whole.Options).EnumerateObject())
        {
            identity[$"the setting '{option.Name}'"] = option.Value.GetRawText();
        }

        identity["--keep-confidence"] = $"{run.Description.ConfidenceAsked}";
        return identity;
    }
}

/// <summary>What the merge needs to know of the whole run.</summary>
/// <param name="Options">The <see cref="Pipeline.AlignOptions"/> that the results were made with, as JSON.</param>
/// <param name="Description">The <see cref="RunDescription"/>, as JSON.</param>
internal sealed record ShardedRun(
    IReadOnlyList<RunInput> Inputs, string Options, string Description, IndexOrigin Reference, IndexOrigin? SearchDatabase)
{
    /// <summary>With named references, each of them and of their search databases, by <see cref="Attachment"/> role.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, IndexOrigin>? NamedIndexes { get; init; }

    /// <summary>Every index of the run, by role.</summary>
    public IReadOnlyDictionary<string, IndexOrigin> Indexes() => NamedIndexes ?? (SearchDatabase is null
        ? new Dictionary<string, IndexOrigin> { [Attachment.Reference] = Reference }
        : new() { [Attachment.Reference] = Reference, [Attachment.SearchDatabase] = SearchDatabase });
}

/// <summary>Where a shard found a reference or a search database, and how to know it again.</summary>
/// <param name="Path">Null if it came through a pipe.</param>
internal sealed record IndexOrigin(string? Path, string ContentId)
{
    public static IndexOrigin Of(string path, string contentId) =>
        new(path != "-" && FileFacts.OfInput(path).Kind == PathKind.Regular ? System.IO.Path.GetFullPath(path) : null, contentId);
}
