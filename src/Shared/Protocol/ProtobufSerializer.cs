using System.Collections.Frozen;
using System.Runtime.Serialization;
using Akka.Actor;
using Akka.Hosting;
using Akka.Serialization;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace Ribomesh.Shared.Protocol;

/// <summary>Carries the messages of our .proto files, and no other type, between nodes and into the journal.</summary>
internal sealed class ProtobufSerializer(ExtendedActorSystem system) : SerializerWithStringManifest(system)
{
    private static readonly FrozenDictionary<string, MessageDescriptor> Known =
        new[] { JobsReflection.Descriptor, JournalReflection.Descriptor, MembershipReflection.Descriptor, MessagesReflection.Descriptor }
            .SelectMany(file => file.MessageTypes)
            .ToFrozenDictionary(message => message.Name);

    /// <summary>Stored beside every event.</summary>
    public override int Identifier => 7160;

    public static void Register(AkkaConfigurationBuilder akka) => akka
        .WithCustomSerializer("ribomesh", Known.Values.Select(message => message.ClrType), system => new ProtobufSerializer(system))
        .WithStrictSerialization()
        .AddHocon($"akka.actor.serializers.json = \"{typeof(RefusingSerializer).AssemblyQualifiedName}\"", HoconAddMode.Prepend);

    public override string Manifest(object o) => ((IMessage)o).Descriptor.Name;

    public override byte[] ToBinary(object obj) => ((IMessage)obj).ToByteArray();

    public override object FromBinary(byte[] bytes, string manifest) => Known.TryGetValue(manifest, out var message)
        ? message.Parser.ParseFrom(bytes)
        : throw new SerializationException($"The message '{manifest}' is unknown to this version of ribomesh.");
}
