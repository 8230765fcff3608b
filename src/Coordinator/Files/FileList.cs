using System.Net;
using Ribomesh.Coordinator.Jobs;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Kinds;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Files;

/// <summary>Lists the files that a job can give, by making each one's checks as a download would.</summary>
internal sealed class FileList(JobOperations jobs, OutputDownloads downloads)
{
    /// <summary>A job that is not completed has none.</summary>
    public async Task<JobFile[]> OfAsync(string job, CancellationToken token)
    {
        var status = await jobs.StatusAsync(job, token);
        if (status.State != JobState.Completed || status.Kind is not (JobKinds.Align or JobKinds.Extract))
        {
            return [];
        }

        // Checking an output opens no index.
        var runOf = await downloads.RunsAsync(status, new List<OpenedIndex>(), token);
        string?[] references = [null, .. AlignKind.Parse((await jobs.SpecAsync(job, token)).Options.GetRawText()).ReferenceNames()];
        return
        [
            .. from name in OutputNames.Usual
               from reference in references
               let output = OutputNames.Request(name) with { Reference = reference }
               where IsAvailable(output)
               select new JobFile(name, output.Output, NeedsWorker: !LocalRendering.Names.Contains(name), reference),
        ];

        bool IsAvailable(OutputSpec output)
        {
            try
            {
                runOf(output);
                return true;
            }
            catch (ApiException error) when (error.Status == HttpStatusCode.BadRequest)
            {
                return false;
            }
        }
    }
}
