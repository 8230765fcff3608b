using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using Ribomesh.Cli;
using Ribomesh.Cli.Commands;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Terminal;
using Ribomesh.Formats;
using Ribomesh.Formats.Conversion;
using Ribomesh.IO;
using Ribomesh.Reference;
using Ribomesh.Sequences;

[assembly: Command("convert", typeof(ConvertCommand), 12)]

namespace Ribomesh.Cli.Commands;

internal sealed class ConvertCommand
{
    private const int MostNotices = 20;

    private readonly Option<string[]> inputs = Flag.Inputs();
    private readonly Option<string> output = Flag.RequiredFile(
        "--output",
        "The file to write, or -. Its name gives the format (.fasta .sto .clw .phy .arb .rmsa) and compression (.gz .zst).",
        "-o");

    private readonly Choice<AlignmentFormat> format = new("--format", "The format to write, whatever the name of the output.");
    private readonly Option<bool> dropGapColumns = Flag.Switch("--drop-gap-columns", "Drop the columns in which every row has a gap.");
    private readonly Option<double> minOccupancy = OptionalFlag.Number(
        "--min-occupancy", "Keep the columns in which at least this share of the rows has a base, from 0 to 1.", 0, 1);

    private readonly Option<double> maxEntropy = OptionalFlag.Number(
        "--max-entropy", "Keep the columns with at most this entropy in bits: 2 is that of four equally common bases.", 0, 5);

    private readonly Option<double> minConfidence = OptionalFlag.Number(
        "--min-confidence", "Keep the columns whose bases have at least this mean confidence, from 0 to 1.", 0, 1);

    private readonly Option<string> mask = Flag.File("--mask", "Keep the columns that have a 1 in this file of zeros and ones.");
    private readonly Option<string> maskLine = Word("--mask-line", "Keep the columns marked in this #=GC line or ARB SAI, such as RF.");
    private readonly Option<Region?> region = new("--region")
    {
        Description = "Keep these columns, counted from 1, both ends included.",
        HelpName = "FIRST-LAST",
        CustomParser = ParseRegion,
    };

    private readonly Option<string> numbering = Word("--numbering", "Count --region in the bases of this row or SAI, such as E. coli's.");
    private readonly Option<bool> unaligned = Flag.Switch("--unaligned", "Write the sequences without gaps.");
    private readonly Option<string> fields = Flag.File("--fields", "Also write the records' fields as a table (.tsv .csv .jsonl).");
    private readonly Option<string> arbAlignment = Word("--arb-alignment", "Read this alignment of an ARB database, not its default one.");
    private readonly StyleFlags style = new();
    private readonly Option<int> threads = Flag.Threads();
    private readonly Option<bool> quiet = Flag.Quiet();
    private long written;
    private long skipped;
    private long empty;

    public static Command Create()
    {
        var flags = new ConvertCommand();
        flags.inputs.Description = "The sequences in any format and compression, or an index. Several files, or - for standard input.";
        ((Option<string>)flags.format.Option).DefaultValueFactory = null;
        var command = new Command("convert", "Write sequences in another format, or cut an alignment down to some of its columns.");
        command.Add(flags.inputs, flags.output, flags.format.Option, flags.dropGapColumns, flags.mask, flags.maskLine, flags.region);
        command.Add(flags.numbering, flags.minOccupancy, flags.maxEntropy, flags.minConfidence);
        command.Add(flags.unaligned, flags.fields, flags.arbAlignment);
        flags.style.AddTo(command);
        command.Add(flags.threads, flags.quiet);
        command.SetAction(flags.Run);
        return command.WithExamples(
            "ribomesh convert -i silva.arb -o silva.fasta.gz --fields silva.tsv",
            "ribomesh convert -i aligned.fasta -o aligned.phy --drop-gap-columns",
            "# For a tree: the well-filled columns that were aligned with confidence",
            "ribomesh convert -i aligned.sto -o tree.phy --min-occupancy 0.5 --min-confidence 0.9",
            "# The V4 region, in the numbering of the row named J01695",
            "ribomesh convert -i aligned.fasta -o v4.sto --region 515-806 --numbering J01695");
    }

    private static Option<string> Word(string name, string description) => new(name) { Description = description, HelpName = "NAME" };

    private static Region? ParseRegion(ArgumentResult result)
    {
        var text = result.Tokens[0].Value;
        if (text.Split(["-", "..", ":"], StringSplitOptions.TrimEntries) is [var from, var to] && Position(from) is { } first
            && (to.Length == 0 || Position(to) >= first))
        {
            return new Region(first, Position(to));
        }

        result.AddError(
            $"--region takes FIRST-LAST, counted from 1 and in that order, such as 515-806, or 515- for all from there; not '{text}'");
        return null;

        static int? Position(string word) => int.TryParse(word, CultureInfo.InvariantCulture, out var value) && value > 0 ? value : null;
    }

    private int Run(ParseResult parsed)
    {
        var (sources, target, options) = (parsed.GetRequiredValue(inputs), parsed.GetRequiredValue(output), Read(parsed));
        FileRoles.Check([.. sources, options.MaskFile], [target, parsed.GetValue(fields)]);
        using var file = OutputFile.Create(target, parsed.GetValue(threads));
        using var table = parsed.GetValue(fields) is { } path ? OutputFile.Create(path, parsed.GetValue(threads)) : null;
        using var index = OpenIndex(parsed, sources);
        var reading = new ReadOptions { ArbAlignment = parsed.GetValue(arbAlignment), UsesInserts = true, Warn = Messages.Notice };
        var input = new SequenceInput(sources, reading);
        foreach (var notice in options.Style.IdleIn(options.Format))
        {
            Messages.Notice(notice);
        }

        var records = index is null ? input.Records() : Enumerable.Range(0, index.RowCount).Select(index.Record);
        var converter = new Converter(options, Messages.Notice);
        using (parsed.GetValue(quiet) ? null : ProgressDisplay.Start("Converting", "sequences", () => new(written, input.Fraction)))
        {
            converter.Run(Sound(records, sources), () => index?.Annotations ?? input.Annotations, file.Stream, table);
        }

        OutputFile.CommitAll(file, table);
        if (skipped > 0)
        {
            Messages.Notice($"{skipped:N0} of {written + skipped:N0} records could not be read, and are not in {file.Name}");
            return ExitCode.Failed;
        }

        if (!parsed.GetValue(quiet))
        {
            var kept = options.MeasuresColumns && converter.Columns is var (all, left) ? $", in {left:N0} of {all:N0} columns" : "";
            Messages.Line($"Wrote {written:N0} {(written == 1 ? "sequence" : "sequences")} to {file.Name}{kept}.");
        }

        return ExitCode.Success;
    }

    private ReferenceIndex? OpenIndex(ParseResult parsed, string[] sources)
    {
        if (Array.Find(sources, ReferenceStore.IsIndex) is not { } path)
        {
            return null;
        }

        parsed.Refuse(true, $"needs an ARB database, and {path} is an index", arbAlignment);
        return sources.Length == 1 ? ReferenceIndex.Open(path) : throw new UsageException($"{path} is an index; convert it alone");
    }

    private ConvertOptions Read(ParseResult parsed)
    {
        var options = new ConvertOptions
        {
            Format =
                parsed.GetResult(format.Option) is null ? AlignmentFormats.FromPath(parsed.GetRequiredValue(output)) : format.Read(parsed),
            Style = style.Read(parsed),
            DropGapColumns = parsed.GetValue(dropGapColumns),
            MinOccupancy = parsed.Given(minOccupancy),
            MaxEntropy = parsed.Given(maxEntropy),
            MinConfidence = parsed.Given(minConfidence),
            MaskFile = parsed.GetValue(mask),
            MaskLine = parsed.GetValue(maskLine),
            Region = parsed.GetValue(region),
            Numbering = parsed.GetValue(numbering),
            Unaligned = parsed.GetValue(unaligned),
        };
        return options switch
        {
            { Numbering: not null, Region: null } => throw new UsageException("--numbering says how --region counts; give --region too"),
            { Unaligned: true, Format: not (AlignmentFormat.Fasta or AlignmentFormat.Compact) } =>
                throw new UsageException($"{options.Format.Title()} holds only alignments; write --unaligned sequences as FASTA"),
            _ => options,
        };
    }

    /// <summary>Names each record that cannot be read, and goes on without it.</summary>
    private IEnumerable<SequenceRecord> Sound(IEnumerable<SequenceRecord> records, string[] sources)
    {
        foreach (var record in records)
        {
            if (record.Fault is null)
            {
                if (record.Width == 0 && empty++ < MostNotices)
                {
                    Messages.Notice($"{record.Origin}: '{record.Name}' has no sequence");
                }

                written++;
                yield return record;
            }
            else if (skipped++ < MostNotices)
            {
                Messages.Notice($"{record.Origin}: '{record.Name}' is left out: {record.Fault.Detail}");
            }
        }

        if (written == 0)
        {
            var names = string.Join(", ", sources.Select(source => source == "-" ? InputFile.StandardInputName : source));
            throw new RibomeshException($"{names}: there is no {(skipped > 0 ? "readable " : "")}sequence to convert");
        }
    }
}
