namespace Ribomesh.Shared.Protocol;

/// <summary>A message for one job's entity.</summary>
internal interface IJobMessage
{
    string Job { get; }
}

/// <summary>A message for the one catalog of jobs and workers.</summary>
internal interface ICatalogMessage;

internal sealed partial class CreateJob : IJobMessage;

internal sealed partial class ControlJob : IJobMessage;

internal sealed partial class FailJob : IJobMessage;

internal sealed partial class GetJob : IJobMessage;

internal sealed partial class GetDefinition : IJobMessage;

internal sealed partial class GetPieces : IJobMessage;

internal sealed partial class GetPieceNeed : IJobMessage;

internal sealed partial class FinishPiece : IJobMessage;

internal sealed partial class ReportDamagedResult : IJobMessage;

internal sealed partial class ReportWork : IJobMessage;

internal sealed partial class RequestRendering : IJobMessage;

internal sealed partial class GetRenderings : IJobMessage;

internal sealed partial class GetBatches : IJobMessage;

internal sealed partial class LeaseRequest : IJobMessage;

internal sealed partial class JobSummary : ICatalogMessage;

internal sealed partial class AnnounceJob : ICatalogMessage;

internal sealed partial class ListJobs : ICatalogMessage;

internal sealed partial class CheckJob : ICatalogMessage;

internal sealed partial class GetOutlook : ICatalogMessage;

internal sealed partial class WorkerReport : ICatalogMessage;

internal sealed partial class ListWorkers : ICatalogMessage;
