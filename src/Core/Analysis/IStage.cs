using Ribomesh.Results;

namespace Ribomesh.Analysis;

/// <summary>Adds one stage's findings on a query to those of the stages before it. It belongs to one thread.</summary>
internal delegate Findings StageWorker(PlacedQuery query, Findings earlier);

/// <summary>
/// A step of the analysis that follows alignment, such as the search. The instance holds what is prepared once for a run, and is shared by
/// threads. A stage's file declares its options, as part of <see cref="AnalysisOptions"/>, and registers it with a
/// <see cref="StageAttribute{TStage}"/>.
/// </summary>
internal interface IStage
{
    /// <summary>Adds which findings the results will have, for the outputs to know.</summary>
    AnalysisDescription Describe(AnalysisDescription others);

    StageWorker CreateWorker();
}

/// <summary>How a stage is made.</summary>
internal interface IOpensStage
{
    /// <summary>Null if the options leave the stage off. Throws <see cref="RibomeshException"/> if the inputs do not suit it.</summary>
    static abstract IStage? Open(StageInputs inputs);
}

/// <summary>Registers a stage. Stages run from the lowest order to the highest.</summary>
internal abstract class StageAttribute(int order) : Attribute
{
    public int Order => order;

    public abstract IStage? Open(StageInputs inputs);
}

/// <inheritdoc/>
[AttributeUsage(AttributeTargets.Assembly, AllowMultiple = true)]
internal sealed class StageAttribute<TStage>(int order) : StageAttribute(order)
    where TStage : IOpensStage
{
    public override IStage? Open(StageInputs inputs) => TStage.Open(inputs);
}
