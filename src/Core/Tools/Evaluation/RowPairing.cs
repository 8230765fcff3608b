using Ribomesh.Sequences;

namespace Ribomesh.Tools.Evaluation;

/// <summary>A row of the trusted alignment, with the column that the tested alignment gives each of its residues.</summary>
/// <param name="Trusted">The trusted row.</param>
/// <param name="Test">The tested row, or null if there is none with these residues.</param>
/// <param name="Offset">The residue of the trusted row at which the tested one starts, which may have lost its ends.</param>
internal sealed record RowPair(SequenceRecord Trusted, SequenceRecord? Test, int Offset)
{
    public const int Absent = -1;

    public int TestColumn(int residue) =>
        Test is not null && (uint)(residue - Offset) < (uint)Test.Residues.Length ? Test.ColumnOf(residue - Offset) : Absent;
}

/// <summary>Matches the rows of two alignments by name, and a repeated name by its order.</summary>
internal sealed class RowPairing
{
    public RowPairing(IReadOnlyList<SequenceRecord> trusted, IReadOnlyList<SequenceRecord> test)
    {
        var waiting = test.GroupBy(row => row.Name).ToDictionary(rows => rows.Key, rows => new Queue<SequenceRecord>(rows));
        foreach (var row in trusted)
        {
            if (!waiting.TryGetValue(row.Name, out var queue) || !queue.TryDequeue(out var other))
            {
                Missing.Add(row);
                Pairs.Add(new RowPair(row, null, 0));
                continue;
            }

            var offset = Locate(row, other);
            if (offset < 0)
            {
                Changed.Add(other);
            }
            else if (other.Residues.Length < row.Residues.Length)
            {
                Trimmed.Add(other);
            }

            Pairs.Add(new RowPair(row, offset < 0 ? null : other, offset));
        }

        Extra = [.. waiting.Values.SelectMany(queue => queue)];
        TrustedWidth = trusted.Select(row => row.Width).DefaultIfEmpty().Max();
        TestWidth = test.Select(row => row.Width).DefaultIfEmpty().Max();
    }

    /// <summary>One for each trusted row, in order.</summary>
    public List<RowPair> Pairs { get; } = [];

    public List<SequenceRecord> Missing { get; } = [];

    /// <summary>Tested rows whose residues are not the trusted row's.</summary>
    public List<SequenceRecord> Changed { get; } = [];

    /// <summary>Tested rows that lack one end or both.</summary>
    public List<SequenceRecord> Trimmed { get; } = [];

    public List<SequenceRecord> Extra { get; }

    public int TrustedWidth { get; }

    public int TestWidth { get; }

    /// <summary>A letter in upper case, with T for U.</summary>
    public static byte Canonical(byte letter) => letter switch
    {
        (byte)'U' or (byte)'u' => (byte)'T',
        >= (byte)'a' and <= (byte)'z' => (byte)(letter - ('a' - 'A')),
        _ => letter,
    };

    private static int Locate(SequenceRecord trusted, SequenceRecord test) =>
        test.Residues.Length == 0 && trusted.Residues.Length > 0
            ? -1
            : Array.ConvertAll(trusted.Residues, Canonical).AsSpan().IndexOf(Array.ConvertAll(test.Residues, Canonical));
}
