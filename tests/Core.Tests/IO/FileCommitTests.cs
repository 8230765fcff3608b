using Ribomesh.IO;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.IO;

public sealed class FileCommitTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void If_any_file_cannot_be_named_all_are_as_they_were(int failing)
    {
        using var scratch = new Scratch();
        scratch.Write("replaced", "old");
        scratch.Write("omitted", "old");
        List<OutputFile> files = [Create(scratch["replaced"], "new"), Create(scratch["added"], "new"), Create(scratch["omitted"], "")];
        files.Insert(failing, Create(scratch["blocked"], "new"));
        Directory.CreateDirectory(scratch["blocked/inside"]);

        Assert.Contains("blocked", Assert.Throws<RibomeshException>(() => OutputFile.CommitAll(files)).Message);
        files.ForEach(file => file.Dispose());

        Assert.Equal(["omitted: old", "replaced: old"], Contents(scratch));
    }

    [Fact]
    public void A_commit_replaces_adds_and_removes_and_leaves_nothing_else()
    {
        using var scratch = new Scratch();
        scratch.Write("replaced", "old");
        scratch.Write("omitted", "old");
        List<OutputFile> files =
        [
            Create(scratch["replaced"], "new"), Create(scratch["added"], "new"),
            Create(scratch["omitted"], ""), Create(scratch["never"], ""),
        ];

        OutputFile.CommitAll(files);
        files.ForEach(file => file.Dispose());

        Assert.Equal(["added: new", "replaced: new"], Contents(scratch));
    }

    private static OutputFile Create(string path, string text)
    {
        var file = OutputFile.Create(path);
        file.IsOmittedWhenEmpty = true;
        file.Stream.Write(System.Text.Encoding.ASCII.GetBytes(text));
        return file;
    }

    private static IEnumerable<string> Contents(Scratch scratch) =>
        Directory.GetFiles(scratch.Folder).Select(file => $"{Path.GetFileName(file)}: {File.ReadAllText(file)}").Order();
}
