// Every test project that compiles this harness starts real nodes. `dotnet test --filter Category!=Cluster` runs only the quick tests.
[assembly: Trait("Category", "Cluster")]
