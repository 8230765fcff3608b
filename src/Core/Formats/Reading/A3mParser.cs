using System.Text;
using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Formats.Reading;

/// <summary>Reads A3M: FASTA in which lower-case letters stand between the columns.</summary>
internal sealed class A3mParser(IRecordParser fasta, string name, ReadOptions options) : IRecordParser
{
    private bool hasWarned;

    /// <summary>Only its name tells A3M from FASTA with masked stretches in lower case.</summary>
    public static bool IsNamed(string name) => Compressions.ContentExtension(name) == ".a3m";

    public IEnumerable<SequenceRecord> Records() => options.KeepColumns ? fasta.Records().Select(TakeOutInserts) : fasta.Records();

    private SequenceRecord TakeOutInserts(SequenceRecord record)
    {
        var letters = record.Residues;
        if (record.Fault is not null || !letters.AsSpan().ContainsAnyInRange((byte)'a', (byte)'z'))
        {
            return record;
        }

        var (residues, columns, inserts) = (new List<byte>(), new List<int>(), new List<Insert>());
        for (var i = 0; i < letters.Length;)
        {
            if (!char.IsAsciiLetterLower((char)letters[i]))
            {
                columns.Add(record.ColumnOf(i) - (i - residues.Count));
                residues.Add(letters[i++]);
                continue;
            }

            var run = letters.AsSpan(i).IndexOfAnyExceptInRange((byte)'a', (byte)'z') is >= 0 and var length ? length : letters.Length - i;
            inserts.Add(new Insert(residues.Count, Encoding.ASCII.GetString(letters, i, run).ToUpperInvariant()));
            i += run;
        }

        if (!options.UsesInserts && !hasWarned)
        {
            hasWarned = true;
            options.Warn?.Invoke($"{name}: in A3M, lower-case bases have no column, so they are left out of its rows");
        }

        var width = record.Width - (letters.Length - residues.Count);
        return record with { Residues = [.. residues], Columns = [.. columns], Width = width, Inserts = inserts };
    }
}
