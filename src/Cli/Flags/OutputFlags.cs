using System.CommandLine;
using Ribomesh.Cli.Terminal;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Output;

namespace Ribomesh.Cli.Flags;

/// <summary>The flags that name the outputs of a run.</summary>
internal sealed class OutputFlags
{
    public const string MothurFlag = "--mothur";

    private readonly Dictionary<string, Option<string>> files = [];
    private readonly Choice<AlignmentFormat> format = new("--format", "The format of the aligned rows, whatever the file's name.");

    private readonly Option<bool> mothur = Flag.Switch(
        MothurFlag, "Write .align, .align_report and .flip.accnos as mothur's align.seqs does, named after -o or else the input file.");

    public OutputFlags()
    {
        ((Option<string>)format.Option).DefaultValueFactory = null;
        foreach (var kind in OutputTable.All)
        {
            if (kind.Description is { } description)
            {
                var isAlignment = kind.Name == OutputTable.Alignment;
                files[kind.Name] = Flag.File("--" + kind.Name, description, isAlignment ? ["-o"] : []);
                Options.AddRange(isAlignment ? [files[kind.Name], format.Option, mothur] : [files[kind.Name]]);
            }
        }
    }

    public List<Option> Options { get; } = [];

    public void AddTo(Command command) => command.Add([.. Options]);

    public bool AreGiven(ParseResult parsed) => Options.Exists(option => parsed.GetResult(option) is { Implicit: false });

    /// <param name="parsed">The command line.</param>
    /// <param name="threads">Threads that compress.</param>
    /// <param name="firstInput">What --mothur names its files after, if -o does not.</param>
    public OutputOptions Read(ParseResult parsed, int threads, string? firstInput = null)
    {
        var paths = new Dictionary<string, string>();
        foreach (var (name, option) in files)
        {
            if (parsed.GetValue(option) is { } path)
            {
                paths[name] = path;
            }
        }

        var outputs = new OutputOptions
        {
            Files = paths,
            Format = parsed.GetResult(format.Option) is null ? null : format.Read(parsed),
            Mothur = parsed.GetValue(mothur),
            Threads = threads,
            Warn = Messages.Notice,
        };
        if (outputs.Format is not null && outputs[OutputTable.Alignment] is null)
        {
            throw new UsageException("--format is the format of -o, which is missing");
        }

        outputs = outputs.Mothur ? ForMothur(outputs, firstInput) : outputs;
        return outputs.Files.Count > 0
            ? outputs
            : throw new UsageException("no output is named; give -o FILE, or -o - for standard output");
    }

    private static OutputOptions ForMothur(OutputOptions outputs, string? firstInput)
    {
        var path = outputs[OutputTable.Alignment];
        if (path is null || Directory.Exists(path))
        {
            path = firstInput is null or "-"
                ? throw new UsageException("--mothur has no input file to name its files after; give -o NAME.align")
                : Path.Join(path ?? Path.GetDirectoryName(firstInput), MothurNames.AlignmentName(firstInput));
        }
        else if (path != "-" && !Path.HasExtension(path))
        {
            throw new UsageException($"there is no folder {path}; create it first, or give -o NAME.align");
        }

        outputs = outputs.With(OutputTable.Alignment, path);
        return path == "-" || outputs.AlignmentFormat != AlignmentFormat.Fasta || Compressions.FromPath(path) != Compression.None
            ? throw new UsageException("--mothur writes three plain files; give -o NAME.align")
            : outputs;
    }
}
