using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.OpenApi;
using Ribomesh.Pipeline;
using Ribomesh.Shared;
using Ribomesh.Shared.Api;

namespace Ribomesh.Coordinator.Http;

/// <summary>What the OpenAPI document cannot tell from the routes: the token, the shape of errors, and a job's options.</summary>
internal static class ApiDocument
{
    private const string SchemeName = "token";

    public static void Configure(OpenApiOptions options) =>
        options.AddDocumentTransformer(DescribeAsync).AddOperationTransformer(DescribeAsync).AddSchemaTransformer(DescribeAsync);

    private static Task DescribeAsync(OpenApiDocument document, OpenApiDocumentTransformerContext context, CancellationToken token)
    {
        document.Info = new OpenApiInfo { Title = "Ribomesh", Version = Product.Version };
        document.AddComponent<IOpenApiSecurityScheme>(SchemeName, new OpenApiSecurityScheme
        {
            Type = SecuritySchemeType.Http,
            Scheme = "bearer",
            Description = "The coordinator's RIBOMESH_TOKEN, if it has one.",
        });
        return Task.CompletedTask;
    }

    /// <summary>A spec holds its options as bare JSON, which only the job's kind reads.</summary>
    private static async Task DescribeAsync(OpenApiSchema schema, OpenApiSchemaTransformerContext context, CancellationToken token)
    {
        if (context.JsonTypeInfo.Type == typeof(JobSpec) && schema.Properties is { } members)
        {
            members["options"] = await context.GetOrCreateSchemaAsync(typeof(AlignOptions), null, token);
        }
    }

    private static async Task DescribeAsync(OpenApiOperation operation, OpenApiOperationTransformerContext context, CancellationToken token)
    {
        if (context.Description.ActionDescriptor.EndpointMetadata.OfType<IAllowAnonymous>().Any())
        {
            return;
        }

        context.Document!.AddComponent<IOpenApiSchema>(
            nameof(ApiProblem), await context.GetOrCreateSchemaAsync(typeof(ApiProblem), null, token));
        operation.Security = [new() { [new OpenApiSecuritySchemeReference(SchemeName, context.Document)] = [] }];
        (operation.Responses ??= [])["default"] = new OpenApiResponse
        {
            Description = "A refusal. After 408, 502, 503, 504 or 507 the same request may succeed later.",
            Content = new Dictionary<string, OpenApiMediaType>
            {
                ["application/problem+json"] = new() { Schema = new OpenApiSchemaReference(nameof(ApiProblem), context.Document) },
            },
        };
    }
}
