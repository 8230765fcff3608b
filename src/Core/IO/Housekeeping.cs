namespace Ribomesh.IO;

/// <summary>Work on files whose failure costs only time or space.</summary>
internal static class Housekeeping
{
    /// <summary>Returns whether the action succeeded.</summary>
    public static bool Attempt(Action action)
    {
        try
        {
            action();
            return true;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }
}
