using Ribomesh.Aligners.Published;
using Ribomesh.Analysis;
using Ribomesh.Extraction;
using Ribomesh.Formats;
using Ribomesh.Pipeline;

namespace Ribomesh.Output;

/// <summary>Matches a run's outputs with its options: refuses an output that cannot be filled, and notices work that none shows.</summary>
internal static class OutputChecks
{
    /// <summary>What can be refused before the reference is opened.</summary>
    public static void RequireFits(OutputOptions outputs, AlignOptions options)
    {
        RequireFitsExtraction(outputs, options.Extract);
        if (options.References is not null)
        {
            RequireFitsReferences(outputs, options);
            return;
        }

        if (outputs[OutputTable.Confidence] is not null && (options.Prealigned || options.Method.Kind != AlignmentMethod.Poa))
        {
            throw new RibomeshException("--confidence needs the default method, the only one that has probabilities, and not --prealigned");
        }

        if (outputs[OutputTable.Translation] is { } proteins && (options.GeneticCode is null || !AlignmentFormats.MeansFasta(proteins)))
        {
            throw new RibomeshException(options.GeneticCode is null
                ? "--translation needs a run with --genetic-code, such as 11 for bacteria or 5 for the mitochondria of invertebrates"
                : $"cannot write {proteins}: --translation is written as FASTA; end the name in .faa or .fasta");
        }

        if (outputs.Mothur && options.Style.Alphabet == Alphabet.Rna)
        {
            throw new RibomeshException("--mothur writes T, because mothur reads U as N; leave out --alphabet rna");
        }
    }

    /// <summary>Refuses an output that would differ from a local run's, because a job did not compute what it shows.</summary>
    public static void RequireComputed(OutputOptions outputs, AlignOptions computed)
    {
        foreach (var name in computed.ReferenceNames())
        {
            RequireComputed(new MixedOutputs(outputs, computed, run: null).Of(name), computed.Of(name));
        }

        var needed = outputs.Require(computed);
        if (needed.KeepConfidence && !computed.KeepConfidence)
        {
            throw new RibomeshException(
                "Stockholm, --confidence and --html show each base's confidence, which a job as large as this keeps only on request; "
                + "choose other outputs, or submit it with --keep-confidence");
        }

        if (needed.Analysis.Search is not null && computed.Analysis.Search is null)
        {
            throw new RibomeshException("the job did not run the search that these outputs show; submit it with --search");
        }

        if (needed.Analysis.Tree is not null && computed.Analysis.Tree is null)
        {
            throw new RibomeshException("the job did not place its queries on a tree, which these outputs show; submit it with --tree");
        }
    }

    public static void RequireFindings(OutputOptions outputs, AnalysisDescription run)
    {
        if (!run.Taxonomy && outputs.Planned().Find(output => output.Kind.NeedsTaxonomy) is { } wanting)
        {
            throw new RibomeshException($"{wanting.Path} needs a classification, and this run has no taxonomy; run it with --taxonomy");
        }

        if (outputs.TaxonDropChimeras && !run.Chimeras)
        {
            throw new RibomeshException("--taxon-drop-chimeras needs the chimera test, which this run lacks; run it with --quality");
        }
    }

    /// <summary>A remark for each stage that was asked for, and whose results no output would show.</summary>
    public static List<string> Unshown(OutputOptions outputs, AnalysisOptions asked, bool hasTaxonomyFile, bool hasCounts = false)
    {
        var shown = Shown.Nothing;
        outputs.Planned().ForEach(output => shown |= output.Kind.Shows);
        shown |= outputs.TaxonDropChimeras ? Shown.Quality : Shown.Nothing;
        var hitsClassify = asked.Classification.Method == Classifier.Lca && shown.HasFlag(Shown.Taxonomy);
        List<string> remarks = [];
        Check(asked.Quality is not null, Shown.Quality, "the quality measures", "--report");
        Check(asked.Search is not null && !hitsClassify, Shown.Hits, "the search's hits", "--report or --hits");
        Check(asked.Search?.CopyFields.Count > 0, Shown.CopiedFields, "the fields of --search-copy-fields", "--hits");
        Check(hasTaxonomyFile || asked.Classification.Field is not null, Shown.Taxonomy, "the classification", "--report");
        Check(asked.Classification.LcaFields.Count > 0, Shown.FieldLcas, "the answers of --lca-fields", "--report");
        Check(hasCounts, Shown.Counts, "the reads of --counts", "--taxon-table or --report");
        Check(asked.Tree is not null, Shown.Tree, "the places in the tree", "--jplace, --output-tree or --report");
        return remarks;

        void Check(bool isAsked, Shown findings, string what, string remedy)
        {
            if (isAsked && !shown.HasFlag(findings))
            {
                remarks.Add($"no output shows {what}; add {remedy}");
            }
        }
    }

    /// <summary>A remark for each choice of style that none of the outputs has a use for.</summary>
    public static IEnumerable<string> IdleStyle(OutputOptions outputs, RowStyle style)
    {
        if (outputs[OutputTable.Neighbours] is not null || style == new RowStyle())
        {
            return [];
        }

        if (outputs[OutputTable.Alignment] is null && outputs[OutputTable.Translation] is not null)
        {
            return style.Alphabet == Alphabet.Original ? [] : ["--alphabet has no effect without -o"];
        }

        return outputs[OutputTable.Alignment] is null
            ? ["--alphabet, --terminal-gaps and --line-length have no effect without -o"]
            : style.IdleIn(outputs.AlignmentFormat);
    }

    private static void RequireFitsReferences(OutputOptions outputs, AlignOptions options)
    {
        options.ValidateReferences();
        foreach (var kind in OutputTable.All)
        {
            if (outputs[kind.Name] is not { } path)
            {
                continue;
            }

            if (kind.IsShared && ReferencePaths.HasPlaceholder(path))
            {
                throw new RibomeshException(
                    $"--{kind.Name} is one file for all references; leave {ReferencePaths.Placeholder} out of {path}");
            }

            if (!kind.IsShared && path != ReferencePaths.Nowhere && !OutputOptions.IsFile(path))
            {
                throw new RibomeshException(
                    $"each reference gets its own --{kind.Name}, so that cannot be '{path}'; name a file, to which its name is added");
            }
        }

        foreach (var name in options.ReferenceNames())
        {
            RequireFits(new MixedOutputs(outputs, options, run: null).Of(name), options.Of(name));
        }
    }

    private static void RequireFitsExtraction(OutputOptions outputs, ExtractOptions? extract)
    {
        if (extract is null && outputs[OutputTable.Gff] is not null)
        {
            throw new RibomeshException("--gff lists extracted genes; use `ribomesh extract` or `ribomesh submit --extract`");
        }

        if (extract is not { Aligned: false })
        {
            return;
        }

        var ofRows = outputs.Files.Keys.Except([OutputTable.Alignment, OutputTable.Report, OutputTable.Gff]).FirstOrDefault();
        if ((outputs.Mothur ? "mothur" : ofRows) is { } flag)
        {
            throw new RibomeshException($"--{flag} is an output of aligned genes; extract them with --aligned");
        }

        if (!UnalignedGeneSink.Writes(outputs.AlignmentFormat))
        {
            throw new RibomeshException($"{outputs.AlignmentFormat.Title()} holds rows; extract the genes with --aligned, or write FASTA");
        }
    }
}
