using Ribomesh.Formats.Splitting;
using Ribomesh.Output;
using Ribomesh.Results;

namespace Ribomesh.Cli.Shards;

/// <summary>The parts of one run, each exactly once, read as the results of that run.</summary>
internal sealed class PartSet
{
    private const int MostListed = 20;

    /// <summary>In the order of their shards.</summary>
    private readonly List<Part> parts;

    private PartSet(List<Part> parts, ShardedRun run)
    {
        this.parts = parts;
        Run = run;
    }

    /// <summary>As the first shard describes it.</summary>
    public ShardedRun Run { get; }

    public long Records => parts.Sum(part => part.Pieces.Sum(piece => piece.Taken));

    /// <summary>Refuses a part that is foreign, doubled or missing. The order of the paths does not matter.</summary>
    public static PartSet Open(IReadOnlyList<string> paths)
    {
        var first = new PartFile(paths[0]).ReadManifest();
        var run = first.Run;
        var parts = new Part?[first.Shard.Count];
        foreach (var path in paths)
        {
            var file = new PartFile(path);
            var manifest = file.ReadManifest();
            if (manifest.DifferenceFrom(first) is { } differing)
            {
                throw new RibomeshException(
                    $"{path} and {paths[0]} are parts of different runs: {differing} is not the same; give the parts of one run");
            }

            if (parts[manifest.Shard.Number - 1] is { } twin)
            {
                throw new RibomeshException($"part {manifest.Shard} is given twice, as {twin.File.Path} and as {path}; give it once");
            }

            parts[manifest.Shard.Number - 1] = new Part(file, manifest.Pieces, manifest.OutputsBeside(path), manifest.Outputs);
            run = manifest.Shard.Number == 1 ? manifest.Run : run;
        }

        RequireAll(parts);
        return new PartSet([.. parts.OfType<Part>()], run);
    }

    /// <summary>The outputs that the shards' command named.</summary>
    public OutputOptions NamedOutputs()
    {
        var first = parts[0].Named;
        bool IsSame(OutputOptions other) => other with { Files = first.Files } == first && other.Files.ToHashSet().SetEquals(first.Files);
        return parts.Find(part => !IsSame(part.Named)) is { } odd
            ? throw new UsageException(
                $"{odd.File.Path} and {parts[0].File.Path} were made for different outputs; name them here, as -o FILE")
            : parts[0].Outputs;
    }

    /// <summary>Every result in input order, with the origin that it has in an undivided run. Enumerate them once.</summary>
    public IEnumerable<RecordResult> Results(Action<string> warn)
    {
        var sharesByInput = parts.SelectMany(part => part.Pieces, (part, piece) => new Share(part.File, piece))
            .ToLookup(share => share.Piece.Input);
        foreach (var (index, input) in Run.Inputs.Index())
        {
            Share[] shares = [.. sharesByInput[index]];
            RequireSameReading(input, shares);
            if (shares.All(share => share.Piece.Taken == 0) && Run.Inputs.Count > 1)
            {
                warn($"{input.Name} has no sequences");
            }

            foreach (var result in shares is [{ Piece.IsDealt: true }, ..] ? Dealt(input, shares) : Ranges(input, shares))
            {
                yield return result;
            }
        }

        parts.ForEach(part => part.File.RequireAllRead());
    }

    private static void RequireAll(Part?[] parts)
    {
        var missing = Enumerable.Range(1, parts.Length).Where(number => parts[number - 1] is null).ToList();
        if (missing.Count == 0)
        {
            return;
        }

        // Written as Slurm's --array takes them. In a run of consecutive numbers, a number less its place in the list is constant.
        var runs = missing.Index().GroupBy(entry => entry.Item - entry.Index, entry => entry.Item)
            .Select(run => run.Count() == 1 ? $"{run.First()}" : $"{run.First()}-{run.Last()}").ToList();
        var list = string.Join(',', runs.Take(MostListed)) + (runs.Count > MostListed ? ",..." : "");
        throw new RibomeshException(missing.Count == 1
            ? $"part {list} of {parts.Length} is missing; run `align --shard {list}/{parts.Length}`, or add its file"
            : $"{missing.Count} parts of {parts.Length} are missing: {list}; run those shards, or add their files");
    }

    /// <summary>The shards compare only samples of a large input. A change elsewhere in it can still show here.</summary>
    private static void RequireSameReading(RunInput input, Share[] shares)
    {
        bool Agrees(Piece piece) => piece.IsDealt == shares[0].Piece.IsDealt && (!piece.IsDealt || piece.Read == shares[0].Piece.Read);
        if (Array.Find(shares, share => !Agrees(share.Piece)) is { } odd)
        {
            throw new RibomeshException(
                $"{odd.File.Path} and {shares[0].File.Path} found different records in {input.Name}; run all shards on the same file");
        }
    }

    private static IEnumerable<RecordResult> Ranges(RunInput input, Share[] shares)
    {
        var offset = default(RangeOffset);
        foreach (var (file, piece) in shares)
        {
            for (long taken = 0; taken < piece.Taken; taken++)
            {
                yield return InWholeInput(file.ReadResult(), input, offset);
            }

            offset += piece.Read;
        }
    }

    private static IEnumerable<RecordResult> Dealt(RunInput input, Share[] shares)
    {
        var starts = Array.ConvertAll(shares, share => share.Piece.Start);
        for (long ordinal = 0; ordinal < shares[0].Piece.Read.Records; ordinal++)
        {
            var found = Array.BinarySearch(starts, Piece.ByteOf(ordinal, input.Length));
            var owner = shares[found >= 0 ? found : ~found - 1];
            yield return InWholeInput(owner.File.ReadResult(), input, default);
        }
    }

    /// <summary>Also gives the input one name, since shards may have read copies of it in different folders.</summary>
    private static RecordResult InWholeInput(RecordResult result, RunInput input, RangeOffset offset)
    {
        var query = offset.Apply(result.Query);
        return result with
        {
            Query = query.Origin.File == input.Name ? query : query with { Origin = query.Origin with { File = input.Name } },
            Detail = query.Fault is not null && result.Detail is { } detail ? offset.ApplyToDetail(detail) : result.Detail,
        };
    }

    /// <param name="Outputs">The outputs that its command named, as seen from the current folder.</param>
    /// <param name="Named">The same, as seen from the part's folder.</param>
    private sealed record Part(PartFile File, IReadOnlyList<Piece> Pieces, OutputOptions Outputs, OutputOptions Named);

    private sealed record Share(PartFile File, Piece Piece);
}
