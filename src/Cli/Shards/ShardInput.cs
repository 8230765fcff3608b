using System.IO.Hashing;
using Ribomesh.Formats;
using Ribomesh.Formats.Splitting;
using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Cli.Shards;

/// <summary>
/// The records of one shard. The inputs' stored bytes are laid end to end and cut into equal shares, so a shard parses only the inputs
/// that its share touches. Another thread may watch how far reading has come.
/// </summary>
internal sealed class ShardInput
{
    // A range's ends move to the next record, and in zstd to the next frame. That would leave smaller shares than these uneven.
    private const long SmallestRange = 1 << 20;
    private const long SmallestZstdRange = 8 << 20;

    private const int Samples = 64;
    private const int SampleLength = 256 << 10;

    private readonly Shard shard;
    private readonly ReadOptions options;
    private readonly long totalLength;
    private double bytesDone;

    public ShardInput(IEnumerable<string> paths, Shard shard, ReadOptions options)
    {
        this.shard = shard;
        this.options = options;
        Sources = [.. paths.Select(OpenSource)];
        totalLength = Sources.Sum(source => source.Length);
    }

    /// <summary>All inputs of the run.</summary>
    public IReadOnlyList<ByteSource> Sources { get; }

    /// <summary>Complete after the last record.</summary>
    public List<Piece> Pieces { get; } = [];

    public double Fraction => Math.Min(1, bytesDone * shard.Count / Math.Max(totalLength, 1));

    /// <summary>Tells inputs apart cheaply: a hash of their sizes and of evenly spread samples, which cover small ones whole.</summary>
    public string Fingerprint()
    {
        var hash = new XxHash128();
        foreach (var source in Sources)
        {
            hash.Append(BitConverter.GetBytes(source.Length));
        }

        for (var sample = 0; sample < Samples; sample++)
        {
            var end = Cut(sample + 1, Samples);
            foreach (var (input, from, to) in Overlaps(Math.Max(Cut(sample, Samples), end - SampleLength), end))
            {
                using var bytes = SourceStream.Between(Sources[input], from, to);
                hash.Append(bytes);
            }
        }

        return Convert.ToHexStringLower(hash.GetCurrentHash());
    }

    /// <summary>In input order. In a range, lines and numbers count from its start; the merge makes them the file's.</summary>
    public IEnumerable<SequenceRecord> Records()
    {
        foreach (var (input, start, end) in Overlaps(Cut(shard.Number - 1, shard.Count), Cut(shard.Number, shard.Count)))
        {
            var source = Sources[input];
            var range = RangeOf(source, start, end);
            var isDealt = range.Kind == SplitKind.Whole;
            var bytesBefore = bytesDone;
            var (ordinal, taken) = (0L, 0L);
            using var reader = RangeReader.Open(source, range, options);
            foreach (var record in reader.Records())
            {
                if (!isDealt || (Piece.ByteOf(ordinal++, source.Length) is var place && place >= start && place < end))
                {
                    taken++;
                    bytesDone = bytesBefore + ((double)reader.BytesRead / (range.End - range.Start) * (end - start));
                    yield return record;
                }
            }

            bytesDone = bytesBefore + (end - start);
            Pieces.Add(new Piece(input, start, end, isDealt, reader.Count, taken));
        }
    }

    private static ByteSource OpenSource(string path) =>
        path == "-" || FileFacts.OfInput(path).Kind is PathKind.Pipe or PathKind.Device
            ? throw new UsageException("--shard needs inputs that are files, which every shard can read; a pipe will not do")
            : ByteSource.FromFile(path);

    /// <summary>All shards that share a source decide alike, since nothing here depends on the shard's number.</summary>
    private SourceRange RangeOf(ByteSource source, long start, long end)
    {
        var share = totalLength / shard.Count;
        var kind = share < SmallestRange || end - start == source.Length ? SplitKind.Whole : SourceSplitter.Recognise(source);
        var isTooCoarse = kind is SplitKind.ZstdFasta or SplitKind.ZstdFastq && share < SmallestZstdRange;
        return kind == SplitKind.Whole || isTooCoarse ? SourceRange.Whole(source.Length) : new SourceRange(kind, start, end);
    }

    private long Cut(int index, int count) => (long)((Int128)totalLength * index / count);

    /// <summary>The bytes of each input that lie between two offsets in all of them, joined.</summary>
    private IEnumerable<(int Input, long Start, long End)> Overlaps(long start, long end)
    {
        long before = 0;
        for (var input = 0; input < Sources.Count; before += Sources[input++].Length)
        {
            var (from, to) = (Math.Max(start - before, 0), Math.Min(end - before, Sources[input].Length));
            if (from < to)
            {
                yield return (input, from, to);
            }
        }
    }
}
