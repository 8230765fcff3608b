namespace Ribomesh.Reference;

/// <summary>What is wrong with a reference row. Indexes store these numbers.</summary>
internal enum RowFault : byte
{
    Reversed = 1,
    Foreign = 2,

    /// <summary>It had dots for the bases that it shares with the first row, and those were read as gaps.</summary>
    DotsForSame = 3,
}

internal readonly record struct SuspectRow(int Row, RowFault Fault)
{
    /// <summary>A foreign row stays in use: it may be no more than the one member of a remote lineage.</summary>
    public bool IsBarred => Fault != RowFault.Foreign;
}

/// <summary>What <see cref="ReferenceCheck"/> found, as an index stores it and as the user is told.</summary>
internal static class SuspectRows
{
    public const string ExtraName = "suspect-rows-1";

    private const int EntryBytes = sizeof(int) + sizeof(RowFault);
    private const int MostNamed = 10;

    public static byte[] ToBytes(IReadOnlyList<SuspectRow> rows) =>
        [.. rows.SelectMany(row => BitConverter.GetBytes(row.Row).Append((byte)row.Fault))];

    /// <summary>None for an index of version 1, whose rows were not checked.</summary>
    public static SuspectRow[] Of(ReferenceIndex index)
    {
        var bytes = index.StoredExtra(ExtraName) ?? [];
        var rows = new SuspectRow[bytes.Length / EntryBytes];
        for (var i = 0; i < rows.Length; i++)
        {
            rows[i] = new SuspectRow(BitConverter.ToInt32(bytes, i * EntryBytes), (RowFault)bytes[i * EntryBytes + sizeof(int)]);
        }

        return rows;
    }

    public static List<string> Warnings(ReferenceIndex index) => Of(index) is [_, ..] rows ? Warnings(rows, index.Name) : [];

    /// <summary>One line for each kind of fault.</summary>
    public static List<string> Warnings(IEnumerable<SuspectRow> rows, Func<int, string> nameOf) =>
    [
        .. rows.GroupBy(row => row.Fault, row => row.Row).OrderBy(kind => kind.Key).Select(kind =>
        {
            var count = kind.Count();
            var names = string.Join(", ", kind.Take(MostNamed).Select(row => $"'{nameOf(row)}'"));
            var more = count > MostNamed ? $" and {count - MostNamed:N0} more" : "";
            return $"reference {(count == 1 ? "row" : "rows")} {names}{more}: {Explain(kind.Key)}";
        }),
    ];

    private static string Explain(RowFault fault) => fault switch
    {
        RowFault.Reversed =>
            "on the other strand than the rest, and so not used; align such a row again with `ribomesh align`, or remove it",
        RowFault.Foreign =>
            "no more like the rest than chance, so another gene or out of its columns; queries like it will follow it, so check it",
        _ => "dots seem to stand for 'as in the first row', but a dot is a gap here, so not used; export the alignment with all its bases",
    };
}
