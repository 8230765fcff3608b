using System.Text;
using Ribomesh.Formats;
using Ribomesh.Formats.Tables;
using Ribomesh.Formats.Trees;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Sequences;

namespace Ribomesh.Generator;

/// <summary>One run of the generator. The options in Program.cs say what each member means.</summary>
internal sealed record Simulation(
    string Source, string Output, int Rows, int Width, int Seed, double Divergence, double Partial,
    string? HeldOut, int HeldOutRows, double HeldOutDistance, string? Taxonomy, string? Lineages, string? Report, string? Tree)
{
    private static readonly string[] ReportHeader =
    [
        ReportColumns.Name, ReportColumns.Status, ReportColumns.Length, ReportColumns.FirstColumn, ReportColumns.LastColumn,
        ReportColumns.AlignmentQuality, ReportColumns.UnalignedHead, ReportColumns.UnalignedTail, ReportColumns.RemovedBases,
        ReportColumns.Taxonomy, ReportColumns.GeneBases, ReportColumns.AmbiguityPercent, ReportColumns.HomopolymerPercent,
        ReportColumns.SequenceQuality,
    ];

    public void Run()
    {
        var real = ReadSource();
        var lineageOfFounder = ReadTaxonomy();
        var heldOutRows = HeldOut is null ? 0 : HeldOutRows;
        var dice = new Dice((ulong)Seed);
        var forest = new Forest(real, Rows + heldOutRows, Divergence, ref dice);
        var leaves = Forest.Shuffled(Rows + heldOutRows, ref dice);
        var row = new EvolvingRow(new SiteModel(real, Width));
        using var lineageFile = Lineages is null ? null : OutputFile.Create(Lineages);
        using var reportFile = Report is null ? null : OutputFile.Create(Report);
        var report = reportFile is null ? null : TableWriter.Create(reportFile, ReportHeader);

        if (Tree is not null)
        {
            WriteTree(Tree, forest, leaves, row);
        }

        // The held-out rows come first, so that they are complete for whatever waits at the end of the pipe.
        if (HeldOut is not null)
        {
            WriteRows(HeldOut, "query", leaves.AsSpan(Rows), HeldOutDistance, null);
        }

        WriteRows(Output, "row", leaves.AsSpan(0, Rows), 0, report);
        lineageFile?.Commit();
        report?.Flush();
        reportFile?.Commit();

        void WriteRows(string path, string prefix, ReadOnlySpan<int> chosen, double distance, TableWriter? table)
        {
            using var file = OutputFile.Create(path);
            using var writer =
                AlignmentWriter.Create(file.Stream, AlignmentFormats.FromPath(path), Width, new(), AlignmentAnnotations.None);
            for (var i = 0; i < chosen.Length; i++)
            {
                var (founder, group) = forest.Grow(chosen[i], row);
                row.Evolve(distance, ref dice);
                if (dice.Fraction() < Partial)
                {
                    row.Truncate(ref dice);
                }

                var name = $"{prefix}{i + 1}";
                var lineage = $"{lineageOfFounder.GetValueOrDefault(founder.Name, founder.Name)};{founder.Name}_{group}";
                var record = row.ToRecord(Encoding.UTF8.GetBytes($"{name} from {founder.Name}"));
                var (length, columns) = (record.Residues.Length, record.Columns!);
                writer.Write(record);
                lineageFile?.Stream.Write(Encoding.UTF8.GetBytes($"{name}\t{lineage};\n"));
                table?.Text(name).Text(RecordStatus.Aligned).Integer(length).Integer(columns[0] + 1).Integer(columns[^1] + 1).Integer(100)
                    .Integer(0).Integer(0).Empty().Text(lineage).Integer(length).Integer(0).Integer(0).Integer(100).EndRow();
            }

            writer.Complete();
            file.Commit();
        }
    }

    /// <param name="leaves">Those of the reference's rows in order, and then the held-out ones.</param>
    private void WriteTree(string path, Forest forest, int[] leaves, EvolvingRow scratch)
    {
        var names = new string[leaves.Length];
        for (var i = 0; i < leaves.Length; i++)
        {
            names[leaves[i]] = i < Rows ? $"row{i + 1}" : "";
        }

        var whole = forest.Tree(names, scratch);
        using var file = OutputFile.Create(path);
        file.Stream.Write(Encoding.UTF8.GetBytes(NewickWriter.ToText(whole.Pruned(tip => whole.Label(tip).Length > 0)!)));
        file.Commit();
    }

    private List<SequenceRecord> ReadSource()
    {
        var real = SequenceReader.ReadAll(Source).FindAll(row => row.Residues.Length > 0);
        if (real.Count == 0 || real.Exists(row => row.Width != real[0].Width))
        {
            throw new RibomeshException($"{Source} is no alignment; give one or more rows of the same width");
        }

        return real[0].Width <= Width
            ? real
            : throw new RibomeshException($"{Source} has {real[0].Width} columns; give a --width of at least that");
    }

    private Dictionary<string, string> ReadTaxonomy()
    {
        using var table = Taxonomy is null ? null : TableReader.Open(Taxonomy);
        return (table?.Rows() ?? []).Where(row => row.Cells.Length > 1).DistinctBy(row => row.Cells[0])
            .ToDictionary(row => row.Cells[0], row => row.Cells[1].TrimEnd(';'));
    }
}
