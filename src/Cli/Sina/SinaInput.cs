using System.Text;
using Ribomesh.Formats;
using Ribomesh.Formats.Tables;
using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Cli.Sina;

/// <summary>The queries of a SINA run: the selected records of its input.</summary>
internal sealed class SinaInput : IDisposable
{
    private readonly SinaSource source;
    private readonly SinaLog log;
    private readonly InputFile? whole;
    private readonly SequenceReader reader;

    public SinaInput(SinaSource source, ReadOptions options, SinaLog log)
    {
        (this.source, this.log) = (source, log);
        options = options with { Warn = log.Warn };
        var (size, index) = source.Block;
        try
        {
            whole = size > 0 ? InputFile.Open(source.Path) : null;
            var start = whole is null ? [] : whole.Stream.Peek(4096).TrimStart(Encoding.UTF8.Preamble).TrimStart(" \t\r\n"u8);
            if (start is not ([] or [(byte)'>' or (byte)';', ..]))
            {
                throw new RibomeshException($"{whole!.Name} is not FASTA, which --fasta-block needs; use --select-skip and --select-step");
            }

            reader = whole is null
                ? SequenceReader.Open(source.Path, options)
                : SequenceReader.Open(new FastaBlockStream(whole.Stream, size, index), $"{whole.Name}, block {index}", options);
        }
        catch
        {
            whole?.Dispose();
            throw;
        }
    }

    public bool IsArb => reader.Format is InputFormat.Arb or InputFormat.ArbAscii;

    /// <summary>Complete after the last record.</summary>
    public AlignmentAnnotations Annotations => reader.Annotations;

    public long Count { get; private set; }

    public double? Fraction => reader.TotalBytes is > 0 and { } total ? Math.Min(1, (double)reader.BytesRead / total) : null;

    public void CheckType()
    {
        if ((source.Type == SinaInputType.Arb && !IsArb) || (source.Type == SinaInputType.Fasta && reader.Format != InputFormat.Fasta))
        {
            throw new RibomeshException($"{reader.Name} is {reader.Format}, not what --intype says; leave that option out");
        }
    }

    public IEnumerable<SequenceRecord> Records()
    {
        var names = source.NamesFile is { } path ? new NameList(path) : null;
        var position = 0L;
        foreach (var record in reader.Records().Where(record => names?.Contains(record.Name) != false))
        {
            names?.MarkSeen(record.Name);
            if (position++ - source.Skip is >= 0 and var kept && kept % source.Step == 0)
            {
                Count++;
                yield return record;
            }
        }

        if (names?.UnseenWarning() is { } warning)
        {
            log.Warn($"--select-file {warning}");
        }
    }

    public void Dispose()
    {
        reader.Dispose();
        whole?.Dispose();
    }
}
