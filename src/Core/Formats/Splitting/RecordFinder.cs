using Ribomesh.Formats.Reading;
using Ribomesh.IO;

namespace Ribomesh.Formats.Splitting;

/// <summary>
/// Finds a record's start in text that begins anywhere. Whether a line qualifies depends only on the text around it, so readers that
/// begin at different places agree.
/// </summary>
/// <remarks>
/// A line for which <see cref="FastqParser.IsRecordNext"/> holds begins a record whatever came before, because the parsers stop there
/// in every state. A line with '>' does too, unless it is among a FASTQ record's qualities, and those follow a '+' line. So it
/// qualifies only in a source that begins as FASTA, and only if no '+' line is within <see cref="Margin"/> before it. That leaves
/// qualities longer than the margin, which the range before detects.
/// </remarks>
internal readonly struct RecordFinder(bool isFasta, int fastaMargin)
{
    /// <summary>More than the qualities of the longest query take, however they are wrapped in practice.</summary>
    public const int DefaultFastaMargin = 128 << 10;

    /// <summary>A record is found only further than this from the text's start.</summary>
    public int Margin => isFasta ? fastaMargin : 0;

    /// <summary>Moves to the first line that qualifies. False if the text ends, or <paramref name="isTooFar"/> holds, before one.</summary>
    public bool MoveToRecord(LineReader lines, Func<bool> isTooFar)
    {
        // Nothing is known of what precedes the text, so its first line is taken for the rest of a '+' line.
        long lastPlusLine = 0;
        while (lines.PeekByte() is >= 0 and var first && !isTooFar())
        {
            if (!lines.IsInsideLine && lines.Position > Margin)
            {
                var beginsFasta = isFasta && first == '>' && lines.Position - lastPlusLine > Margin && FastqParser.IsFastaNext(lines);
                if (beginsFasta || (first == '@' && FastqParser.IsRecordNext(lines)))
                {
                    return true;
                }
            }

            if (!lines.IsInsideLine && first == '+')
            {
                lastPlusLine = lines.Position;
            }

            // In pieces, so that a chromosome on one line is not read to its end by every range within it.
            var length = lines.PeekPiece(out var isLast).Length;
            lines.Consume(length, isLast);
        }

        return false;
    }
}
