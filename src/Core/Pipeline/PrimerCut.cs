using System.Text;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Pipeline;

/// <summary>
/// What lies outside a record's amplicon. The amplicon is processed as if it were the record, so that nothing outside it can change the
/// result; the rest is then listed as removed, so that nothing is lost.
/// </summary>
/// <param name="Before">The bases at the record's start, as it was read: a primer and all before it.</param>
/// <param name="After">Those at its end.</param>
/// <param name="Found">The primers that mark them.</param>
internal readonly record struct PrimerCut(int Before, int After, PrimersFound Found)
{
    public SequenceRecord Amplicon(SequenceRecord record) => Found == PrimersFound.None ? record : record with
    {
        Residues = record.Residues[Before..^After],
        Qualities = record.Qualities?[Before..^After],
        Columns = null,
        Width = 0,
        Confidence = null,
    };

    /// <summary>Turns the result of <see cref="Amplicon"/> into that of the whole record.</summary>
    public RecordResult Restore(RecordResult result, SequenceRecord record, Lowercase lowercase)
    {
        if (result.Placement is not { } placement)
        {
            var context = Found == PrimersFound.None ? "" : $"cut at its primers to {result.Query.Residues.Length} bases, ";
            return result with { Query = record, Detail = context + result.Detail };
        }

        var letters = Turned(record.Residues, placement.Strand, lowercase);
        var (head, tail) = placement.Strand is Strand.Reverse or Strand.ReversedOnly ? (After, Before) : (Before, After);
        RemovedBases[] runs =
        [
            new(0, letters[..head]),
            .. placement.Removed.Select(run => run with { Position = run.Position + head }),
            new(letters.Length - tail, letters[^tail..]),
        ];
        return result with
        {
            Query = record,
            Placement = placement with
            {
                Removed = Joined(runs),
                Head = placement.Head + head,
                Tail = placement.Tail + tail,
                Gene = placement.Gene is { } gene ? gene with { Start = gene.Start + Before, End = gene.End + Before } : null,
                Primers = Found,
            },
        };
    }

    private static string Turned(byte[] residues, Strand strand, Lowercase lowercase)
    {
        var letters = residues[..];
        if (strand is Strand.Reverse or Strand.ReversedOnly)
        {
            Array.Reverse(letters);
        }

        if (strand is Strand.Reverse or Strand.ComplementedOnly)
        {
            Nucleotide.ComplementLetters(letters);
        }

        var text = Encoding.ASCII.GetString(letters);
        return lowercase switch
        {
            Lowercase.Original => text,
            Lowercase.Unaligned => text.ToLowerInvariant(),
            _ => text.ToUpperInvariant(),
        };
    }

    /// <summary>Without the empty runs, and with those that touch made one.</summary>
    private static RemovedBases[] Joined(RemovedBases[] runs)
    {
        var joined = new List<RemovedBases>();
        foreach (var run in runs.Where(run => run.Letters.Length > 0))
        {
            if (joined is [.., var last] && last.Position + last.Letters.Length == run.Position)
            {
                joined[^1] = last with { Letters = last.Letters + run.Letters };
            }
            else
            {
                joined.Add(run);
            }
        }

        return [.. joined];
    }
}
