using Ribomesh.Formats.Arb;
using Ribomesh.Formats.Compact;
using Ribomesh.IO;

namespace Ribomesh.Formats.Reading;

/// <summary>Recognises a format by content, passing over blank lines, comments and a title.</summary>
internal static class FormatDetector
{
    private const int SampleLength = 128 << 10;
    private const int MostTitleLines = 1000;
    private const string Supported = "FASTA, FASTQ, Stockholm, Clustal, PHYLIP, GenBank, EMBL or ARB";

    /// <summary>How the file of a reference's index starts. Given as sequences, it gets a message of its own.</summary>
    public static ReadOnlySpan<byte> IndexMagic => "RIBOMESH-IDX\r\n\0\n"u8;

    public static (InputFormat Format, IRecordParser Parser) Open(InputFile file, ReadOptions options)
    {
        var start = file.Stream.Peek(IndexMagic.Length);
        if (start.StartsWith(CompactFormat.Magic))
        {
            return (InputFormat.Compact, new CompactParser(file.Stream, file.Name, options));
        }

        if (start.StartsWith(IndexMagic))
        {
            throw new RibomeshException(
                $"{file.Name}: this is a Ribomesh index, which can only be the reference, uncompressed and not in a pipe");
        }

        if (ArbBinaryReader.HasMagic(start))
        {
            return (InputFormat.Arb, new ArbParser(new ArbBinaryReader(file.Stream, file.Name), file.Name, options));
        }

        var lines = file.ReadLines();
        var format = MoveToFirstRecord(lines);
        if (format == InputFormat.Fasta && A3mParser.IsNamed(file.Name))
        {
            return (InputFormat.A3m, new A3mParser(new FastxParser(lines, options), file.Name, options));
        }

        return (format, format == InputFormat.Fasta ? new FastxParser(lines, options) : TextParser(format, lines, options));
    }

    /// <summary>Passes over what precedes the records of a text file, and says what format they have.</summary>
    public static InputFormat MoveToFirstRecord(LineReader lines)
    {
        while (lines.Peek(LineReader.ByteOrderMark.Length).StartsWith(LineReader.ByteOrderMark))
        {
            lines.Skip(LineReader.ByteOrderMark.Length);
        }

        // Plain FASTA is known by four bytes, so that a slow pipe need not deliver a whole sample first.
        var start = lines.Peek(4);
        var isFasta = start.StartsWith(">"u8) && !(HasPirHeader(start) && IsPir(Sample(lines)));
        return isFasta ? InputFormat.Fasta : FindStart(lines);
    }

    private static ReadOnlySpan<byte> Sample(LineReader lines) => lines.PeekExactly(SampleLength);

    private static IRecordParser TextParser(InputFormat format, LineReader lines, ReadOptions options) => format switch
    {
        InputFormat.Fastq => new FastxParser(lines, options),
        InputFormat.Stockholm => new StockholmParser(lines, options),
        InputFormat.Clustal => new ClustalParser(lines, options),
        InputFormat.Phylip => new PhylipParser(lines, options),
        InputFormat.ArbAscii => new ArbParser(new ArbAsciiReader(lines), lines.Name, options),
        _ => new FlatFileParser(lines, options, isEmbl: format == InputFormat.Embl),
    };

    /// <summary>Leaves the reader at the line with which the format begins. A file with nothing in it is FASTA without records.</summary>
    private static InputFormat FindStart(LineReader lines)
    {
        if (ForeignFiles.Describe(Sample(lines)) is { } foreign)
        {
            throw new RibomeshException($"{lines.Name}: this is {foreign}, not a sequence file; give the sequences as {Supported}");
        }

        long firstText = 0;
        for (var titleLines = 0; titleLines < MostTitleLines && lines.PeekByte() >= 0; lines.SkipLine())
        {
            var text = Sample(lines);
            var indent = Math.Max(text.IndexOfAnyExcept(" \t"u8), 0);
            if (Recognise(text[indent..], lines) is { } format)
            {
                lines.Skip(indent);
                return format;
            }

            var line = TextLines.Trim(TextLines.Next(ref text));
            if (line is not ([] or [(byte)';' or (byte)'#', ..]))
            {
                titleLines++;
                firstText = firstText == 0 ? lines.NextLine : firstText;
                if (IsSequence(line))
                {
                    throw lines.Error(lines.NextLine, "this is sequence without a header, such as '>name' or '# STOCKHOLM 1.0', above it");
                }
            }
        }

        return firstText == 0 ? InputFormat.Fasta : throw lines.Error(
            firstText, $"this is not {Supported}; FASTA begins with '>', Stockholm with '# STOCKHOLM 1.0', PHYLIP with two numbers");
    }

    private static InputFormat? Recognise(ReadOnlySpan<byte> text, LineReader lines)
    {
        var rest = text;
        var line = TextLines.Next(ref rest);
        var foreign = IsPir(text) ? "PIR"
            : line.StartsWith("@HD\t"u8) || line.StartsWith("@SQ\t"u8) ? "SAM"
            : line.StartsWith("#NEXUS"u8) || line.StartsWith("#nexus"u8) ? "NEXUS"
            : null;
        if (foreign is not null)
        {
            throw lines.Error(lines.NextLine, $"this is the {foreign} format, which is not read; give the sequences as {Supported}");
        }

        return line switch
        {
            [(byte)'>', ..] => InputFormat.Fasta,

            // A title above FASTA may say anything.
            _ when rest.TrimStart(" \t\r\n"u8).StartsWith(">"u8) => null,
            [(byte)'@', ..] => InputFormat.Fastq,
            _ when StockholmParser.IsHeader(line) => InputFormat.Stockholm,
            _ when line.StartsWith(ArbAsciiReader.Signature) => InputFormat.ArbAscii,
            _ when FlatFileParser.BeginsRecord(line, isEmbl: false) => InputFormat.GenBank,
            _ when FlatFileParser.BeginsRecord(line, isEmbl: true) && !IsTitle(rest) => InputFormat.Embl,
            _ when ClustalParser.IsHeader(line) && !IsTitle(rest) => InputFormat.Clustal,
            _ when PhylipParser.ParseHeader(line) is not null && !IsTitle(rest) => InputFormat.Phylip,
            _ => null,
        };
    }

    /// <summary>
    /// Whether a FASTA header or a Stockholm header follows, so that a line above it that resembles another format is none.
    /// </summary>
    private static bool IsTitle(ReadOnlySpan<byte> rest)
    {
        while (!rest.IsEmpty)
        {
            var line = TextLines.Next(ref rest);
            if (line.StartsWith(">"u8) || StockholmParser.IsHeader(line))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// PIR's second line is a description, which FASTA would take for residues. Its closing '*' tells it from ">F1;size=9".
    /// </summary>
    private static bool IsPir(ReadOnlySpan<byte> text) => HasPirHeader(text) && text.Contains((byte)'*');

    private static bool HasPirHeader(ReadOnlySpan<byte> text) =>
        text is [(byte)'>', _, _, (byte)';', ..] && "P1 F1 DL DC RL RC N1 N3"u8.IndexOf(text[1..3]) >= 0;

    /// <summary>Skipping such a line as a title would lose a record.</summary>
    private static bool IsSequence(ReadOnlySpan<byte> line)
    {
        var (bases, letters) = (0, 0);
        foreach (var symbol in line)
        {
            bases += "ACGTUNacgtun"u8.Contains(symbol) ? 1 : 0;
            letters += char.IsAsciiLetter((char)symbol) ? 1 : 0;
        }

        return (bases >= 4 && bases == letters) || (bases >= 30 && 10 * bases >= 9 * letters && !line.ContainsAny(" \t"u8))
            || (letters >= 40 && letters == line.Length);
    }
}
