using System.Globalization;
using System.Text.RegularExpressions;
using Ribomesh.Sequences;

namespace Ribomesh.Formats.Splitting;

/// <summary>
/// A count of lines and records. A range's reader numbers both from the range's start; the sum of the counts of the ranges before it
/// turns them into the numbers of the whole file.
/// </summary>
internal readonly partial record struct RangeOffset(long Lines, long Records)
{
    public static RangeOffset operator +(RangeOffset left, RangeOffset right) =>
        new(left.Lines + right.Lines, left.Records + right.Records);

    /// <summary>Whether an output shows a number of this record: a fault cites lines, and a record without a name is numbered.</summary>
    public static bool Matters(SequenceRecord record) => record.Fault is not null || record.Header.AsSpan().IndexOfAnyExcept(" \t"u8) < 0;

    /// <summary>The record as reading the whole file gives it.</summary>
    public SequenceRecord Apply(SequenceRecord record) => this == default ? record : record with
    {
        Origin = record.Origin with { Line = record.Origin.Line + Lines, Number = record.Origin.Number + Records },
        Fault = record.Fault is { } fault ? fault with { Detail = ApplyToDetail(fault.Detail) } : null,
    };

    /// <summary>Corrects the lines that a reader's fault cites. Such a text quotes at most one word of the input.</summary>
    public string ApplyToDetail(string detail)
    {
        var lines = Lines;
        return LineNumber().Replace(
            detail, number => (long.Parse(number.ValueSpan, CultureInfo.InvariantCulture) + lines).ToString(CultureInfo.InvariantCulture));
    }

    [GeneratedRegex(@"(?<=\bline )[0-9]+")]
    private static partial Regex LineNumber();
}
