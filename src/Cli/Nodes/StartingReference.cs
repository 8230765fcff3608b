using System.CommandLine;
using System.Text.RegularExpressions;
using Microsoft.Extensions.DependencyInjection;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Terminal;
using Ribomesh.Coordinator;
using Ribomesh.Coordinator.Dashboard;
using Ribomesh.IO;
using Ribomesh.Reference;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Storage;

namespace Ribomesh.Cli.Nodes;

/// <summary>The reference of `up -r`. It has its name in the store before the node listens, so the first request finds it.</summary>
internal sealed partial class StartingReference
{
    private const string FallbackName = "reference";
    private const int LongestName = 64;

    private readonly NamedReferenceFlags files = new(Flag.File(
        "--reference", "A reference alignment, or its index, to have ready on the web page and for `submit -r @NAME`.", "-r"));

    private readonly Option<string> name = new("--reference-name")
    {
        Description = "Its name, which is taken from any reference that has it. [default: that of the file, without its endings]",
        HelpName = "NAME",
    };

    /// <summary>As in silva.seed_v138.align.gz, whose name is silva.seed_v138.</summary>
    public static string NameFor(string path)
    {
        var file = Path.GetFileName(path).ToLowerInvariant();
        var ending = Compressions.ContentExtension(file);
        var stem = ending.Length > 0 && file.LastIndexOf(ending, StringComparison.Ordinal) is > 0 and var end ? file[..end] : file;
        var cleaned = Foreign().Replace(stem[..Math.Min(stem.Length, LongestName)], "-").Trim('-', '.', '_');
        return ReferenceName.IsValid(cleaned) ? cleaned : FallbackName;
    }

    public void AddTo(Command command)
    {
        command.Topic("A reference for the alignment service");
        command.Add([.. files.Options, name]);
    }

    /// <summary>Null without -r. The role must come after the coordinator's, which opens the store.</summary>
    public INodeRole? RoleFor(ParseResult parsed, CoordinatorRole coordinator, NodeSettings settings)
    {
        if (parsed.GetValue(files.Reference) is not { } path)
        {
            return files.Options.Append(name).FirstOrDefault(flag => parsed.GetResult(flag) is not null) is { } idle
                ? throw new UsageException($"{idle.Name} belongs to a reference; add -r")
                : null;
        }

        var wanted = ReferenceName.Bare(parsed.GetValue(name) ?? NameFor(path));
        return ReferenceName.IsValid(wanted)
            ? new Role(wanted, files, parsed, coordinator, settings)
            : throw new UsageException(ReferenceName.Rule);
    }

    [GeneratedRegex("[^a-z0-9._-]+")]
    private static partial Regex Foreign();

    private sealed class Role(
        string name, NamedReferenceFlags files, ParseResult parsed, CoordinatorRole coordinator, NodeSettings settings) : INodeRole
    {
        public IEnumerable<string> Names => [];

        public async Task PrepareAsync(Action<string> warn, CancellationToken token)
        {
            // Indexing takes no token, and a signal must not wait for it.
            var observer = new IndexingObserver(settings.LogsJson ? null : Indexing.Watch, warn);
            using var run = await Task.Run(() => files.Open(parsed, settings.Threads ?? Environment.ProcessorCount, observer), token)
                .WaitAsync(token);
            var spec = new ReferenceSpec
            {
                Index = BlobId.Of(run.Reference),
                Attachments = run.AttachmentFiles.ToDictionary(file => file.Key, file => BlobId.OfFile(file.Value)),
                FileNames = files.FileNames(parsed),
                Note = parsed.GetValue(files.Note),
            };
            var blobs = run.AttachmentFiles.Select(file => (spec.Attachments[file.Key], file.Value));
            await coordinator.AddReferenceAsync(name, spec, blobs.Append((spec.Index, run.ReferenceFile)), token);
        }

        public void AddServices(IServiceCollection services) =>
            services.AddHostedService(provider => ActivatorUtilities.CreateInstance<Invitation>(provider, name));
    }
}
