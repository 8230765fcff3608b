using System.Globalization;
using System.Net;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Routing;
using Microsoft.OpenApi;
using Ribomesh.Coordinator.Files;
using Ribomesh.Coordinator.Jobs;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Kinds;

namespace Ribomesh.Coordinator.Http;

/// <summary>Makes a job of one request: its body is the input, and its query has a reference's name and the flags of `align`.</summary>
internal sealed class PlainJobRoute(
    IOptionFlags flags, NamedReferences references, JobUploads uploads, JobLimits limits, BatchStore batches)
{
    private const string Reference = "reference", Name = "name", Id = "id", Priority = "priority", Input = "input", Output = "output";
    private const string DefaultInputName = "input";

    private static readonly OptionFlag[] OwnParameters =
    [
        new(Reference, "The name of a reference that the cluster keeps.", typeof(string)),
        new(Name, "A name to show beside the job's id.", typeof(string)),
        new(Id, "The job's id, so that a request which is repeated makes no second job. Without it, a new one.", typeof(string)),
        new(Priority, JobSpec.PriorityHelp, typeof(int), 0),
        new(Input, "What messages and the report call a body that is no form.", typeof(string), DefaultInputName),
        new(Output, $"Files to make while the job is computed, which switches on what they need. {OutputNames.Help}", typeof(string[])),
    ];

    public static void Map(IEndpointRouteBuilder api, NodeSettings settings, IOptionFlags flags) => api
        .MapPost("/jobs", (HttpContext http, PlainJobRoute route) => route.CreateAsync(http.Request, http.RequestAborted))
        .Takes(
            new BodyLimit(settings.UploadLimit, "split the input, or raise --max-upload there"),
            "Make a job of the sequences in the body: one file in any format, compressed or not, or a multipart form of several.")
        .WithTags("Jobs")
        .AddOpenApiOperationTransformer((operation, _, _) =>
        {
            operation.Parameters = [.. OwnParameters.Concat(flags.All).Select(Describe)];
            return Task.CompletedTask;
        });

    private static ApiException Invalid(string problem) => new(HttpStatusCode.BadRequest, problem);

    private static OpenApiParameter Describe(OptionFlag flag)
    {
        var type = Nullable.GetUnderlyingType(flag.Type) ?? flag.Type;
        return new OpenApiParameter
        {
            Name = flag.Name,
            In = ParameterLocation.Query,
            Required = flag.Name == Reference,
            Description = flag.Description,
            Schema = new OpenApiSchema
            {
                Type = Type.GetTypeCode(type) switch
                {
                    TypeCode.Boolean => JsonSchemaType.Boolean,
                    TypeCode.Int32 or TypeCode.Int64 => JsonSchemaType.Integer,
                    TypeCode.Double or TypeCode.Single or TypeCode.Decimal => JsonSchemaType.Number,
                    _ => type.IsArray ? JsonSchemaType.Array : JsonSchemaType.String,
                },
                Items = type.IsArray ? new OpenApiSchema { Type = JsonSchemaType.String } : null,
                Enum = flag.Words?.Select(word => (JsonNode)word).ToList(),
                Default = flag.Default is null ? null : JsonSerializer.SerializeToNode(flag.Default),
            },
        };
    }

    private static string? Single(IQueryCollection query, string name) =>
        query[name].Count > 1 ? throw Invalid($"{name} is given twice") : query[name].FirstOrDefault();

    /// <summary>All that can be refused is refused before the body is read.</summary>
    private async Task<Created<JobStatus>> CreateAsync(HttpRequest request, CancellationToken token)
    {
        var (givenId, inputName) = (Single(request.Query, Id), Single(request.Query, Input) ?? DefaultInputName);
        var job = givenId ?? JobId.New();
        var spec = await references.ResolveAsync(JobDefinitions.Checked(() => SpecOf(request.Query)), token);
        var problem = !JobId.IsValid(job) ? "an id is up to 64 lower-case letters, digits and hyphens, and does not start with a hyphen"
            : PostedInputs.IsForm(request) && request.Query.ContainsKey(Input) ? "a form names its files itself; leave out input"
            : inputName.Length is 0 or > SourceSpec.NameLimit ? $"the input's name has 1 to {SourceSpec.NameLimit} characters"
            : JobSpec.ProblemWithName(spec.Name) ?? JobSpec.ProblemWithPriority(spec.Priority);
        await (problem is null ? limits.RequireRoomAsync(job, token) : throw Invalid(problem));

        try
        {
            spec = spec with { Sources = await StoreAsync(job, request, inputName, token) };
        }
        catch when (givenId is null)
        {
            // Nobody knows this id, so the upload can never be continued.
            await batches.DeleteAsync(job, CancellationToken.None).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            throw;
        }

        return spec.Sources.Any(source => source.Size > 0)
            ? TypedResults.Created($"/{ApiTransport.Prefix}jobs/{job}", await limits.CreateAsync(job, spec, token))
            : throw Invalid("the request has no body; send the sequences as it, as curl does with -T FILE");
    }

    private async Task<IReadOnlyList<SourceSpec>> StoreAsync(string job, HttpRequest request, string inputName, CancellationToken token)
    {
        try
        {
            return await uploads.StoreAsync(job, PostedInputs.ReadAsync(request, inputName, token), token);
        }
        catch (Exception error) when (PostedInputs.IsFaultOfForm(error))
        {
            throw Invalid("the form is malformed or cut short; send it again, as curl does with -F input=@FILE");
        }
    }

    private JobSpec SpecOf(IQueryCollection query)
    {
        var options = query.Where(parameter => !OwnParameters.Any(own => own.Name == parameter.Key)).ToList();
        if (options.Select(parameter => parameter.Key).Except(flags.All.Select(flag => flag.Name)).FirstOrDefault() is { } unknown)
        {
            throw Invalid($"'{unknown}' is not a parameter; /openapi/v1.json lists them: the flags of `align` that take no file");
        }

        OutputSpec[] outputs = [.. query[Output].SelectMany(names => names!.Split(',')).Select(OutputNames.Request)];
        var kind = JobKinds.Find(JobKinds.Align);
        var asked = flags.Read(options.SelectMany(parameter => parameter.Value.Select(value => (parameter.Key, value ?? "")))).ToJson();
        Array.ForEach(outputs, output => kind.Plan(output, kind.CheckOptions(asked, outputs)));
        var reference = Single(query, Reference) ?? throw Invalid("give reference=NAME; /api/v1/references lists the names");
        return new JobSpec
        {
            Name = Single(query, Name),
            Reference = "@" + ReferenceName.Bare(reference),
            Options = JsonElement.Parse(asked),
            Outputs = outputs,
            Priority = int.TryParse(Single(query, Priority) ?? "0", CultureInfo.InvariantCulture, out var rank)
                ? rank
                : throw Invalid("priority takes a whole number"),
        };
    }
}
