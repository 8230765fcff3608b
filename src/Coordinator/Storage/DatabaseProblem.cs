using System.Security.Authentication;
using System.Security.Cryptography;
using Npgsql;

namespace Ribomesh.Coordinator.Storage;

/// <summary>Tells an outage of PostgreSQL, which is waited for, from a wrong set-up, which is refused.</summary>
internal static class DatabaseProblem
{
    /// <summary>What Npgsql says when hosts answer but none is of the kind that was asked for, as in the middle of a failover.</summary>
    private const string NoSuitableHost = "No suitable host";

    /// <summary>Whether waiting cannot cure it. With several hosts, that must hold for each.</summary>
    public static bool IsLasting(Exception problem) => problem switch
    {
        PostgresException server => !server.IsTransient,
        NpgsqlException { InnerException: AggregateException hosts } => hosts.InnerExceptions.All(IsLasting),
        NpgsqlException { InnerException: AuthenticationException or CryptographicException } => true,

        // An error of the client with no cause behind it is one of set-up, such as a missing password.
        NpgsqlException { InnerException: null } => !problem.Message.StartsWith(NoSuitableHost, StringComparison.Ordinal),
        _ => problem is ArgumentException or NotSupportedException or CryptographicException,
    };

    /// <summary>One line, with the cause that Npgsql's own message leaves out.</summary>
    public static string Describe(Exception problem) => Words(problem).ReplaceLineEndings(" ").TrimEnd('.');

    private static string Words(Exception problem) => problem switch
    {
        PostgresException server => server.MessageText,
        NpgsqlException { InnerException: AggregateException hosts } =>
            string.Join("; ", hosts.InnerExceptions.Select(Describe).Distinct()),
        NpgsqlException { InnerException: AuthenticationException } =>
            "the TLS handshake failed: the server's certificate is not from the root certificate, has expired or lacks this host's name, "
            + "or the server refuses ours",
        NpgsqlException { InnerException: null } when problem.Message.StartsWith(NoSuitableHost, StringComparison.Ordinal) =>
            "no host is of the kind that target_session_attrs asks for",
        _ => problem.Message,
    };
}
