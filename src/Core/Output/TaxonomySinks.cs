using System.Globalization;
using System.Text;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Results;

namespace Ribomesh.Output;

/// <summary>Writes a line for every input record, refused ones too: both tools fail on a sequence that their taxonomy lacks.</summary>
internal abstract class TaxonomySink(Stream stream, RepeatedNames names) : IResultSink
{
    protected StreamWriter Text { get; } = new(stream, leaveOpen: true);

    public void Write(RecordResult result)
    {
        var name = Spelt(result.Query.Name);
        names.Add(Encoding.UTF8.GetBytes(name), result.Query);
        Write(name, result.Findings?.Taxonomy ?? Classification.Unclassified);
    }

    public void Complete()
    {
        Text.Flush();
        names.Report();
    }

    /// <summary>Does not flush: the file of a run that failed is discarded, and may be the one that cannot be written.</summary>
    public void Dispose()
    {
    }

    protected virtual string Spelt(string name) => name;

    protected abstract void Write(string name, Classification taxonomy);
}

/// <summary>The taxonomy file of mothur's classify.seqs: "name, tab, Bacteria(100);Firmicutes(97);".</summary>
internal sealed class MothurTaxonomySink(OutputFile file, RepeatedNames names) : TaxonomySink(file.Stream, names)
{
    /// <summary>mothur itself writes the colons of Illumina's read names as underscores, in every file that it reads.</summary>
    protected override string Spelt(string name) => name.Replace(':', '_');

    protected override void Write(string name, Classification taxonomy)
    {
        Text.Write(name);
        Text.Write(taxonomy.Ranks.Length == 0 ? "\tunknown;" : "\t");
        foreach (var (rank, confidence) in taxonomy.Ranks.Zip(taxonomy.Confidence))
        {
            Text.Write(string.Create(CultureInfo.InvariantCulture, $"{rank.Replace(' ', '_')}({Classification.Percent(confidence)});"));
        }

        Text.Write('\n');
    }
}

/// <summary>What QIIME 2 imports as FeatureData[Taxonomy]. The confidence is that of the deepest rank.</summary>
internal sealed class QiimeTaxonomySink : TaxonomySink
{
    public QiimeTaxonomySink(OutputFile file, RepeatedNames names)
        : base(file.Stream, names) => Text.Write("Feature ID\tTaxon\tConfidence\n");

    protected override void Write(string name, Classification taxonomy)
    {
        var (path, confidence) =
            taxonomy.Ranks.Length == 0 ? ("Unassigned", 0) : (string.Join("; ", taxonomy.Ranks), taxonomy.Confidence[^1]);
        Text.Write(string.Create(CultureInfo.InvariantCulture, $"{name}\t{path}\t{confidence:F4}\n"));
    }
}
