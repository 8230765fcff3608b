using Ribomesh.Formats.Reading;
using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Formats;

internal enum InputFormat
{
    Fasta,
    Fastq,
    Stockholm,
    Clustal,
    Phylip,
    GenBank,
    Embl,
    Arb,
    ArbAscii,
    Compact,
    A3m,
}

/// <summary>
/// Reads sequences in any supported format and compression, both recognised by content. A bad record comes with a
/// <see cref="SequenceRecord.Fault"/> and reading goes on. A file that is truncated, or whose structure is lost, throws.
/// </summary>
internal sealed class SequenceReader : IDisposable
{
    private readonly InputFile file;
    private readonly IRecordParser parser;

    private SequenceReader(InputFile file, ReadOptions? options)
    {
        this.file = file;
        try
        {
            (Format, parser) = FormatDetector.Open(file, options ?? ReadOptions.Default);
            if (Format is not (InputFormat.Arb or InputFormat.ArbAscii))
            {
                RefuseArbAlignment(file.Name, options);
            }
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    /// <summary>What messages call the file.</summary>
    public string Name => file.Name;

    public InputFormat Format { get; }

    /// <summary>Complete after the last record.</summary>
    public AlignmentAnnotations Annotations => parser.Annotations;

    public long BytesRead => file.BytesRead;

    /// <summary>The size as stored, or null for a pipe.</summary>
    public long? TotalBytes => file.TotalBytes;

    public static SequenceReader Open(string pathOrDash, ReadOptions? options = null) => new(InputFile.Open(pathOrDash), options);

    /// <summary>Takes over a stream, and closes it when disposed.</summary>
    public static SequenceReader Open(Stream stream, string name, ReadOptions? options = null) =>
        new(InputFile.Open(stream, name), options);

    /// <summary>All records of a file that is small enough to hold.</summary>
    public static List<SequenceRecord> ReadAll(string pathOrDash, ReadOptions? options = null)
    {
        using var reader = Open(pathOrDash, options);
        return [.. reader.Records()];
    }

    /// <summary>For a file that is no ARB database: throws if the options choose an alignment in it.</summary>
    public static void RefuseArbAlignment(string name, ReadOptions? options)
    {
        if (options?.ArbAlignment is { } alignment)
        {
            throw new RibomeshException($"{name} is not an ARB database, so it has no alignment '{alignment}' to choose");
        }
    }

    /// <summary>The records in file order. Enumerate them once.</summary>
    public IEnumerable<SequenceRecord> Records() => parser.Records();

    public void Dispose() => file.Dispose();
}
