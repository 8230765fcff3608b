using System.Collections;
using System.Globalization;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace Ribomesh.Cluster.Tests;

/// <summary>
/// Fills and lists every field of a type by reflection, so that a member added later is tested without anyone remembering to.
/// </summary>
internal sealed class EveryMember
{
    private const int ArrayLength = 3;

    private readonly HashSet<Type> beingFilled = [];
    private int next = ArrayLength;

    /// <summary>A line for each value that can be reached from <paramref name="value"/>.</summary>
    public static IEnumerable<string> Lines(object? value, string path = "") => value switch
    {
        null => [$"{path} = null"],
        string or IConvertible or Range => [$"{path} = {Convert.ToString(value, CultureInfo.InvariantCulture)}"],
        IEnumerable items => items.Cast<object?>().SelectMany((item, i) => Lines(item, $"{path}[{i}]")).Append($"{path} ends"),
        _ => FieldsOf(value.GetType()).SelectMany(field => Lines(field.GetValue(value), $"{path}.{field.Name}")),
    };

    /// <summary>Gives every field a value of its own. Numbers rise, and all arrays have one length, as columns and residues need.</summary>
    public T Fill<T>() => (T)Fill(typeof(T));

    private static FieldInfo[] FieldsOf(Type type) => type.GetFields(BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic);

    private object Fill(Type type)
    {
        type = Nullable.GetUnderlyingType(type) ?? type;
        if (type.IsEnum)
        {
            return Enum.GetValues(type).Cast<object>().Last();
        }

        if (type == typeof(Range))
        {
            return 1..2;
        }

        if (type == typeof(string))
        {
            return $"text é{++next}";
        }

        if (type.IsPrimitive)
        {
            return Convert.ChangeType(type == typeof(byte) ? (++next % 255) + 1 : ++next, type, CultureInfo.InvariantCulture);
        }

        if (type.IsAssignableTo(typeof(IEnumerable)))
        {
            // A value that holds others of its own type would never end, so it gets none.
            var element = type.GetElementType() ?? type.GetGenericArguments().Single();
            var items = Array.CreateInstance(element, beingFilled.Contains(element) ? 0 : ArrayLength);
            for (var i = 0; i < items.Length; i++)
            {
                items.SetValue(Fill(element), i);
            }

            return items;
        }

        var instance = RuntimeHelpers.GetUninitializedObject(type);
        beingFilled.Add(type);
        foreach (var field in FieldsOf(type))
        {
            field.SetValue(instance, Fill(field.FieldType));
        }

        beingFilled.Remove(type);
        return instance;
    }
}
