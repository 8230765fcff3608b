using System.Text.Json;

namespace Ribomesh.Output.Html;

/// <summary>Counts whole numbers from 0 to a limit exactly, and groups them into bars of a round width once their range is known.</summary>
/// <param name="most">Larger values count as this.</param>
/// <param name="unit">What a value of 1 stands for.</param>
internal sealed class Histogram(int most, decimal unit)
{
    private const int MostBars = 50;

    private readonly long[] counts = new long[most + 1];
    private long total;

    /// <summary>For fractions, in steps of 0.001.</summary>
    public static Histogram OfFractions() => new(1000, 0.001m);

    public void Add(int value)
    {
        counts[Math.Clamp(value, 0, most)]++;
        total++;
    }

    public void AddFraction(float? value)
    {
        if (value is { } known)
        {
            Add((int)MathF.Round(known * most));
        }
    }

    /// <summary>Writes nothing if nothing was counted.</summary>
    public void Write(Utf8JsonWriter json, string name)
    {
        if (total == 0)
        {
            return;
        }

        var (least, greatest) = (counts.AsSpan().IndexOfAnyExcept(0), counts.AsSpan().LastIndexOfAnyExcept(0));
        var step = RoundWidths().First(width => greatest / width - least / width < MostBars);

        // A perfect 1 closes the last bar of fractions, instead of opening one that reaches past 1.
        var lastBar = Math.Min(greatest, unit < 1 && step > 1 ? most - 1 : most) / step;
        var bars = new long[lastBar - least / step + 1];
        for (var value = least; value <= greatest; value++)
        {
            bars[Math.Min(value / step, lastBar) - least / step] += counts[value];
        }

        json.WriteStartObject(name);
        json.WriteNumber("start", least / step * step * unit);
        json.WriteNumber("step", step * unit);
        json.WriteNumber("least", least * unit);
        json.WriteNumber("median", Median() * unit);
        json.WriteNumber("greatest", greatest * unit);
        json.WriteStartArray("bars");
        Array.ForEach(bars, json.WriteNumberValue);
        json.WriteEndArray();
        json.WriteEndObject();
    }

    private static IEnumerable<int> RoundWidths()
    {
        for (var power = 1; ; power *= 10)
        {
            yield return power;
            yield return 2 * power;
            yield return 5 * power;
        }
    }

    private int Median()
    {
        var value = 0;
        for (var reached = counts[0]; 2 * reached < total; reached += counts[value])
        {
            value++;
        }

        return value;
    }
}
