using System.Globalization;

namespace Ribomesh.Shared;

/// <summary>A length of time as flags and queries write it: a whole number and s, m, h or d.</summary>
internal static class Durations
{
    private const int MostDays = 36_500;

    private static readonly (char Letter, TimeSpan Length)[] Units =
        [('d', TimeSpan.FromDays(1)), ('h', TimeSpan.FromHours(1)), ('m', TimeSpan.FromMinutes(1)), ('s', TimeSpan.FromSeconds(1))];

    /// <exception cref="FormatException">With what to write instead.</exception>
    public static TimeSpan Parse(string text) =>
        TryParse(text) ?? throw new FormatException("write a time such as 90m, 12h or 30d");

    public static TimeSpan? TryParse(string text)
    {
        var unit = Array.Find(Units, unit => text.EndsWith(unit.Letter)).Length;
        return unit > TimeSpan.Zero
            && int.TryParse(text.AsSpan(..^1), NumberStyles.None, CultureInfo.InvariantCulture, out var count)
            && count > 0 && count * unit.TotalDays <= MostDays
            ? count * unit
            : null;
    }

    public static string Text(TimeSpan time)
    {
        var (letter, length) = Units.FirstOrDefault(unit => time.Ticks % unit.Length.Ticks == 0, Units[^1]);
        return string.Create(CultureInfo.InvariantCulture, $"{time.Ticks / length.Ticks}{letter}");
    }
}
