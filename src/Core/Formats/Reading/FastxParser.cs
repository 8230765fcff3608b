using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Formats.Reading;

/// <summary>Reads FASTA and FASTQ records in any order, as joined files and the rejects of several inputs have them.</summary>
internal sealed class FastxParser(LineReader lines, ReadOptions options) : IRecordParser
{
    private FastaParser Fasta => field ??= new(lines, options);

    private FastqParser Fastq => field ??= new(lines, options);

    public IEnumerable<SequenceRecord> Records()
    {
        for (long number = 1; lines.PeekByte() is >= 0 and var first; number++)
        {
            var record = first == '>' ? Fasta.ReadRecord(number) : Fastq.ReadRecord(number);
            for (; record.Continues; record = Fasta.ReadOn())
            {
                yield return record;
            }

            yield return record;
        }
    }
}
