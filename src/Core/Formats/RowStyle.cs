namespace Ribomesh.Formats;

internal enum Alphabet
{
    /// <summary>T or U as it came.</summary>
    Original,
    Dna,
    Rna,
}

internal enum TerminalGaps
{
    Dots,
    Dashes,
}

/// <summary>How a row is spelled as gapped text.</summary>
internal sealed record RowStyle
{
    public Alphabet Alphabet { get; init; }

    public TerminalGaps TerminalGaps { get; init; }

    /// <summary>Characters a line, or 0 for one line a row.</summary>
    public int LineLength { get; init; }

    /// <summary>A notice for each choice that a format has no use for.</summary>
    public IEnumerable<string> IdleIn(AlignmentFormat format)
    {
        if (LineLength > 0 && format is AlignmentFormat.Arb or AlignmentFormat.Compact)
        {
            yield return $"--line-length has no effect on {format.Title()} output, which has no lines";
        }

        if (TerminalGaps == TerminalGaps.Dashes && format == AlignmentFormat.Compact)
        {
            yield return $"--terminal-gaps has no effect on {format.Title()} output, which stores no gaps";
        }

        if (TerminalGaps == TerminalGaps.Dashes && format is AlignmentFormat.A2m or AlignmentFormat.A3m)
        {
            yield return $"--terminal-gaps has no effect on {format.Title()} output, whose gaps are always dashes";
        }
    }
}
