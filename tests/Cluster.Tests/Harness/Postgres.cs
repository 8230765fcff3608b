using System.Diagnostics;
using System.Globalization;
using Npgsql;

namespace Ribomesh.Testing;

/// <summary>A PostgreSQL server of one test's own, on loopback. The test is skipped where PostgreSQL is not installed.</summary>
internal sealed class Postgres : IDisposable
{
    private const string Installations = "/usr/lib/postgresql";

    private readonly Scratch scratch = new();
    private readonly int port = FreePort.Next();
    private readonly string tools;

    private Postgres(string tools) => this.tools = tools;

    public string ConnectionString => $"Host=127.0.0.1;Port={port};Database=postgres;Username=ribomesh";

    public static Postgres StartOrSkip()
    {
        var debian = Directory.Exists(Installations) ? Directory.GetDirectories(Installations).Select(version => $"{version}/bin") : [];
        var tools = debian.Concat((Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator))
            .FirstOrDefault(folder => File.Exists(Path.Combine(folder, "initdb")));
        Assert.SkipWhen(tools is null, "PostgreSQL is not installed");

        var server = new Postgres(tools);
        if (Environment.IsPrivilegedProcess)
        {
            server.Run("chown", "postgres", server.scratch.Folder);
        }

        server.RunTool("initdb", "-A", "trust", "-U", "ribomesh", "-E", "UTF8", "--locale=C", "--no-sync");
        server.Start();
        return server;
    }

    public void Start() => RunTool(
        "pg_ctl", "-l", scratch["log"], "-w", "-t", Wait.Deadline.TotalSeconds.ToString(CultureInfo.InvariantCulture),
        "-o", $"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''", "start");

    /// <summary>Stops it as a crash would, without ending its connections in good order.</summary>
    public void Stop() => RunTool("pg_ctl", "-m", "immediate", "-w", "stop");

    /// <summary>Starts it again with TLS. The server writes the files itself, because it insists on owning its key.</summary>
    public async Task UseTlsAsync(string certificatePem, string keyPem)
    {
        await ExecuteAsync(Write("server.crt", certificatePem), Write("server.key", keyPem), "ALTER SYSTEM SET ssl = on");
        Stop();
        Start();

        string Write(string name, string text) =>
            $"COPY (SELECT regexp_split_to_table('{text}', '\n')) TO PROGRAM 'umask 077; cat > {scratch["db"]}/{name}'";
    }

    /// <summary>Takes a dump, as docs/backup.md does.</summary>
    public void Dump() => RunClient("pg_dump", "--format=custom", "--file", scratch["dump"]);

    /// <summary>Puts the dump back while the server runs and keeps its connections.</summary>
    public void RestoreDump() => RunClient("pg_restore", "--clean", "--if-exists", "--single-transaction", scratch["dump"]);

    /// <summary>Copies the server's files while it runs.</summary>
    public void CopyFiles() => RunAsOwner(
        "pg_basebackup", "-h", "127.0.0.1", "-p", $"{port}", "-U", "ribomesh", "--checkpoint=fast", "--no-sync", "-D", scratch["copy"]);

    /// <summary>Stops the server, and starts it on that copy.</summary>
    public void RestoreFiles()
    {
        Stop();
        Directory.Delete(scratch["db"], recursive: true);
        Directory.Move(scratch["copy"], scratch["db"]);
        Start();
    }

    /// <summary>Runs each statement by itself, as the superuser.</summary>
    public async Task ExecuteAsync(params string[] statements)
    {
        await using var connection = new NpgsqlConnection(ConnectionString + ";Pooling=false");
        await connection.OpenAsync();
        foreach (var statement in statements)
        {
            await using var command = new NpgsqlCommand(statement, connection);
            await command.ExecuteNonQueryAsync();
        }
    }

    public void Dispose()
    {
        if (File.Exists(scratch["db/postmaster.pid"]))
        {
            Stop();
        }

        scratch.Dispose();
    }

    private void RunTool(string tool, params string[] arguments) => RunAsOwner(tool, ["-D", scratch["db"], .. arguments]);

    private void RunClient(string tool, params string[] arguments) =>
        RunAsOwner(tool, ["--dbname", $"postgresql://ribomesh@127.0.0.1:{port}/postgres", .. arguments]);

    // PostgreSQL refuses to run as root.
    private void RunAsOwner(string tool, params string[] arguments)
    {
        string[] user = Environment.IsPrivilegedProcess ? ["runuser", "-u", "postgres", "--"] : [];
        Run([.. user, Path.Combine(tools, tool), .. arguments]);
    }

    private void Run(params string[] command) => Tool.Run(new ProcessStartInfo(command[0], command[1..])
    {
        WorkingDirectory = scratch.Folder,
        RedirectStandardInput = true,
        RedirectStandardOutput = true,
        RedirectStandardError = true,
    }).Succeeded();
}
