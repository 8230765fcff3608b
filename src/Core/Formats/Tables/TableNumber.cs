using System.Globalization;
using System.Text.RegularExpressions;

namespace Ribomesh.Formats.Tables;

/// <summary>Numbers as R and the spreadsheets of any country write them.</summary>
internal static partial class TableNumber
{
    /// <summary>Null if the cell is no number. "1,234" is none either: its comma could mark decimals or thousands.</summary>
    public static double? Parse(string cell) =>
        !(cell.Contains(',') && Grouped().IsMatch(cell))
        && double.TryParse(cell.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            && double.IsFinite(number)
            ? number
            : null;

    /// <summary>
    /// A whole number from 0, also as "12.0" or R's "1e+05". Null for anything else, and for "1.000", which could be either.
    /// </summary>
    public static long? ParseCount(string cell)
    {
        const double mostExact = 1L << 53;
        if (long.TryParse(cell, NumberStyles.None, CultureInfo.InvariantCulture, out var plain))
        {
            return plain <= mostExact ? plain : null;
        }

        return !Grouped().IsMatch(cell) && Parse(cell) is >= 0 and <= mostExact and var number && double.IsInteger(number)
            ? (long)number
            : null;
    }

    public static bool IsDigits(string cell) => cell.Length > 0 && !cell.AsSpan().ContainsAnyExceptInRange('0', '9');

    /// <summary>An empty cell, or how R and Excel write one.</summary>
    public static bool IsMissing(string cell) => cell is "" or "NA" or "<NA>" or "#N/A";

    [GeneratedRegex("^[1-9][0-9]{0,2}[.,][0-9]{3}$")]
    private static partial Regex Grouped();
}
