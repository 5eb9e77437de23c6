//! Finds the stream in a C array, or in the source that `compress --for` writes, which lzrig's assembler may not read.

use crate::error::{Error, Result};
use crate::export::data_file::PACKED_SIZE_SUFFIX;

/// In any letter case, as GBDK has `UINT8`.
const BYTE_TYPES: [&str; 10] = ["char", "uchar", "u8", "s8", "int8_t", "uint8_t", "int8", "uint8", "byte", "ubyte"];

fn at_line(text: &str, offset: usize, cause: impl std::fmt::Display) -> Error {
    Error::data(format!("line {}: {cause}", text[..offset].matches('\n').count() + 1))
}

/// The bytes of the one array in a C file. Its elements must be plain numbers.
pub(crate) fn array_bytes(text: &str) -> Result<Vec<u8>> {
    let code = without_comments(text);
    let is_initialiser = |&(brace, _): &(usize, &str)| code[..brace].trim_end().ends_with('=');
    let mut braces = code.match_indices('{').filter(is_initialiser).map(|(brace, _)| brace);
    let start = braces.next().ok_or_else(|| Error::data("this C file holds no array"))?;
    if let Some(second) = braces.next() {
        return Err(at_line(&code, second, "a second array starts here, and lzrig reads files with only one"));
    }
    let declaration = code[..start].rsplit(';').next().unwrap_or_default();
    let declaration: Vec<_> = declaration.lines().filter(|line| !line.trim_start().starts_with('#')).collect();
    let declaration = declaration.join(" ");
    let is_of_pointers = declaration.split('[').next().is_some_and(|before_size| before_size.contains('*'));
    let mut words = declaration.split(|character: char| !character.is_ascii_alphanumeric() && character != '_');
    if is_of_pointers || !words.any(|word| BYTE_TYPES.iter().any(|name| word.eq_ignore_ascii_case(name))) {
        return Err(at_line(&code, start, "this is not an array of `char` or another type of one byte"));
    }
    let (body, _) = code[start + 1..].split_once('}').ok_or_else(|| at_line(&code, start, "this array has no `}`"))?;
    let (mut bytes, mut offset) = (Vec::new(), start + 1);
    for element in body.trim_end().trim_end_matches(',').split_terminator(',') {
        let (number, place) = (element.trim(), offset + element.len() - element.trim_start().len());
        let shown: String = number.chars().take(20).collect();
        bytes.push(
            c_byte(number).ok_or_else(|| at_line(&code, place, format!("`{shown}` is not a number of one byte")))?,
        );
        offset += element.len() + 1;
    }
    Ok(bytes)
}

fn c_byte(text: &str) -> Option<u8> {
    let text = text.trim_end_matches(['u', 'U']).to_ascii_lowercase();
    let (digits, radix) = match text.as_bytes() {
        [b'0', b'x', ..] => (&text[2..], 16),
        [b'0', b'b', ..] => (&text[2..], 2),
        [b'0', ..] => (&text[..], 8),
        _ => (&text[..], 10),
    };
    i16::from_str_radix(digits, radix).ok().filter(|value| (-128..=255).contains(value)).map(|value| value as u8)
}

/// With a space for each comment, and every line kept.
fn without_comments(mut text: &str) -> String {
    let mut code = String::new();
    while let Some((before, rest)) = text.split_once('/') {
        code += before;
        let length = match rest.as_bytes() {
            [b'/', ..] => rest.find('\n').unwrap_or(rest.len()),
            [b'*', ..] => rest[1..].find("*/").map_or(rest.len(), |end| end + 3),
            _ => 0,
        };
        code.push(if length == 0 { '/' } else { ' ' });
        code.extend(rest[..length].matches('\n'));
        text = &rest[length..];
    }
    code + text
}

/// The stream of a source that `compress --for` wrote: the data lines from the label after its size to the next label.
/// None for any other source.
pub(crate) fn labelled_bytes(text: &str) -> Option<Vec<u8>> {
    let mut lines = text.lines().map(str::trim).skip_while(|line| !line.contains(PACKED_SIZE_SUFFIX));
    let size: usize = lines.next()?.split_whitespace().last()?.parse().ok()?;
    lines.next().filter(|label| label.ends_with(':'))?;
    let mut bytes = Vec::new();
    for line in lines.take_while(|line| !line.ends_with(':')) {
        for number in line.split_once(char::is_whitespace)?.1.split(',') {
            bytes.push(u8::try_from(lzrig_asm::evaluate(number, &|_| None).ok()?).ok()?);
        }
    }
    (bytes.len() == size).then_some(bytes)
}

#[cfg(test)]
mod tests {
    use super::array_bytes;

    #[test]
    fn an_array_is_read_as_a_compiler_reads_it() {
        let text = "// = { 9 }\nconst uint8_t a[] = /* } */ {\r\n 0x1F, 010, 10u, -1, // 7,\n 0, 0b11,\n};\nint n = 6;";
        assert_eq!(array_bytes(text).unwrap(), [0x1F, 8, 10, 255, 0, 3]);
    }

    #[test]
    fn anything_else_is_refused_with_its_line() {
        for (text, message) in [
            ("int main() { return 0; }", "holds no array"),
            ("char n;\nu16 a[] = { 1, 2 };", "line 2: this is not an array of `char`"),
            ("u16 a[8] = { 1, 2 };", "not an array of `char`"),
            ("#define byte char\nint a[] = { 1, 2 };", "line 2: this is not an array of `char`"),
            ("char *a[] = { 0, 0 };", "not an array of `char`"),
            ("char a[] = { 1,\n256 };", "line 2: `256` is not a number of one byte"),
            ("char a[] = { 1,, 2 };", "line 1: `` is not"),
            ("char a[] = { 1 };\nchar b[] = { 2 };", "line 2: a second array"),
            ("char a[] = { 1, 2", "has no `}`"),
        ] {
            let error = array_bytes(text).unwrap_err().to_string();
            assert!(error.contains(message), "{error}");
        }
    }
}
