using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace Ribomesh.Pipeline;

/// <summary>The JSON dialect of what is stored: camel case, enumerations by name, and no unknown members.</summary>
internal static class StoredJson
{
    /// <summary>Writes every member.</summary>
    public static JsonSerializerOptions Options { get; } = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
        RespectNullableAnnotations = true,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase, allowIntegerValues: false) },
    };

    /// <summary>
    /// Leaves out each member that has the value that its absence means: its initial one, or that of its
    /// <see cref="WhenUnstatedAttribute"/>. So an older reader refuses only a member that is really used.
    /// </summary>
    public static JsonSerializerOptions Sparse { get; } = new(Options)
    {
        TypeInfoResolver = new DefaultJsonTypeInfoResolver { Modifiers = { LeaveOutUnstated } },
    };

    private static void LeaveOutUnstated(JsonTypeInfo type)
    {
        if (type is not { Kind: JsonTypeInfoKind.Object, CreateObject: { } create })
        {
            return;
        }

        type.CreateObject = () => MakeUnstated(create());
        var unstated = type.CreateObject();
        foreach (var member in type.Properties)
        {
            if (member is { IsRequired: false, Get: { } get })
            {
                var absent = JsonSerializer.Serialize(get(unstated), member.PropertyType, Options);
                var isComputed = member.Set is null;
                member.ShouldSerialize = (_, value) =>
                    !isComputed && JsonSerializer.Serialize(value, member.PropertyType, Options) != absent;
            }
        }
    }

    /// <summary>Sets the members of a new object, and of the objects in it, that have a <see cref="WhenUnstatedAttribute"/>.</summary>
    private static object MakeUnstated(object created)
    {
        foreach (var member in created.GetType().GetProperties().Where(member => member.SetMethod is { IsStatic: false }))
        {
            if (member.GetCustomAttribute<WhenUnstatedAttribute>() is { } unstated)
            {
                member.SetValue(created, unstated.Value);
            }
            else if (member.PropertyType is { IsClass: true, IsArray: false } type && type.Assembly == typeof(StoredJson).Assembly
                && member.GetValue(created) is { } inner)
            {
                MakeUnstated(inner);
            }
        }

        return created;
    }
}
