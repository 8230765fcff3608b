using Google.Protobuf;

namespace Ribomesh.Shared.Protocol;

internal sealed partial class ReportWork
{
    /// <summary>Null if it is of a type that this version does not know.</summary>
    public IMessage? Event => (IMessage?)happened_;

    public static ReportWork Of(string job, IMessage happened)
    {
        var report = new ReportWork { Job = job };
        Descriptor.Oneofs[0].Fields.Single(field => field.MessageType == happened.Descriptor).Accessor.SetValue(report, happened);
        return report;
    }
}
