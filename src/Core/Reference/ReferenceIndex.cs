using System.Runtime.CompilerServices;
using System.Text;
using Ribomesh.Sequences;

namespace Ribomesh.Reference;

/// <summary>
/// A reference alignment, ready for searching. It is immutable and shared by all threads. A row is stored as one byte for each core
/// column, which lets rows be compared and summed as vectors, plus a short list of the places where it leaves the core's path.
/// </summary>
internal sealed class ReferenceIndex : IDisposable
{
    public const int MinK = 4, MaxK = 12;

    private readonly Dictionary<int, ReferenceIndex> otherKs = [];
    private readonly IndexSummary summary;
    private readonly Lazy<NameTable> names;
    private readonly Dictionary<string, byte[]> storedExtras;
    private readonly Dictionary<string, Lazy<byte[]>> madeExtras = [];

    private ReferenceIndex(IndexFile file)
    {
        File = file;
        try
        {
            summary = IndexSummary.FromBytes(file.Whole<byte>(IndexSection.Summary));
            Columns =
                new ColumnLayout(file.Whole<Slot>(IndexSection.Slots).ToArray(), file.Whole<Edge>(IndexSection.Edges).ToArray(), Width);
            Kmers = new KmerTable(file, K, RowCount);
            storedExtras = IndexExtras.FromBytes(file.Whole<byte>(IndexSection.Extras));
        }
        catch (Exception error)
        {
            file.Dispose();
            if (error is EndOfStreamException or IndexOutOfRangeException or OverflowException or FormatException)
            {
                throw file.Damaged("its sections do not fit together");
            }

            throw;
        }

        names = new(() => new NameTable(this));
    }

    public int RowCount => summary.RowCount;

    public int Width => summary.Width;

    public int K => summary.K;

    /// <summary>The number of bases from which a row counts as the whole gene.</summary>
    public int FullLength => summary.FullLength;

    public int LongestRow => summary.LongestRow;

    public string ContentId => File.ContentId;

    public AlignmentAnnotations Annotations => summary.Annotations;

    /// <summary>The key of every field that some row has.</summary>
    public IReadOnlyList<string> FieldKeys => summary.FieldKeys;

    public ColumnLayout Columns { get; }

    /// <summary>The base pairs that the annotation gives or the rows show.</summary>
    public ReadOnlySpan<SlotPair> Pairs => File.Whole<SlotPair>(IndexSection.Pairs);

    public KmerTable Kmers { get; }

    public IndexFile File { get; }

    /// <exception cref="BadIndexException">The file is no index, or is damaged.</exception>
    public static ReferenceIndex Open(string path) => new(IndexFile.Map(path));

    /// <summary>Whether a regular file starts as an index does. Nothing is read from a pipe.</summary>
    public static bool IsIndex(string path)
    {
        if (new FileInfo(path) is not { Exists: true } entry
            || (entry.ResolveLinkTarget(returnFinalTarget: true) ?? entry) is not FileInfo { Exists: true, Length: > 0 })
        {
            return false;
        }

        using var file = System.IO.File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete);
        Span<byte> head = stackalloc byte[IndexLayout.Magic.Length];
        return head[..RandomAccess.Read(file, head, 0)].SequenceEqual(IndexLayout.Magic);
    }

    /// <summary>Builds an index in memory.</summary>
    public static ReferenceIndex FromRecords(IEnumerable<SequenceRecord> rows, AlignmentAnnotations? annotations = null, int? k = null)
    {
        using var bytes = new MemoryStream();
        IndexBuilder.Build(rows, () => annotations ?? AlignmentAnnotations.None, bytes, threads: 1, k);
        return FromBytes(bytes.GetBuffer().AsSpan(0, (int)bytes.Length), "the reference");
    }

    public static ReferenceIndex FromBytes(ReadOnlySpan<byte> bytes, string name) => new(IndexFile.Copy(bytes, name));

    /// <summary>The index that <paramref name="write"/> writes, in a file that is gone once the index is disposed.</summary>
    public static ReferenceIndex InTemporaryFile(string name, Action<Stream> write)
    {
        var path = Path.GetTempFileName();
        using var file = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.Delete, 0, FileOptions.DeleteOnClose);
        write(file);
        return new(IndexFile.Map(file, name));
    }

    /// <summary>The bytes that the file has under this name, or null. The caller must not change them.</summary>
    public byte[]? StoredExtra(string name) => storedExtras.GetValueOrDefault(name);

    /// <summary>The extra as the file has it. If the file lacks it, it is made on first use.</summary>
    public byte[] Extra(IndexExtra extra)
    {
        if (StoredExtra(extra.Name) is { } stored)
        {
            return stored;
        }

        Lazy<byte[]>? made;
        lock (madeExtras)
        {
            if (!madeExtras.TryGetValue(extra.Name, out made))
            {
                madeExtras[extra.Name] = made = new(() => extra.Make(this));
            }
        }

        return made.Value;
    }

    /// <summary>The same rows under another k, built on first use in a temporary file, and disposed with this index.</summary>
    public ReferenceIndex WithK(int k)
    {
        lock (otherKs)
        {
            if (k != K && !otherKs.ContainsKey(k))
            {
                var rows = Enumerable.Range(0, RowCount).Select(Record);
                otherKs[k] = InTemporaryFile(
                    File.Name, file => IndexBuilder.Build(rows, () => Annotations, file, Environment.ProcessorCount, k));
            }

            return k == K ? this : otherKs[k];
        }
    }

    /// <summary>Checks the whole file. Otherwise a large index is checked block by block, as it is read.</summary>
    public void Verify() => File.Verify();

    public string Name(int row) => SequenceRecord.NameOf(Header(row));

    public ReadOnlySpan<byte> Header(int row) => File.Items<byte>(IndexSection.Text, Entry(row).TextOffset, Entry(row).HeaderBytes);

    public IReadOnlyList<Field> Fields(int row)
    {
        var entry = Entry(row);
        var bytes = File.Items<byte>(IndexSection.Text, entry.TextOffset + entry.HeaderBytes, entry.FieldBytes);
        using var reader = new BinaryReader(new MemoryStream(bytes.ToArray()), Encoding.UTF8);
        var fields = new List<Field>();
        while (reader.BaseStream.Position < bytes.Length)
        {
            fields.Add(new Field(summary.FieldKeys[reader.Read7BitEncodedInt()], reader.ReadString()));
        }

        return fields;
    }

    /// <summary>The row's number of bases. A row of gaps alone has none, and is never a relative.</summary>
    public int Length(int row) => Entry(row).Length;

    public int FirstColumn(int row) => Entry(row).FirstColumn;

    public int LastColumn(int row) => Entry(row).LastColumn;

    /// <summary>The first call reads every name.</summary>
    public IEnumerable<int> RowsNamed(string name) => names.Value.Find(name);

    /// <summary>The row's mask in each core column, 0 for a gap, padded with zeros to <see cref="ColumnLayout.CoreStride"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<byte> CoreBases(int row) =>
        File.Items<byte>(IndexSection.CoreBases, (long)row * Columns.CoreStride, Columns.CoreStride);

    /// <summary>The row's first base, each base outside the core, and each core base after a gap or such a base; in column order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<Jump> Jumps(int row)
    {
        ref readonly var entry = ref Entry(row);
        return File.Items<Jump>(IndexSection.Jumps, entry.FirstJump, entry.JumpCount);
    }

    /// <summary>Decodes a row into buffers of at least its length, and returns that length. Columns may be empty, if not wanted.</summary>
    public int ReadRow(int row, Span<byte> masks, Span<int> columns)
    {
        var core = CoreBases(row);
        var jumps = Jumps(row);
        var (slots, edges) = (Columns.Slots, Columns.Edges);
        var length = 0;
        for (var i = 0; i < jumps.Length; i++)
        {
            ref readonly var slot = ref slots[edges[jumps[i].Edge].To];
            if (slot.IsCore == 0)
            {
                masks[length] = jumps[i].Mask;
                if (!columns.IsEmpty)
                {
                    columns[length] = slot.Column;
                }

                length++;
                continue;
            }

            // A run of core bases lasts until the next jump leaves it.
            var run = i + 1 < jumps.Length ? slots[edges[jumps[i + 1].Edge].From].CoresBefore + 1 - slot.CoresBefore : Length(row) - length;
            core.Slice(slot.CoresBefore, run).CopyTo(masks[length..]);
            if (!columns.IsEmpty)
            {
                Columns.CoreColumns.AsSpan(slot.CoresBefore, run).CopyTo(columns[length..]);
            }

            length += run;
        }

        return length;
    }

    /// <summary>The row in upper case, with U if the reference was written as RNA.</summary>
    public SequenceRecord Record(int row)
    {
        var (letters, columns) = (new byte[Length(row)], new int[Length(row)]);
        ReadRow(row, letters, columns);
        foreach (ref var letter in letters.AsSpan())
        {
            letter = letter == Nucleotide.T && summary.IsRna ? (byte)'U' : Nucleotide.Letter(letter);
        }

        return new SequenceRecord
        {
            Header = Header(row).ToArray(),
            Residues = letters,
            Columns = columns,
            Width = Width,
            Fields = Fields(row),
            Origin = new RecordOrigin(File.Name, 0, row + 1),
        };
    }

    public void Dispose()
    {
        File.Dispose();
        foreach (var other in otherKs.Values)
        {
            other.Dispose();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref readonly RowEntry Entry(int row) => ref File.Items<RowEntry>(IndexSection.Rows, row, 1)[0];
}
