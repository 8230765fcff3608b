using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Formats;

/// <summary>The records of several files, one file after the other. Another thread may watch how far reading has come.</summary>
internal sealed class SequenceInput
{
    private readonly IReadOnlyList<string> paths;
    private readonly ReadOptions options;
    private readonly long? totalBytes = 0;
    private long bytesRead;

    public SequenceInput(IReadOnlyList<string> paths, ReadOptions? options = null)
    {
        this.paths = paths;
        this.options = options ?? ReadOptions.Default;
        foreach (var path in paths)
        {
            totalBytes += FileFacts.OfInput(path) is { Kind: PathKind.Regular } file ? file.Length : null;
        }
    }

    /// <summary>The records read so far.</summary>
    public long Count { get; private set; }

    /// <summary>The share of the stored bytes that has been read; null if a pipe is among the inputs.</summary>
    public double? Fraction => totalBytes is > 0 and { } total ? Math.Min(1, (double)bytesRead / total) : null;

    /// <summary>Those of the last file that was read to its end.</summary>
    public AlignmentAnnotations Annotations { get; private set; } = AlignmentAnnotations.None;

    /// <summary>How to read queries for a pipeline.</summary>
    public static ReadOptions ForQueries(bool prealigned, bool keepRaw) =>
        new() { KeepColumns = prealigned, KeepRaw = keepRaw, ResidueLimit = RecordStatus.LengthLimit };

    public IEnumerable<SequenceRecord> Records()
    {
        foreach (var path in paths)
        {
            var (before, counted) = (bytesRead, Count);
            using var reader = SequenceReader.Open(path, options);
            foreach (var record in reader.Records())
            {
                Count++;
                bytesRead = before + reader.BytesRead;
                yield return record;
            }

            // A file that is empty, as after a failed step of a pipeline, would not show in the total of several.
            if (Count == counted && paths.Count > 1)
            {
                options.Warn?.Invoke($"{reader.Name} has no sequences");
                continue;
            }

            Annotations = reader.Annotations;
        }
    }
}
