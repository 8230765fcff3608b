using System.Data.Common;
using System.Net.Sockets;
using System.Security.Cryptography;
using Akka.Hosting;
using Akka.Persistence.Sql.Hosting;
using LinqToDB;
using Microsoft.Data.Sqlite;
using Npgsql;

namespace Ribomesh.Coordinator.Storage;

/// <summary>The database that holds events and snapshots: SQLite in the data folder, or PostgreSQL.</summary>
internal sealed class Journal
{
    public const string SqliteFile = "journal.db";

    // A breaker that is half open throws inside the snapshot store, which then never answers, and the job that asked waits out the 30 s
    // of its recovery. Entities try again only when they get a message, so the database needs no breaker's protection.
    private const string NeverOpens = "circuit-breaker { max-failures = 2000000000, call-timeout = 20s }";

    private readonly string connectionString;

    public Journal(string dataFolder, string? postgres)
    {
        IsSqlite = postgres is null;
        connectionString = postgres is null
            ? new SqliteConnectionStringBuilder { DataSource = Path.GetFullPath(Path.Combine(dataFolder, SqliteFile)) }.ToString()
            : PostgresConnection.Normalize(postgres);
    }

    public bool IsSqlite { get; }

    public void AddTo(AkkaConfigurationBuilder akka) => akka
        .WithSqlPersistence(connectionString, IsSqlite ? ProviderName.SQLiteMS : ProviderName.PostgreSQL15, autoInitialize: true)
        .AddHocon(
            $$"""
            akka.persistence {
              journal.sql {
                parallelism = {{(IsSqlite ? 1 : 3)}}
                warn-on-auto-init-fail = false
                {{NeverOpens}}
              }
              snapshot-store.sql {
                warn-on-auto-init-fail = false
                {{NeverOpens}}
              }
            }
            """,
            HoconAddMode.Prepend);

    /// <summary>Waits for a server that is down or starting. A refusal that waiting cannot cure is an error.</summary>
    public async Task WaitUntilReachableAsync(Action<string> warn, CancellationToken token)
    {
        for (var attempt = 0; (await TryAsync("SELECT 1", token)).Problem is { } problem; attempt++)
        {
            if (IsSqlite || DatabaseProblem.IsLasting(problem))
            {
                throw Unusable(problem);
            }

            if (attempt % 30 == 0)
            {
                warn($"waiting for the database: {DatabaseProblem.Describe(problem)}");
            }

            await Task.Delay(TimeSpan.FromSeconds(1), token);
        }
    }

    /// <summary>Why the database cannot store events now, or null if it can.</summary>
    public async Task<string?> WriteProblemAsync()
    {
        var (answer, problem) = await TryAsync(IsSqlite ? "SELECT 1" : "SHOW transaction_read_only", CancellationToken.None);
        return problem?.Message ?? (answer is "on" ? "it is read-only" : null);
    }

    /// <summary>Makes or removes a mark for <see cref="StoreWitness"/>, and says whether that worked.</summary>
    public async Task<bool> MarkAsync(Guid mark, bool present, CancellationToken token) => (await TryAsync(
        present
            ? $"INSERT INTO ribomesh_marks VALUES ('{mark:N}') ON CONFLICT DO NOTHING"
            : $"DELETE FROM ribomesh_marks WHERE mark = '{mark:N}'",
        token)).Problem is null;

    /// <summary>Null if the database does not answer.</summary>
    public async Task<bool?> HasMarkAsync(Guid mark) =>
        await TryAsync($"SELECT mark FROM ribomesh_marks WHERE mark = '{mark:N}'", CancellationToken.None) is (var found, null)
            ? found is not null
            : null;

    /// <summary>
    /// Returns the id of the data folder that this database belongs to. One that belongs to none yet takes <paramref name="claim"/>,
    /// if that is given.
    /// </summary>
    public async Task<string?> OwnerAsync(Guid? claim, CancellationToken token)
    {
        try
        {
            return await ClaimAsync(claim, token);
        }
        catch (DbException problem)
        {
            throw Unusable(problem);
        }
    }

    private RibomeshException Unusable(Exception problem)
    {
        var remedy = IsSqlite ? "check --data"
            : problem is PostgresException { SqlState: PostgresErrorCodes.InsufficientPrivilege }
                ? "let the user of --db create tables, as by making it the database's owner"
            : "check --db";
        return new RibomeshException($"cannot use the database: {DatabaseProblem.Describe(problem)}; {remedy}", problem);
    }

    private async Task<(object? Answer, Exception? Problem)> TryAsync(string sql, CancellationToken token)
    {
        try
        {
            await using var connection = await OpenAsync(token);
            return (await RunAsync(connection, sql, token), null);
        }
        catch (Exception problem)
            when (problem is DbException or SocketException or ArgumentException or NotSupportedException or CryptographicException)
        {
            return (null, problem);
        }
    }

    private async Task<string?> ClaimAsync(Guid? claim, CancellationToken token)
    {
        await using var connection = await OpenAsync(token);

        // The journal plugin leaves SQLite in rollback mode. On PostgreSQL, coordinators that start together take turns.
        await RunAsync(connection, IsSqlite ? "PRAGMA journal_mode = WAL" : "BEGIN; SELECT pg_advisory_xact_lock(7160)", token);
        await RunAsync(connection, "CREATE TABLE IF NOT EXISTS ribomesh_store (one INTEGER PRIMARY KEY, folder_id TEXT NOT NULL)", token);
        await RunAsync(connection, "CREATE TABLE IF NOT EXISTS ribomesh_marks (mark TEXT PRIMARY KEY)", token);
        if (claim is not null)
        {
            await RunAsync(connection, $"INSERT INTO ribomesh_store VALUES (1, '{claim:N}') ON CONFLICT DO NOTHING", token);
        }

        var owner = (string?)await RunAsync(connection, "SELECT folder_id FROM ribomesh_store", token);
        if (!IsSqlite)
        {
            await RunAsync(connection, "COMMIT", token);
        }

        return owner;
    }

    private static async Task<object?> RunAsync(DbConnection connection, string sql, CancellationToken token)
    {
        await using var command = connection.CreateCommand();
        command.CommandText = sql;
        return await command.ExecuteScalarAsync(token);
    }

    private async Task<DbConnection> OpenAsync(CancellationToken token)
    {
        DbConnection connection = IsSqlite ? new SqliteConnection(connectionString) : new NpgsqlConnection(connectionString);
        try
        {
            await connection.OpenAsync(token);
            return connection;
        }
        catch
        {
            await connection.DisposeAsync();
            throw;
        }
    }
}
