using Ribomesh.Analysis.Counts;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Analysis;

/// <summary>The placement of each record, or null for a refused one.</summary>
internal delegate Placement?[] PlaceRecords(IReadOnlyList<SequenceRecord> records);

/// <summary>What a run gives its stages. Whatever several of them need is made here, once, when the first asks for it.</summary>
internal sealed class StageInputs
{
    private readonly Lazy<ColumnVariability> variability;
    private readonly Lazy<ColumnVariability> searchedVariability;
    private readonly List<string> warnings = [];

    public StageInputs(
        ReferenceIndex reference, ReferenceIndex searched, AnalysisOptions options, IReadOnlyDictionary<string, string> attachments)
    {
        (Reference, Searched, Options, Attachments) = (reference, searched, options, attachments);
        variability = new(() => new ColumnVariability(reference));
        searchedVariability = HasSearchDatabase ? new(() => new ColumnVariability(searched)) : variability;
        Counts = attachments.TryGetValue(Attachment.Counts, out var path) ? CountTable.Read(path) : null;
    }

    public ReferenceIndex Reference { get; }

    /// <summary>What is searched and classified from: the search database, or else the reference.</summary>
    public ReferenceIndex Searched { get; }

    public bool HasSearchDatabase => Searched != Reference;

    public AnalysisOptions Options { get; }

    /// <summary>The file for each <see cref="Attachment"/> role that the run has.</summary>
    public IReadOnlyDictionary<string, string> Attachments { get; }

    public CountTable? Counts { get; }

    /// <summary>Aligns other records than the query as the run does, without any stage. Null where there is no aligner.</summary>
    public PlaceRecords? Place { get; init; }

    /// <summary>The lineages of the searched rows, once the classification has opened them; null if the run has none.</summary>
    public RowTaxonomy? Lineages { get; set; }

    public ColumnVariability Variability => variability.Value;

    public ColumnVariability SearchedVariability => searchedVariability.Value;

    /// <summary>The lineages of the searched rows, once the classification has opened them. Null if there are none.</summary>
    public RowTaxonomy? Taxonomy { get; set; }

    public IReadOnlyList<string> Warnings => warnings;

    /// <summary>Takes a one-line remark for the user, such as on names in a taxonomy file that match no row.</summary>
    public void Warn(string remark)
    {
        if (!warnings.Contains(remark))
        {
            warnings.Add(remark);
        }
    }

    public string NoSuchField(string key) =>
        $"no row of the {(HasSearchDatabase ? "search database" : "reference")} has the field '{key}'; "
        + (Searched.FieldKeys.Count == 0
            ? $"it has no fields at all; use an ARB file, or `ribomesh index --taxonomy`, which makes the field '{TaxonomyFile.FieldKey}'"
            : $"its fields are {string.Join(", ", Searched.FieldKeys)}");
}
