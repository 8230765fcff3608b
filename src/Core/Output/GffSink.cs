using System.Globalization;
using System.Text;
using Ribomesh.Extraction;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Output;

/// <summary>Writes a line of GFF3 for each extracted gene.</summary>
internal sealed class GffSink : IResultSink
{
    private const string Program = "ribomesh";

    /// <summary>Beside letters and digits, what a sequence's name may have unescaped.</summary>
    private const string PlainInName = ".:^*$@!+_?-|";

    /// <summary>Beside control characters, what an attribute must escape.</summary>
    private const string ReservedInAttribute = "%;=&,";

    private readonly WriteBuffer output;

    public GffSink(OutputFile file)
    {
        output = new WriteBuffer(file.Stream);
        if (!file.Continues)
        {
            output.WriteLine("##gff-version 3"u8);
        }
    }

    public void Write(RecordResult result)
    {
        if (result.Site is not { } site)
        {
            return;
        }

        // A feature may end beyond its sequence only if that is declared a circle.
        if (site.CircleLength is { } length)
        {
            WriteLine(site, "region", new SourceSpan(0, length), ".", '+', [$"ID={Attribute(site.Source)}", "Is_circular=true"]);
        }

        Span<byte> score = stackalloc byte[TableWriter.LongestFromLogarithm];
        score = score[..TableWriter.SpellFromLogarithm(site.LogEValue, score)];
        var strand = site.Strand == Strand.Forward ? '+' : '-';
        WriteLine(site, "gene", site.Bases, Encoding.ASCII.GetString(score), strand, Attributes(result, site));
    }

    public void Complete() => output.Flush();

    public void Dispose()
    {
    }

    private static IEnumerable<string> Attributes(RecordResult result, GeneSite site)
    {
        yield return $"ID={Attribute(result.Query.Name)}";
        if (result.Choice is { } choice)
        {
            yield return $"Name={Attribute(choice.Reference)}";
        }

        if (site.IsPartial)
        {
            yield return "partial=true";
            yield return $"{GeneColumns.FivePrime}={GeneColumns.Word(site.FivePrime)}";
            yield return $"{GeneColumns.ThreePrime}={GeneColumns.Word(site.ThreePrime)}";
        }

        if (site.Introns.Length > 0)
        {
            yield return $"introns={GeneColumns.Spans(site.Introns, ',')}";
        }

        // The prefix keeps a field from passing for one of the format's own attributes, or for one of those above.
        foreach (var (key, value) in result.Query.Fields)
        {
            if (key is not (GeneRecords.StartField or GeneRecords.StopField) && value.Length > 0)
            {
                yield return $"source_{Attribute(key)}={Attribute(value)}";
            }
        }
    }

    private static string Attribute(string text) =>
        Escape(text, letter => !Rune.IsControl(letter) && !(letter.IsAscii && ReservedInAttribute.Contains((char)letter.Value)));

    private static string SequenceName(string text) =>
        Escape(text, letter => letter.IsAscii && (Rune.IsLetterOrDigit(letter) || PlainInName.Contains((char)letter.Value)));

    private static string Escape(string text, Func<Rune, bool> isPlain) =>
        string.Concat(text.EnumerateRunes().Select(letter => isPlain(letter) ? $"{letter}" : PercentEncoded($"{letter}")));

    private static string PercentEncoded(string text) => string.Concat(Encoding.UTF8.GetBytes(text).Select(code => $"%{code:X2}"));

    private void WriteLine(GeneSite site, string type, SourceSpan bases, string score, char strand, IEnumerable<string> attributes)
    {
        var place = string.Create(CultureInfo.InvariantCulture, $"{bases.Start + 1}\t{bases.End}\t{score}\t{strand}");
        var line = $"{SequenceName(site.Source)}\t{Program}\t{type}\t{place}\t.\t{string.Join(';', attributes)}";
        output.WriteLine(Encoding.UTF8.GetBytes(line));
    }
}
