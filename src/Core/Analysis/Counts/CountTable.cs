using System.Buffers;
using System.Text;
using Ribomesh.Formats.Tables;
using Ribomesh.IO;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Analysis.Counts;

/// <summary>The reads of each sequence of a study in each of its samples. Once read, it is shared by threads.</summary>
/// <param name="name">What messages call the file.</param>
internal sealed class CountTable(string name)
{
    /// <summary>The sample of counts that name none.</summary>
    public const string OnlySample = "total";

    /// <summary>A name of at least so many nucleotide codes is the sequence itself, as DADA2 has it.</summary>
    private const int LeastBasesOfName = 20;

    private static readonly SearchValues<char> Bases = SearchValues.Create("ACGTNacgtn");

    private readonly OrderedDictionary<string, int> samples = [];
    private readonly OrderedDictionary<string, Abundance> features = [];
    private bool isNamedBySequence;

    public string Name => name;

    public IReadOnlyList<string> Samples => samples.Keys;

    /// <summary>Each sequence's name and counts, in the order of the table.</summary>
    public IReadOnlyList<KeyValuePair<string, Abundance>> Features => features;

    /// <summary>Reads any of the forms that mothur, DADA2, QIIME and USEARCH keep counts in.</summary>
    public static CountTable Read(string path)
    {
        using var file = QiimeArtifact.Unwrap(InputFile.Open(path));
        var counts = new CountTable(file.Name);
        if (BiomCounts.IsBiom(file))
        {
            BiomCounts.Read(file, counts);
        }
        else if (HeaderCounts.HoldsSequences(file))
        {
            HeaderCounts.Read(file, counts);
        }
        else
        {
            TabularCounts.Read(new TableReader(file), counts);
        }

        return counts.features.Values.Any(feature => feature.Reads > 0)
            ? counts
            : throw new RibomeshException(
                $"{file.Name} counts no read; give a table with a row for each sequence and a column for each sample");
    }

    public static bool IsSequence(string name) => name.Length >= LeastBasesOfName && !name.AsSpan().ContainsAnyExcept(Bases);

    /// <summary>The record's counts, by its name or else by its bases; null if the table has none.</summary>
    public Abundance? Of(SequenceRecord record)
    {
        // mothur writes the colons of Illumina's names as underscores, and USEARCH's tables lack the ";size=3" of its FASTA files.
        var whole = record.Name;
        return features.GetValueOrDefault(whole) ?? features.GetValueOrDefault(whole.Replace(':', '_'))
            ?? features.GetValueOrDefault(HeaderCounts.WithoutAnnotations(whole))
            ?? (isNamedBySequence ? features.GetValueOrDefault(AsDna(record.Residues)) : null);

        static string AsDna(byte[] letters) => Encoding.ASCII.GetString(letters).ToUpperInvariant().Replace('U', 'T');
    }

    /// <summary>The sample's place, which is a new one if no sample has this name yet.</summary>
    public int SampleNamed(string sample)
    {
        samples.TryAdd(sample, samples.Count);
        return samples[sample];
    }

    public int AddSample(string sample) => samples.ContainsKey(sample)
        ? throw new RibomeshException($"{name} has two samples named '{sample}'; rename one, or add their counts up")
        : SampleNamed(sample);

    /// <summary>False if the table has that sequence already.</summary>
    public bool TryAdd(string feature, IEnumerable<SampleCount> counts)
    {
        isNamedBySequence |= IsSequence(feature);
        var key = IsSequence(feature) ? feature.ToUpperInvariant() : feature;
        return features.TryAdd(
            key, new Abundance(features.Count, [.. counts.Where(count => count.Reads > 0).OrderBy(count => count.Sample)]));
    }

    public void Add(string feature, IEnumerable<SampleCount> counts)
    {
        if (!TryAdd(feature, counts))
        {
            throw new RibomeshException($"{name} counts '{feature}' twice; give each sequence a name of its own");
        }
    }
}
