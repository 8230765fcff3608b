using Ribomesh.Analysis.Lineages;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Analysis;

/// <summary>The taxon of each row of a database. Lineages in the index are parsed when first needed. It is thread-safe.</summary>
internal sealed class RowTaxonomy
{
    private const int HeadersSampled = 64;

    /// <summary>
    /// The rows with a lineage are counted up to this many, and estimated beyond, so that a large index still starts at once.
    /// </summary>
    private const int HeadersCounted = 10_000;

    /// <summary>Fields that hold a lineage, in order of preference: ours, then those of SILVA's ARB files.</summary>
    private static readonly string[] UsualFields =
        [TaxonomyFile.FieldKey, "tax_slv", "tax_ltp", "tax_gtdb", "tax_rdp", "tax_gg", "tax_embl"];

    private readonly Taxon?[] taxa;
    private readonly Func<int, Taxon> read;

    private RowTaxonomy(int rows, Func<int, Taxon> read) => (taxa, this.read) = (new Taxon?[rows], read);

    /// <summary>The root of the tree for a row that has no lineage.</summary>
    public Taxon this[int row] => taxa[row] ??= read(row);

    public static RowTaxonomy FromFile(ReferenceIndex index, string path, Action<string> warn, string? column = null)
    {
        var matched = TaxonomyFile.Match(index, path, warn, column);
        return new RowTaxonomy(index.RowCount, row => matched[row]);
    }

    public static RowTaxonomy FromField(ReferenceIndex index, string key)
    {
        var tree = new TaxonTree();
        return new RowTaxonomy(index.RowCount, row => tree.Parse(index.Fields(row).FirstOrDefault(field => field.Key == key).Value));
    }

    /// <summary>The field that gives the taxonomy when none is named; null if there is none.</summary>
    public static string? UsualField(ReferenceIndex index) => Array.Find(UsualFields, key => index.FieldKeys.Contains(key));

    /// <summary>The taxonomy in a usual field, or else in the headers; null if there is none.</summary>
    /// <param name="index">The database.</param>
    /// <param name="tell">Takes one line on the headers' convention, or on headers that seem to hold lineages in none.</param>
    public static RowTaxonomy? Find(ReferenceIndex index, Action<string>? tell = null)
    {
        if (UsualField(index) is { } usual)
        {
            return FromField(index, usual);
        }

        string Header(int row) => SequenceRecord.Text(index.Header(row)).Trim();

        var headers = RowSample.Of(index, HeadersSampled).Select(Header).ToList();
        if (HeaderConvention.Recognise(headers) is not { } convention)
        {
            if (headers.FindAll(HeaderConvention.LooksLikeLineage) is [var first, ..] suspects && 4 * suspects.Count >= headers.Count)
            {
                const int lettersShown = 100;
                tell?.Invoke($"headers such as '{first[..Math.Min(first.Length, lettersShown)]}' seem to hold lineages, but most follow no "
                    + "known convention, so they are not used; give the lineages as a table with --taxonomy");
            }

            return null;
        }

        var tree = new TaxonTree();
        var taxonomy = new RowTaxonomy(index.RowCount, row => tree.Parse(convention.Lineage(Header(row))));
        tell?.Invoke($"read lineages from the headers ({convention.Name}): {taxonomy.Coverage(index)} have one");
        return taxonomy;
    }

    private string Coverage(ReferenceIndex index)
    {
        var rows = RowSample.Of(index, HeadersCounted);
        var classified = rows.Count(row => this[row].Depth > 0);
        return rows.Length == index.RowCount
            ? $"{classified:N0} of {index.RowCount:N0} rows"
            : $"about {100.0 * classified / rows.Length:F0}% of {index.RowCount:N0} rows";
    }
}
