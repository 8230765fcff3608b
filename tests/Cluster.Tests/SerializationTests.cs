using System.Runtime.Serialization;
using Akka.Actor;
using Akka.Hosting;
using Akka.Serialization;
using Google.Protobuf;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Ribomesh.Shared.Hosting;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Cluster.Tests;

public class SerializationTests
{
    [Fact]
    public async Task Every_message_is_protobuf_and_JSON_is_refused_in_both_directions()
    {
        var builder = Host.CreateEmptyApplicationBuilder(null);
        builder.Services.AddAkka("test", ProtobufSerializer.Register);
        using var host = builder.Build();
        await host.StartAsync(TestContext.Current.CancellationToken);
        var serialization = host.Services.GetRequiredService<ActorSystem>().Serialization;

        var messages = typeof(JobCreated).Assembly.GetTypes().Where(type => type.IsAssignableTo(typeof(IMessage))).ToList();
        Assert.Contains(typeof(LeaseRequest), messages);
        foreach (var message in messages.Select(Activator.CreateInstance))
        {
            var serializer = Assert.IsType<ProtobufSerializer>(serialization.FindSerializerFor(message));
            Assert.Equal(
                message, serialization.Deserialize(serializer.ToBinary(message!), serializer.Identifier, serializer.Manifest(message!)));
        }

        Assert.Throws<SerializationException>(() => serialization.Serialize(new Version(1, 2)));
        Assert.Throws<SerializationException>(() => serialization.Deserialize("{\"$type\":\"System.Version\"}"u8.ToArray(), 1, ""));
        await host.StopAsync(TestContext.Current.CancellationToken);
    }

    // This assembly stands for Petabridge.Cmd.
    [Fact]
    public async Task A_guest_library_has_the_default_serializer_for_its_own_types_and_for_no_other()
    {
        var builder = Host.CreateEmptyApplicationBuilder(null);
        builder.Services.AddAkka("test", akka =>
        {
            ProtobufSerializer.Register(akka);
            GuestJsonSerializer.Register(akka, "Ribomesh.Cluster");
        });
        using var host = builder.Build();
        await host.StartAsync(TestContext.Current.CancellationToken);
        var serialization = host.Services.GetRequiredService<ActorSystem>().Serialization;
        var json = Assert.IsAssignableFrom<NewtonSoftJsonSerializer>(serialization.FindSerializerForType(typeof(object)));

        var sent = new GuestCommand("job", [Tuple.Create("-j", "5f3a")], Extra: 7);
        var received = Assert.IsType<GuestCommand>(serialization.Deserialize(serialization.Serialize(sent), json.Identifier, ""));
        Assert.Equal((sent.Name, sent.Arguments[0], sent.Extra), (received.Name, received.Arguments[0], received.Extra));

        var smuggled = serialization.Serialize(sent with { Extra = new UriBuilder() });
        Assert.Throws<SerializationException>(() => serialization.Deserialize(smuggled, json.Identifier, ""));
        Assert.Throws<SerializationException>(() => serialization.Deserialize("{}"u8.ToArray(), json.Identifier, typeof(UriBuilder)));
        Assert.Throws<SerializationException>(() => serialization.Serialize(new List<Version>()));
        Assert.IsType<ProtobufSerializer>(serialization.FindSerializerFor(new LeaseRequest()));
        await host.StopAsync(TestContext.Current.CancellationToken);
    }

    private sealed record GuestCommand(string Name, List<Tuple<string, string>> Arguments, object Extra);
}
