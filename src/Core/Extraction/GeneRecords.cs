using System.Globalization;
using System.Text;
using Ribomesh.Aligners.Locating;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Extraction;

/// <summary>Turns a gene in a piece into a record of its own, with its place in the source.</summary>
internal static class GeneRecords
{
    /// <summary>The fields that SILVA gives a gene's coordinates in.</summary>
    public const string StartField = "start", StopField = "stop";

    public static GeneSite SiteOf(FoundGene gene, SequenceRecord source)
    {
        var piece = RecordPiece.Of(source);
        var start = piece.Offset + gene.Bases.Start;
        start = piece.CircleLength > 0 ? start % piece.CircleLength : start;
        var introns = gene.Introns.Select(intron => intron.Turned(gene.Strand, gene.Bases.Length)).OrderBy(intron => intron.Start);
        return new GeneSite
        {
            Source = source.Name is "" ? string.Create(CultureInfo.InvariantCulture, $"line{source.Origin.Line}") : source.Name,
            Bases = new SourceSpan(start, start + gene.Bases.Length),
            Strand = gene.Strand,
            LogEValue = (float)gene.LogEValue,
            Introns = [.. introns.Select(intron => new SourceSpan(start + intron.Start, start + intron.End))],
            FivePrime = gene.FivePrime,
            ThreePrime = gene.ThreePrime,
            Coverage = gene.Coverage,
            CircleLength = piece.CircleLength > 0 && start + gene.Bases.Length > piece.CircleLength ? piece.CircleLength : null,
        };
    }

    /// <summary>The gene on its own strand, named SOURCE.START.END, with the source's description and fields.</summary>
    public static SequenceRecord RecordOf(FoundGene gene, GeneSite site, SequenceRecord source, bool splice)
    {
        var letters = source.Residues[gene.Bases.Range];
        foreach (ref var letter in letters.AsSpan())
        {
            letter = Nucleotide.Mask(letter) == 0 ? (byte)'N' : letter;
        }

        if (gene.Strand == Strand.Reverse)
        {
            letters.AsSpan().Reverse();
            Nucleotide.ComplementLetters(letters);
        }

        var start = (site.Bases.Start + 1).ToString(CultureInfo.InvariantCulture);
        var stop = site.Bases.End.ToString(CultureInfo.InvariantCulture);
        var fields = source.Fields.Where(field => field.Key is not (StartField or StopField));
        var header = source.Header.AsSpan().TrimStart(" \t"u8);
        var description = header.IndexOfAny(" \t"u8) is >= 0 and var nameEnd ? header[nameEnd..] : [];
        return new SequenceRecord
        {
            Header = [.. Encoding.UTF8.GetBytes($"{RecordPiece.Of(source).NamePrefix}{site.Source}.{start}.{stop}"), .. description],
            Residues = splice ? Introns.Splice(letters, gene.Introns) : letters,
            Fields = [.. fields, new(StartField, start), new(StopField, stop)],
            Origin = source.Origin,
        };
    }
}
