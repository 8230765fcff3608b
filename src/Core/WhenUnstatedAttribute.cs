namespace Ribomesh;

/// <summary>
/// Marks an option whose default has changed. A stored job that does not name the option keeps this value, its first default, on every
/// node and in every release.
/// </summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class WhenUnstatedAttribute(object value) : Attribute
{
    public object Value => value;
}
