using System.Text;
using Ribomesh.Sequences;

namespace Ribomesh.Tools.Curating;

/// <summary>The lineage that a header may hold after the row's name, as in SILVA's and mothur's files.</summary>
internal static class RowLineage
{
    /// <summary>
    /// Null unless the header ends in three ranks or more, of which the first is one word. Descriptions have semicolons too.
    /// </summary>
    public static string? InHeader(SequenceRecord row)
    {
        var header = SequenceRecord.Text(row.Header).Trim();
        var start = header.Contains('\t') ? header.LastIndexOf('\t') : header.IndexOf(' ');
        var text = start < 0 ? "" : header[start..].Trim();
        return text.AsSpan().Count(';') >= 2 && !text.AsSpan(0, text.IndexOf(';')).ContainsAny(' ', '=') ? text : null;
    }

    /// <summary>Replaces the lineage of a header that has one.</summary>
    public static SequenceRecord WithHeader(SequenceRecord row, string lineage)
    {
        var header = SequenceRecord.Text(row.Header).TrimEnd();
        return row with { Header = Encoding.UTF8.GetBytes($"{header[..^InHeader(row)!.Length]}{lineage};") };
    }
}
