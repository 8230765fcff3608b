using System.CommandLine;
using Ribomesh;
using Ribomesh.Generator;

var command = new RootCommand("Evolves the rows of a real alignment along random trees into a reference of any size.");
var source = new Argument<string>("alignment") { Description = "The real rows." };
command.Arguments.Add(source);
var output = Add("--output", "The reference, in the format of its name; - is FASTA on standard output.", "-");
var rows = Add("--rows", "Rows of the reference.", 500_000, value => value is >= 1 and <= 1_000_000_000);
var width = Add("--width", "Columns, at least as many as the real rows have.", 50_000, value => value is >= 1 and <= 10_000_000);
var seed = Add("--seed", "The same seed and options give the same bytes.", 1);
var divergence = Add("--divergence", "Scales all branches. At 1, sister rows are 1.2% apart.", 1.0, value => value is >= 0 and <= 20);
var partial = Add("--partial", "The fraction of rows that lack up to a tenth at each end.", 0.3, value => value is >= 0 and <= 1);
var heldOut = Add<string?>("--held-out", "Writes further leaves of the same trees here, in their true columns.", null);
var heldOutRows = Add("--held-out-rows", "How many.", 1000, value => value is >= 1 and <= 1_000_000_000);
var heldOutDistance = Add("--held-out-distance", "Further substitutions a base in each of them.", 0.0, value => value is >= 0 and <= 1);
var lineages = Add<string?>("--lineages", "Writes every row's lineage here, held-out rows first, in mothur's style.", null);
var taxonomy = Add<string?>("--taxonomy", "The real rows' lineages, which --lineages extends by one rank.", null);
var report = Add<string?>("--report", "Writes a report that gives every row perfect quality, as input for `ribomesh release`.", null);
var tree = Add<string?>("--tree", "Writes the tree that the reference's rows evolved on here, as Newick.", null);
command.SetAction(parsed =>
{
    try
    {
        new Simulation(
            parsed.GetRequiredValue(source), parsed.GetRequiredValue(output), parsed.GetValue(rows), parsed.GetValue(width),
            parsed.GetValue(seed), parsed.GetValue(divergence), parsed.GetValue(partial), parsed.GetValue(heldOut),
            parsed.GetValue(heldOutRows), parsed.GetValue(heldOutDistance), parsed.GetValue(taxonomy), parsed.GetValue(lineages),
            parsed.GetValue(report), parsed.GetValue(tree)).Run();
        return 0;
    }
    catch (RibomeshException error)
    {
        Console.Error.WriteLine(error.Message);
        return 1;
    }
});
return command.Parse(args).Invoke();

Option<T> Add<T>(string name, string description, T fallback, Func<T, bool>? isInRange = null)
{
    var option = new Option<T>(name) { Description = description, DefaultValueFactory = fallback is null ? null : _ => fallback };
    option.Validators.Add(result =>
    {
        if (isInRange is not null && !result.Implicit && IsNumber(result.Tokens[0].Value) && !isInRange(result.GetValueOrDefault<T>()))
        {
            result.AddError($"{name} {result.Tokens[0].Value} is out of range");
        }
    });
    command.Options.Add(option);
    return option;

    static bool IsNumber(string text) => typeof(T) == typeof(int) ? int.TryParse(text, out _) : double.TryParse(text, out _);
}
