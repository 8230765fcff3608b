namespace Ribomesh.IO;

/// <summary>
/// A value that is stored as numbered fields. A reader skips the fields that it does not know, and gives those that it misses their
/// default, so a field can be added with no new version of any format. A tag, once used, keeps its meaning for ever.
/// </summary>
internal interface ITagged<TSelf>
    where TSelf : ITagged<TSelf>
{
    static abstract TSelf Read(TaggedFields fields);

    void Write(TaggedWriter fields);
}

/// <summary>Writes each field as its tag, the length of its value, and the value. A null value is left out.</summary>
internal readonly struct TaggedWriter(ByteWriter bytes)
{
    /// <summary>The fields of one value, after their total length.</summary>
    public static void WriteDelimited<T>(ByteWriter bytes, T value)
        where T : ITagged<T>
    {
        var start = bytes.Length;
        value.Write(new TaggedWriter(bytes));
        bytes.PrefixLength(start);
    }

    public void Number(int tag, long? value)
    {
        if (value is { } number)
        {
            Span<byte> digits = stackalloc byte[Varint.MostBytes];
            Bytes(tag, digits[..Varint.Put(digits, 0, (ulong)number)]);
        }
    }

    public void Float(int tag, float? value)
    {
        if (value is { } number)
        {
            Floats(tag, [number]);
        }
    }

    public void Floats(int tag, ReadOnlySpan<float> values)
    {
        if (!values.IsEmpty)
        {
            bytes.Number(tag);
            bytes.Number(sizeof(float) * values.Length);
            bytes.Floats(values);
        }
    }

    public void Bytes(int tag, ReadOnlySpan<byte> value)
    {
        if (!value.IsEmpty)
        {
            bytes.Number(tag);
            bytes.Bytes(value);
        }
    }

    /// <summary>Empty text is stored, and so differs from null.</summary>
    public void Text(int tag, string? value)
    {
        if (value is not null)
        {
            bytes.Number(tag);
            bytes.Text(value);
        }
    }

    public void Texts(int tag, string[] values) => Custom(tag, values, static (bytes, texts) =>
    {
        bytes.Number(texts.Length);
        Array.ForEach(texts, bytes.Text);
    });

    public void Item<T>(int tag, T? value)
        where T : class, ITagged<T>
    {
        if (value is not null)
        {
            bytes.Number(tag);
            WriteDelimited(bytes, value);
        }
    }

    /// <summary>An empty list is stored, and so differs from null.</summary>
    public void Items<T>(int tag, T[]? values)
        where T : ITagged<T>
    {
        if (values is not null)
        {
            Custom(tag, values, static (bytes, items) =>
            {
                bytes.Number(items.Length);
                foreach (var item in items)
                {
                    WriteDelimited(bytes, item);
                }
            });
        }
    }

    /// <summary>A value with an encoding of its own, which is read from <see cref="TaggedFields.Custom"/>.</summary>
    public void Custom<T>(int tag, T value, Action<ByteWriter, T> write)
    {
        bytes.Number(tag);
        var start = bytes.Length;
        write(bytes, value);
        bytes.PrefixLength(start);
    }
}
