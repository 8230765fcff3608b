using Ribomesh.Sequences;

namespace Ribomesh.Formats.Reading;

/// <summary>
/// Recognises a FASTA header that has lost its '>'. Many names, such as ASV_2, consist of letters, gaps and digits alone, so they would
/// pass for sequence and join two records into one. What tells them from a line with a position number is how the digits stand.
/// </summary>
internal static class LostHeader
{
    /// <summary>A longer line is not examined.</summary>
    public const int LongestLine = 250;

    /// <summary>So many letters in a row, with digits only around them, are sequence in any alphabet.</summary>
    private const int SequenceLength = 20;

    // An accession, such as AC000123, may have only letters that are bases.
    private const int MostAccessionLetters = 6;
    private const int FewestAccessionDigits = 5;

    /// <summary>The line's first word if the line reads as a header, and otherwise null.</summary>
    public static string? NameIn(ReadOnlySpan<byte> line)
    {
        // What follows one of these is a comment or the next header.
        line = line.IndexOfAny((byte)';', (byte)'>') is >= 0 and var end ? line[..end] : line;
        var name = TextLines.Word(ref line);
        return IsAccession(name) || (HasDigitBesideText(name) && !IsNumberedSequence(name)) ? SequenceRecord.Text(name) : null;
    }

    private static bool IsAccession(ReadOnlySpan<byte> word)
    {
        var letters = word.IndexOfAnyExceptInRange((byte)'A', (byte)'Z');
        return letters is > 0 and <= MostAccessionLetters
            && word.Length >= letters + FewestAccessionDigits
            && !word.Slice(letters, FewestAccessionDigits).ContainsAnyExceptInRange((byte)'0', (byte)'9');
    }

    private static bool HasDigitBesideText(ReadOnlySpan<byte> word) =>
        word.ContainsAnyInRange((byte)'0', (byte)'9') && word.ContainsAnyExceptInRange((byte)'0', (byte)'9');

    private static bool IsNumberedSequence(ReadOnlySpan<byte> word)
    {
        var inner = word.Trim("0123456789"u8);
        if (inner.Length >= SequenceLength && !inner.ContainsAnyInRange((byte)'0', (byte)'9') && !inner.Contains((byte)'_'))
        {
            return true;
        }

        var (bases, others) = (0, 0);
        foreach (var symbol in inner)
        {
            var isBase = "ACGTUNacgtun"u8.Contains(symbol);
            bases += isBase ? 1 : 0;
            others += !isBase && (char.IsAsciiLetter((char)symbol) || symbol == '_') ? 1 : 0;
        }

        // At most a tenth of the letters are ambiguity codes.
        return 10 * others <= bases + others;
    }
}
