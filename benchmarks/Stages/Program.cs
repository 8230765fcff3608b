using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.NoEmit;
using Perfolizer.Horology;
using Ribomesh.Stages;

if (args.Length < 2)
{
    Console.Error.WriteLine("usage: Ribomesh.Stages REFERENCE QUERIES [BenchmarkDotNet options]");
    return 2;
}

Workload.Load(args[0], args[1]);
var job = Job.Default.WithToolchain(InProcessNoEmitToolchain.Instance)
    .WithWarmupCount(2).WithIterationCount(5).WithIterationTime(TimeInterval.FromMilliseconds(200));
var summaries = BenchmarkRunner.Run([typeof(StageBenchmarks), typeof(ScanBenchmarks)], DefaultConfig.Instance.AddJob(job), args[2..]);
Console.WriteLine(Workload.Current.Describe());
return summaries.Any(summary => summary.HasCriticalValidationErrors) ? 1 : 0;
