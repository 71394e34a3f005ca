//! The attributes of an XML tag, as written. quick-xml's own iterator is over twice as slow.

use quick_xml::events::BytesStart;

use crate::text::quoted;

/// The values of these names, or empty.
#[inline]
pub(super) fn attributes<'a, const N: usize>(
    tag: &'a BytesStart,
    names: [&str; N],
) -> Result<[&'a str; N], String> {
    let mut values = [""; N];
    let mut rest = tag.attributes_raw();
    while let Some((name, value, after)) = first_attribute(rest) {
        if let Some(index) = names.iter().position(|&wanted| wanted == name) {
            values[index] = value;
        } else if name.bytes().any(|byte| byte == b'"' || byte == b'\'') {
            break;
        }
        rest = after;
    }
    if rest.trim_ascii().is_empty() {
        Ok(values)
    } else {
        Err(format!("{} is not an attribute with a quoted value", quoted(rest.trim())))
    }
}

/// Its name, its value, and the text after it.
#[inline(always)]
fn first_attribute(text: &str) -> Option<(&str, &str, &str)> {
    let equals = find(b'=', text)?;
    let opened = text.get(equals + 1..)?.trim_ascii_start();
    let quote = opened.bytes().next().filter(|&byte| byte == b'"' || byte == b'\'')?;
    let value = opened.get(1..)?;
    let (value, closed) = value.split_at_checked(find(quote, value)?)?;
    Some((text.get(..equals)?.trim_ascii(), value, closed.get(1..)?))
}

/// The key and value of a `<tag>` that is written exactly as nearly all are. Most of a map is such tags.
pub(super) fn usual_tag<'a>(tag: &'a BytesStart) -> Option<[&'a str; 2]> {
    let inner = tag.attributes_raw().strip_prefix(" k=\"")?.trim_ascii_end().strip_suffix('"')?;
    let (key, rest) = inner.split_at(find(b'"', inner)?);
    rest.strip_prefix("\" v=\"").filter(|value| find(b'"', value).is_none()).map(|value| [key, value])
}

/// The same for the id in an `<nd>`.
pub(super) fn usual_reference(tag: &BytesStart) -> Option<i64> {
    let value = tag.attributes_raw().strip_prefix(" ref=")?.trim_ascii_end();
    let inside = |quote| value.strip_prefix(quote)?.strip_suffix(quote);
    inside('"').or_else(|| inside('\''))?.parse().ok()
}

/// Looks at eight bytes at a time. These texts are too short to repay a call to `memchr`.
#[inline(always)]
fn find(byte: u8, text: &str) -> Option<usize> {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let (words, tail) = text.as_bytes().as_chunks::<8>();
    for (index, word) in words.iter().enumerate() {
        // Equal bytes become zero. Subtracting 1 then sets the top bit of the first, and of none before it.
        let differences = u64::from_le_bytes(*word) ^ (ONES * u64::from(byte));
        let zeros = differences.wrapping_sub(ONES) & !differences & (ONES << 7);
        if zeros != 0 {
            return Some(8 * index + zeros.trailing_zeros() as usize / 8);
        }
    }
    Some(8 * words.len() + tail.iter().position(|&other| other == byte)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn byte_is_found_at_any_place_among_any_others() {
        for filler in ["a", "<", "\u{1}", "\u{bd}", "道"] {
            for count in 0..30 {
                let before = filler.repeat(count);
                assert_eq!(find(b'=', &before), None);
                assert_eq!(find(b'=', &format!("{before}=<={before}")), Some(before.len()));
            }
        }
    }

    #[test]
    fn attributes_may_be_spaced_and_quoted_in_any_way() {
        let read = |text: &str| {
            let tag = BytesStart::from_content(text, 2);
            attributes(&tag, ["a", "b"]).map(|values| values.map(str::to_owned))
        };
        assert_eq!(read("nd c='a=\"0\"'\n b = \"it's\"\ta='1' ").unwrap(), ["1", "it's"]);
        for broken in ["nd a=1 b='2'", "nd a='1", "nd 'c' a='1'", "nd a='1' b"] {
            assert!(read(broken).unwrap_err().contains("is not an attribute"), "{broken}");
        }
    }
}
