using System.Globalization;
using System.Text;
using Ribomesh.Sequences;

namespace Ribomesh.Shared.Batches;

/// <summary>A frame's refusals by status, as ASCII: "empty=1 too-short=12".</summary>
internal static class RefusalTally
{
    public static byte[] Of(IEnumerable<string> statuses) => Encoding.ASCII.GetBytes(string.Join(
        ' ',
        statuses.Where(status => status is not (RecordStatus.Aligned or RecordStatus.Scanned))
            .CountBy(status => status)
            .Select(entry => string.Create(CultureInfo.InvariantCulture, $"{entry.Key}={entry.Value}"))));

    public static Dictionary<string, long> Sum(IEnumerable<Frame> frames)
    {
        var refusals = new Dictionary<string, long>();
        foreach (var frame in frames)
        {
            AddTo(refusals, frame.Bytes.Span.Slice(FrameHeader.Size, frame.Header.TallyLength), frame.Records.Count);
        }

        return refusals;
    }

    public static void AddTo(Dictionary<string, long> refusals, ReadOnlySpan<byte> tally, int records)
    {
        foreach (var entry in Encoding.ASCII.GetString(tally).Split(' ', StringSplitOptions.RemoveEmptyEntries))
        {
            if (entry.Split('=') is not [{ Length: > 0 } status, var countText]
                || !status.All(letter => char.IsAsciiLetterLower(letter) || char.IsAsciiDigit(letter) || letter == '-')
                || !int.TryParse(countText, NumberStyles.None, CultureInfo.InvariantCulture, out var count)
                || (records -= count) < 0)
            {
                throw new DamagedDataException("a frame's tally of refusals cannot be read");
            }

            refusals[status] = refusals.GetValueOrDefault(status) + count;
        }
    }
}
