using Ribomesh.Formats.Compact;
using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Formats;

/// <summary>Holds records for a second pass, in the compact format in a temporary file. Origins and faults are not kept.</summary>
internal sealed class RecordSpool : IDisposable
{
    private readonly SpoolFile file = new();

    // The compact format has no place for inserts, so each record's are kept beside it.
    private readonly SpoolFile insertFile = new();
    private readonly BinaryWriter inserts;
    private CompactWriter? writer;

    public RecordSpool()
    {
        writer = new CompactWriter(file, 0, Alphabet.Original, AlignmentAnnotations.None);
        inserts = new BinaryWriter(insertFile);
    }

    public long Count { get; private set; }

    public void Add(SequenceRecord record)
    {
        writer!.Write(record);
        inserts.Write7BitEncodedInt(record.Inserts.Count);
        foreach (var (residue, letters) in record.Inserts)
        {
            inserts.Write7BitEncodedInt(residue);
            inserts.Write(letters);
        }

        Count++;
    }

    /// <summary>The records in order, as often as needed. None can be added afterwards.</summary>
    public IEnumerable<SequenceRecord> Records()
    {
        writer?.Complete();
        writer = null;
        using var reader = new BinaryReader(new BufferedStream(insertFile.OpenRead()));
        foreach (var record in new CompactParser(file.OpenRead(), "a temporary file", ReadOptions.Default).Records())
        {
            var own = new Insert[reader.Read7BitEncodedInt()];
            for (var i = 0; i < own.Length; i++)
            {
                own[i] = new Insert(reader.Read7BitEncodedInt(), reader.ReadString());
            }

            yield return own.Length == 0 ? record : record with { Inserts = own };
        }
    }

    public void Dispose()
    {
        writer?.Dispose();
        file.Dispose();
        inserts.Dispose();
        insertFile.Dispose();
    }
}
