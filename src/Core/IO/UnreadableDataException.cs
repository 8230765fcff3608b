namespace Ribomesh.IO;

/// <summary>A decoder stopped for a cause that it knows. The message completes "the gzip data ...", and gives the remedy.</summary>
internal sealed class UnreadableDataException(string message) : Exception(message)
{
    public static UnreadableDataException FollowedByOtherData() =>
        new("is followed by something else, so the file is damaged or was joined with one of another kind; copy or join it again");
}
