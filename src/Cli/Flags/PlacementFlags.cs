using System.CommandLine;
using Ribomesh.Aligners;
using Ribomesh.Aligners.Locating;
using Ribomesh.Pipeline;
using Ribomesh.Results;
using Ribomesh.Tools.Evaluation;

namespace Ribomesh.Cli.Flags;

/// <summary>Which references a query may use, and what becomes of its ends.</summary>
internal sealed class PlacementFlags : IFlagGroup
{
    private readonly Choice<StrandChoice> strand = new(
        "--strand", "The orientations to try; 'all' adds reversed without complementing, and the converse.");

    private readonly Choice<Overhang> overhang = new(
        "--overhang",
        "Flanks and unaligned ends. auto: a flank stands only outside the reference's gene; trim: not even there (the default with "
        + "--mothur); attach: beside the gene; remove: all taken out; edge: at the alignment's edge. The report lists what is taken out.");

    private readonly Choice<Lowercase> lowercase = new("--lowercase", "The bases to write in lower case.");

    private readonly Option<double> minIdentity = Flag.Fraction(
        "--min-identity", "Refuse a query that is less identical than this, from 0 to 1, to its nearest reference.", 0);

    private readonly Option<double> maxIdentity = Flag.Fraction(
        "--max-identity", "Do not use references that are more identical than this, from 0 to 1, to the query.", 1);

    private readonly Option<bool> leaveQueryOut = Flag.Switch("--leave-query-out", "Do not use a reference that has the query's name.");

    private readonly Option<bool> realign = Flag.Switch(
        "--realign", "Align a query even if a reference contains it, instead of copying that reference's columns.");

    private readonly Option<bool> prealigned = Flag.Switch(
        "--prealigned", "Keep the columns that the queries have, and only search, classify and grade them.");

    private readonly Option<bool> exhaustive = Flag.Switch(
        "--exhaustive-family", "Look for relatives among all rows of a large reference, not only in its most promising groups.");

    private readonly Option<bool> keepConfidence = Flag.Switch(
        "--keep-confidence", "Keep each base's confidence, for the compact format or a later 'job fetch'.");

    private readonly Option<string> settings = Flag.File(MethodFlags.SettingsFlag, "Scoring that 'ribomesh tune' has fitted to this gene.");

    public void AddTo(Command command)
    {
        command.Add(strand.Option, overhang.Option, lowercase.Option, minIdentity, maxIdentity, leaveQueryOut);
        command.Add(realign, prealigned, exhaustive, keepConfidence, settings);
    }

    public AlignOptions Apply(ParseResult parsed, AlignOptions options, IDictionary<string, string> attachments)
    {
        options = options with
        {
            Strand = strand.Read(parsed),
            Overhang = ReadOverhang(parsed),
            Lowercase = lowercase.Read(parsed),
            MinIdentity = parsed.GetValue(minIdentity),
            MaxIdentity = parsed.GetValue(maxIdentity),
            LeaveQueryOut = parsed.GetValue(leaveQueryOut),
            Realign = parsed.GetValue(realign),
            Prealigned = parsed.GetValue(prealigned),
            ExhaustiveFamilySearch = parsed.GetValue(exhaustive),
            KeepConfidence = parsed.GetValue(keepConfidence),
            Scoring = parsed.GetValue(settings) is { } file ? SettingsFile.Read(file) : options.Scoring,
        };
        var movesEnds = options.Overhang is not (Overhang.Auto or Overhang.Attach);
        if (options.Prealigned && (options.Realign || movesEnds || options.Strand == StrandChoice.All))
        {
            throw new UsageException("--prealigned keeps the columns as they are, so it excludes --realign, --overhang and --strand all");
        }

        parsed.Refuse(options.Prealigned, "has no effect with --prealigned", settings, keepConfidence);
        return options;
    }

    /// <summary>mothur trims a read to the reference's gene, and its later commands count on that.</summary>
    private Overhang ReadOverhang(ParseResult parsed)
    {
        var isForMothur = parsed.Has(OutputFlags.MothurFlag);
        return isForMothur && !parsed.Has(overhang.Option) && !parsed.GetValue(prealigned) ? Overhang.Trim : overhang.Read(parsed);
    }
}
