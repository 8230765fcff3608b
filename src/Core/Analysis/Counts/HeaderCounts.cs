using System.Globalization;
using System.Text.RegularExpressions;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Analysis.Counts;

/// <summary>The counts that USEARCH and VSEARCH keep in headers: "name;size=12;sample=gut".</summary>
internal static partial class HeaderCounts
{
    public static bool HoldsSequences(InputFile file) =>
        file.Stream.Peek(64).TrimStart(LineReader.ByteOrderMark).TrimStart(" \r\n"u8) is [(byte)'>' or (byte)'@', ..];

    /// <summary>Each is null if the header does not give it.</summary>
    public static (long? Reads, string? Sample) Of(ReadOnlySpan<byte> header)
    {
        if (!header.Contains((byte)'='))
        {
            return default;
        }

        var text = SequenceRecord.Text(header);
        return (
            Size().Match(text) is { Success: true } size ? long.Parse(size.ValueSpan, CultureInfo.InvariantCulture) : null,
            Sample().Match(text) is { Success: true } sample ? sample.Value : null);
    }

    public static string WithoutAnnotations(string name) => name.IndexOf(';') is > 0 and var end ? name[..end] : name;

    public static void Read(InputFile file, CountTable counts)
    {
        using var reader = SequenceReader.Open(file.Stream, file.Name, new ReadOptions { KeepColumns = false });
        var hasAny = false;
        foreach (var record in reader.Records())
        {
            var (reads, sample) = Of(record.Header);
            hasAny |= reads is not null || sample is not null;
            counts.Add(record.Name, [new SampleCount(counts.SampleNamed(sample ?? CountTable.OnlySample), reads ?? 1)]);
        }

        if (!hasAny)
        {
            throw new RibomeshException(
                $"{file.Name} holds sequences, and no header has a count such as ';size=12'; give the table of counts");
        }
    }

    [GeneratedRegex(@"(?<=[;\s]size=)[0-9]{1,15}(?=[;\s]|$)")]
    private static partial Regex Size();

    [GeneratedRegex(@"(?<=;(sample|barcodelabel)=)[^;\s]+")]
    private static partial Regex Sample();
}
