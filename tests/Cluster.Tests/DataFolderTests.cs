using Microsoft.Data.Sqlite;
using Ribomesh.Coordinator.Storage;
using Ribomesh.Shared.Hosting;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests;

public class DataFolderTests
{
    [Fact]
    public async Task A_data_folder_and_its_database_are_refused_with_any_other()
    {
        using var scratch = new Scratch();
        Directory.CreateDirectory(scratch["empty"]);
        await OpenAsync("first", "first");
        await OpenAsync("first", "first");

        Assert.Contains("another database", (await Assert.ThrowsAsync<RibomeshException>(() => OpenAsync("first", "empty"))).Message);
        Assert.Contains("another data folder", (await Assert.ThrowsAsync<RibomeshException>(() => OpenAsync("second", "first"))).Message);
        SqliteConnection.ClearAllPools();

        async Task OpenAsync(string data, string database)
        {
            using var folder = new StoreSetup(new NodeSettings { DataFolder = scratch[data] });
            await folder.OpenAsync(new Journal(scratch[database], postgres: null), Assert.Fail, TestContext.Current.CancellationToken);
        }
    }
}
