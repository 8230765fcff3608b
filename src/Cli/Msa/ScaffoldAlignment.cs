using Ribomesh.Aligners;
using Ribomesh.Aligners.Locating;
using Ribomesh.Cli.Terminal;
using Ribomesh.DeNovo;
using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Running;
using Ribomesh.Sequences;

namespace Ribomesh.Cli.Msa;

/// <summary>Aligns representatives de novo, and places all other sequences among them as <c>align</c> would.</summary>
internal static class ScaffoldAlignment
{
    public static (MultipleAlignment Alignment, List<SequenceRecord> Unplaced) Run(
        List<SequenceRecord> records,
        int size,
        MsaOptions options,
        Workers workers,
        Func<IReadOnlyList<SequenceRecord>, MultipleAlignment> alignDeNovo,
        bool isQuiet)
    {
        var longest = records.MaxBy(record => record.Residues.Length)!;
        if (longest.Residues.Length > RecordStatus.LengthLimit)
        {
            throw new RibomeshException(
                $"{longest.Origin}: '{longest.Name}' has {longest.Residues.Length:N0} bases, and at most {RecordStatus.LengthLimit:N0} "
                + "can be placed; leave out --reference-size");
        }

        var chosen = Representatives.Choose(records, size, options.Seed, workers);
        var scaffold = new Scaffold(alignDeNovo(Array.ConvertAll(chosen, i => records[i])), longest.Residues.Length, PackedRows.WidthLimit);
        using var index = ReferenceIndex.FromRecords(scaffold.Rows.Select(AsNucleotides));

        // A de novo alignment has every base of every sequence.
        using var pipeline = new AlignPipeline(index, new AlignOptions
        {
            Strand = StrandChoice.Forward,
            Overhang = Overhang.Attach,
            Method = new() { Insertion = InsertionPolicy.Shift },
            KeepConfidence = options.Assess,
        });

        var others = Enumerable.Range(0, records.Count).Except(chosen).Where(i => records[i].Residues.Length > 0).ToArray();
        using var placed = new PlacedRows([.. records], others);
        using (isQuiet ? null
            : ProgressDisplay.Start("Placing", "sequences", () => new(placed.Count, placed.Count / (others.Length + 1.0))))
        {
            LocalRun.Run(others.Select(i => AsNucleotides(records[i])), () => pipeline.CreateProcessor().Process, placed, workers.Threads);
        }

        return (scaffold.Join(placed.Rows, chosen), placed.Unplaced);
    }

    /// <summary>The pipeline refuses letters such as X, which de novo alignment takes as unknown. The output keeps them.</summary>
    private static SequenceRecord AsNucleotides(SequenceRecord record) =>
        Array.Exists(record.Residues, letter => Nucleotide.Mask(letter) == 0)
        ? record with { Residues = Array.ConvertAll(record.Residues, letter => Nucleotide.Mask(letter) == 0 ? (byte)'N' : letter) }
        : record;

    /// <summary>Gives the rows at <paramref name="indexes"/>, in turn, the columns of their results.</summary>
    private sealed class PlacedRows(SequenceRecord[] rows, int[] indexes) : IResultSink
    {
        public SequenceRecord[] Rows => rows;

        public List<SequenceRecord> Unplaced { get; } = [];

        public int Count { get; private set; }

        public void Write(RecordResult result)
        {
            ref var row = ref rows[indexes[Count++]];
            if (result.Placement is { Removed: [] } placement)
            {
                row = row with { Columns = placement.Columns, Confidence = placement.Confidence };
            }
            else
            {
                Unplaced.Add(row);
            }
        }

        public void Complete()
        {
        }

        public void Dispose()
        {
        }
    }
}
