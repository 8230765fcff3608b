using System.Collections.Immutable;
using System.Collections.ObjectModel;
using System.Runtime.Serialization;
using System.Text;
using Akka.Actor;
using Akka.Configuration;
using Akka.Hosting;
using Akka.Serialization;
using Newtonsoft.Json;

namespace Ribomesh.Shared.Hosting;

/// <summary>
/// Akka's default JSON serializer, for the types of one library alone. Petabridge.Cmd talks to its client through whatever serializer is
/// the default, and has broken when that was replaced (akka.net issue 3240). Any other type is refused both ways, as in every build.
/// </summary>
internal sealed class GuestJsonSerializer : NewtonSoftJsonSerializer
{
    private const string GuestSetting = "ribomesh.json-guest";

    /// <summary>
    /// What a guest's messages may be made of, besides its own types and arrays. Building one of these runs no other code.
    /// </summary>
    private static readonly Type[] Plain =
    [
        typeof(string), typeof(decimal), typeof(Guid), typeof(DateTime), typeof(DateTimeOffset), typeof(TimeSpan), typeof(Nullable<>),
        typeof(List<>), typeof(HashSet<>), typeof(Dictionary<,>), typeof(KeyValuePair<,>), typeof(Tuple<,>), typeof(ValueTuple<,>),
        typeof(ReadOnlyCollection<>), typeof(ImmutableArray<>), typeof(ImmutableList<>), typeof(ImmutableHashSet<>),
        typeof(ImmutableDictionary<,>),
    ];

    private readonly string guest;

    public GuestJsonSerializer(ExtendedActorSystem system, Config settings)
        : base(system, settings) => guest = system.Settings.Config.GetString(GuestSetting);

    /// <summary>The number of Akka's own, which it looks up by the name of the class.</summary>
    public override int Identifier => 1;

    /// <summary>Call it after the protobuf serializer is registered.</summary>
    /// <param name="akka">The node's builder.</param>
    /// <param name="assembly">The guest's assembly; those whose names go on from it after a dot count too.</param>
    public static void Register(AkkaConfigurationBuilder akka, string assembly) => akka.AddHocon(
        $$"""
        {{GuestSetting}} = "{{assembly}}"
        akka.actor {
          serializers.json = "{{typeof(GuestJsonSerializer).AssemblyQualifiedName}}"
          serialization-settings.allow-unregistered-types = true
        }
        """,
        HoconAddMode.Prepend);

    public override byte[] ToBinary(object obj) =>
        IsAllowed(obj.GetType()) ? base.ToBinary(obj) : throw new SerializationException($"{obj.GetType()} is not a protobuf message.");

    public override object FromBinary(byte[] bytes, Type type)
    {
        var isAllowed = (type is null || type == typeof(object) || IsAllowed(type)) && NamedTypes(bytes).All(IsAllowed);
        return isAllowed ? base.FromBinary(bytes, type) : throw new SerializationException($"JSON is refused, except for {guest}.");
    }

    /// <summary>Read with the parser that will build them, so that both see the same names.</summary>
    private static IEnumerable<Type?> NamedTypes(byte[] json)
    {
        using var reader = new JsonTextReader(new StringReader(Encoding.UTF8.GetString(json)));
        while (reader.Read())
        {
            if (reader is { TokenType: JsonToken.PropertyName, Value: "$type" })
            {
                yield return Type.GetType(reader.ReadAsString() ?? "", throwOnError: false);
            }
        }
    }

    private bool IsAllowed(Type? type) => type switch
    {
        null => false,
        { IsArray: true } => IsAllowed(type.GetElementType()),
        { IsConstructedGenericType: true } => IsAllowed(type.GetGenericTypeDefinition()) && type.GenericTypeArguments.All(IsAllowed),
        _ => type.IsPrimitive || Plain.Contains(type)
            || $"{type.Assembly.GetName().Name}.".StartsWith($"{guest}.", StringComparison.Ordinal),
    };
}
