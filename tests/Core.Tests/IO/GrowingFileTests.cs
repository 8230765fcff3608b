using Ribomesh.IO;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.IO;

public sealed class GrowingFileTests : IDisposable
{
    private const int MiB = 1 << 20;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(GrowingFile.SmallFile - 1, 100_000)]
    [InlineData(GrowingFile.SmallFile, MiB)]
    [InlineData(GrowingFile.SmallFile + 1, 5_000)]
    [InlineData(GrowingFile.SmallFile + 8 * MiB, 30 * MiB)]
    [InlineData(GrowingFile.SmallFile + 21 * MiB + 777, 300_000)]
    public void A_file_holds_what_was_written_however_that_was_cut(int length, int longestWrite)
    {
        var random = new Random(length);
        var (path, content) = (Path.Join(scratch.Folder, "out"), Noise(random, length));
        using (var file = new GrowingFile(path))
        {
            for (var done = 0; done < length;)
            {
                var count = Math.Min(length - done, random.Next(longestWrite));
                file.Write(content.AsSpan(done, count));
                done += count;
            }

            file.Finish();
            file.Write("more"u8);
            file.Finish();
        }

        Assert.True(File.ReadAllBytes(path).AsSpan().SequenceEqual([.. content, .. "more"u8]));
    }

    [Fact]
    public void Bytes_that_the_disk_refuses_to_take_directly_are_written_in_the_ordinary_way()
    {
        var (path, content) = (scratch.Write("out", "x"), Noise(new Random(1), 12 * MiB));
        using var file = File.OpenHandle(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);

        // No disk takes a direct write that starts at an odd byte.
        using var writer = DirectWriter.TryOpen(path, file, start: 1);
        var taken = writer?.Take(content) ?? 0;
        writer?.Finish();

        Assert.Equal(FileSystems.Of(file) != FileSystemKind.Other, taken > 0);
        Assert.True(File.ReadAllBytes(path).AsSpan(1).SequenceEqual(content.AsSpan(0, taken)));
    }

    private static byte[] Noise(Random random, int length)
    {
        var bytes = new byte[length];
        random.NextBytes(bytes);
        return bytes;
    }
}
