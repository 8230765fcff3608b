using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Results;

/// <summary>
/// A <see cref="RecordResult"/> without its query as bytes, about one a base: a marker, and <see cref="ITagged{TSelf}">tagged</see> fields.
/// Whatever holds them must guard them with a checksum.
/// </summary>
internal static class ResultCodec
{
    public const int Version = 2;

    /// <summary>A result of version 1 starts with a smaller byte, so one file can hold results of both versions.</summary>
    private const byte Marker = 0x80 | Version;

    private const int StatusTag = 1, DetailTag = 2, PlacementTag = 3, FindingsTag = 4, AbundanceTag = 5, ChoiceTag = 6, OthersTag = 7;
    private const int GenesTag = 20, SiteTag = 21;

    /// <param name="withFamily">False leaves out the relatives, which can outweigh all the rest, where no output shows them.</param>
    public static void Write(ByteWriter bytes, RecordResult result, bool withFamily = true)
    {
        bytes.Byte(Marker);
        var start = bytes.Length;
        var fields = new TaggedWriter(bytes);
        fields.Text(StatusTag, result.Status == RecordStatus.Aligned ? null : result.Status);
        fields.Text(DetailTag, result.Detail);
        if (result.Placement is { } placement)
        {
            var hasQuerysResidues = placement.Residues.AsSpan().SequenceEqual(result.Query.Residues);
            fields.Item(PlacementTag, placement with
            {
                Residues = hasQuerysResidues ? [] : placement.Residues,
                Family = withFamily ? placement.Family : [],
            });
        }

        fields.Item(FindingsTag, result.Findings);
        fields.Item(AbundanceTag, result.Abundance);
        fields.Item(ChoiceTag, result.Choice);
        if (result.OtherReferences.Length > 0)
        {
            WriteOtherReferences(fields, result, withFamily);
        }

        if (result.Genes is not null)
        {
            WriteGenes(fields, result.Genes, withFamily);
        }

        fields.Item(SiteTag, result.Site);
        bytes.PrefixLength(start);
    }

    /// <exception cref="InvalidDataException">The bytes are no result.</exception>
    public static RecordResult Read(ByteReader bytes, SequenceRecord query)
    {
        var first = bytes.Byte();
        if (first != Marker)
        {
            return Version1Results.Read(first, bytes, query);
        }

        var fields = new TaggedFields(bytes.Bytes());
        var status = fields.Text(StatusTag) ?? RecordStatus.Aligned;
        var detail = fields.Text(DetailTag);
        var placement = fields.Item<Placement>(PlacementTag);
        if (placement is { Residues: [] })
        {
            placement = placement with { Residues = query.Residues };
        }

        if ((status == RecordStatus.Aligned) != (placement is not null) || placement?.Columns.Length != placement?.Residues.Length)
        {
            throw ByteReader.Malformed();
        }

        return new RecordResult(query, status, detail, placement, fields.Item<Findings>(FindingsTag))
        {
            Abundance = fields.Item<Abundance>(AbundanceTag),
            Choice = fields.Item<ReferenceChoice>(ChoiceTag),
            OtherReferences = fields.Custom(OthersTag) is { } others ? ReadOtherReferences(others, query) : [],
            Genes = fields.Custom(GenesTag) is { } genes ? ReadGenes(genes, query.Origin) : null,
            Site = fields.Item<GeneSite>(SiteTag),
        };
    }

    /// <summary>A gene is no record of the input, so its result brings its query along.</summary>
    private static void WriteGenes(TaggedWriter fields, RecordResult[] genes, bool withFamily) =>
        fields.Custom(GenesTag, genes, (bytes, all) =>
        {
            bytes.Number(all.Length);
            foreach (var gene in all)
            {
                bytes.Bytes(gene.Query.Header);
                bytes.Bytes(gene.Query.Residues);
                bytes.Fields(gene.Query.Fields);
                Write(bytes, gene, withFamily);
            }
        });

    private static RecordResult[] ReadGenes(ByteReader genes, RecordOrigin origin) => genes.Many(bytes => Read(bytes, new SequenceRecord
    {
        Header = bytes.Bytes().ToArray(),
        Residues = bytes.Bytes().ToArray(),
        Fields = bytes.Fields(),
        Origin = origin,
    }));

    private static void WriteOtherReferences(TaggedWriter fields, RecordResult result, bool withFamily) =>
        fields.Custom(OthersTag, result.OtherReferences, (bytes, others) =>
        {
            bytes.Number(others.Length);
            Array.ForEach(others, other => Write(bytes, other with { Query = result.Query }, withFamily));
        });

    private static RecordResult[] ReadOtherReferences(ByteReader others, SequenceRecord query) => others.Many(bytes => Read(bytes, query));
}
