using System.Text.RegularExpressions;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests;

/// <summary>Keeps the folders of Core, and the projects, free of cycles. CONTRIBUTING.md has the map.</summary>
public sealed partial class LayerTests
{
    /// <summary>A folder may use itself, and the folders of the lines above its own.</summary>
    private static readonly string[][] Layers =
    [
        ["Numerics", "Sequences"],
        ["IO"],
        ["Formats"],
        ["Reference"],
        ["Results"],
        ["Aligners"],
        ["Analysis", "Extraction"],
        ["Pipeline"],
        ["Output"],
        ["Running"],
        ["Tools"],
        ["Api"],
    ];

    private static readonly string CoreFolder = Checkout.PathOf("src/Core");

    [Fact]
    public void Every_folder_of_Core_has_a_layer()
    {
        var folders = Directory.GetDirectories(CoreFolder).Select(Path.GetFileName).Except(["bin", "obj"]);

        Assert.Equal(Layers.SelectMany(layer => layer).Order(), folders.Order());
    }

    [Fact]
    public void A_folder_uses_only_the_layers_above_it()
    {
        var typesOf = Sources().ToLookup(source => source.Folder).ToDictionary(
            folder => folder.Key,
            folder => folder.SelectMany(source => TypeDeclaration().Matches(source.Code)).Select(type => type.Groups[1].Value).ToHashSet());

        var violations =
            from source in Sources()
            from used in typesOf.Keys
            where used != source.Folder && LayerOf(used) >= LayerOf(source.Folder) && Uses(source.Code, used, typesOf[used])
            select $"{source.File} uses {used}";

        Assert.Empty(violations);
    }

    /// <summary>The test above finds a use by its namespace, so a type must not hide in that of another folder.</summary>
    [Fact]
    public void A_file_is_in_the_namespace_of_its_folder()
    {
        var misplaced = Sources().Where(source => source.Folder != "Api" && !source.Code.Contains($"namespace Ribomesh.{source.Folder}"));

        Assert.Empty(misplaced.Select(source => source.File));
    }

    [Theory]
    [InlineData("Core")]
    [InlineData("DeNovo", "Core")]
    [InlineData("Shared", "Core", "DeNovo")]
    [InlineData("Seed", "Shared")]
    [InlineData("Coordinator", "Shared")]
    [InlineData("Worker", "Shared")]
    public void A_project_refers_only_to_those_below_it(string project, params string[] allowed)
    {
        var references = ProjectReference().Matches(File.ReadAllText(Checkout.PathOf($"src/{project}/{project}.csproj")));

        Assert.Empty(references.Select(reference => reference.Groups[1].Value).Except(allowed));
    }

    private static int LayerOf(string folder) => Array.FindIndex(Layers, layer => layer.Contains(folder));

    /// <summary>By a using directive, or by a qualified name such as Pipeline.AlignOptions.</summary>
    private static bool Uses(string code, string folder, HashSet<string> types) =>
        Regex.IsMatch(code, $@"\bRibomesh\.{folder}\b")
        || Regex.Matches(code, $@"(?<![\w.]){folder}(?:\.(\w+))+")
            .Any(name => name.Groups[1].Captures.Any(part => types.Contains(part.Value)));

    private static IEnumerable<(string Folder, string File, string Code)> Sources() =>
        from folder in Layers.SelectMany(layer => layer)
        from file in Directory.EnumerateFiles(Path.Join(CoreFolder, folder), "*.cs", SearchOption.AllDirectories)
        select (folder, Path.GetRelativePath(CoreFolder, file), File.ReadAllText(file));

    [GeneratedRegex(@"^internal [a-z ]*(?:class|struct|record|interface|enum) ([A-Z]\w+)", RegexOptions.Multiline)]
    private static partial Regex TypeDeclaration();

    [GeneratedRegex("""<ProjectReference Include="\.\./(\w+)/""")]
    private static partial Regex ProjectReference();
}
