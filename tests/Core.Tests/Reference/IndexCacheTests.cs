using Ribomesh.Reference;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.Reference;

public sealed class IndexCacheTests
{
    [Theory]
    [InlineData(350, "acd")]
    [InlineData(10, "a")]
    public void Trimming_keeps_the_recently_used_entries_and_every_file_that_is_not_its_own(int limit, string kept)
    {
        using var scratch = new Scratch();
        var cache = new IndexCache(scratch.Folder, limit);
        string Entry(char key) => cache.EntryFor(new string(key, 32));
        string Make(string path, int daysOld)
        {
            File.WriteAllBytes(path, new byte[100]);
            File.SetLastWriteTimeUtc(path, DateTime.UtcNow.AddDays(-daysOld));
            File.SetLastAccessTimeUtc(path, DateTime.UtcNow.AddDays(-daysOld));
            return path;
        }

        string[] staying = [Make(scratch["silva.index"], 99), Make(Entry('e') + ".00000001.partial", 0)];
        Make(Entry('f') + ".00000002.partial", 2);
        Make(Entry('a'), 9);
        Make(Entry('b'), 7);
        IndexCache.MarkUsed(Make(Entry('c'), 8));
        Make(Entry('d'), 6);

        cache.Trim(keep: Entry('a'));

        Assert.Equal(kept.Select(Entry).Concat(staying).Order(), Directory.GetFiles(scratch.Folder).Order());
    }

    [Fact]
    public void Using_an_entry_does_not_make_it_look_changed()
    {
        var (entry, written) = (Path.GetTempFileName(), new DateTime(2020, 1, 1, 0, 0, 0, DateTimeKind.Utc));
        File.SetLastWriteTimeUtc(entry, written);

        IndexCache.MarkUsed(entry);

        var after = File.GetLastWriteTimeUtc(entry);
        File.Delete(entry);
        Assert.Equal(written, after);
    }
}
