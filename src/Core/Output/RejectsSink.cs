using System.Text;
using Ribomesh.IO;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Output;

/// <summary>Writes the refused records as they came, or as FASTA or FASTQ where a record has no text of its own.</summary>
internal sealed class RejectsSink(OutputFile file) : IResultSink
{
    private readonly Stream stream = file.Stream;

    public void Write(RecordResult result)
    {
        if (result.Placement is not null)
        {
            return;
        }

        if (result.Query.Raw is [.., var last] raw)
        {
            stream.Write(raw);
            stream.Write(last is (byte)'\n' or (byte)'\r' ? [] : "\n"u8);
        }
        else
        {
            Spell(result.Query);
        }
    }

    public void Complete()
    {
    }

    public void Dispose()
    {
    }

    private void Spell(SequenceRecord query)
    {
        stream.Write(query.Qualities is null ? ">"u8 : "@"u8);
        WriteLine(query.Header);
        WriteLine(query.Columns is null ? query.Residues : Encoding.Latin1.GetBytes(query.ToGappedText()));
        if (query.Qualities is { } qualities)
        {
            WriteLine("+"u8);
            WriteLine(qualities);
        }
    }

    private void WriteLine(ReadOnlySpan<byte> line)
    {
        stream.Write(line);
        stream.Write("\n"u8);
    }
}
