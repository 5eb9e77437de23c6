//! Commands for the user to paste into a shell.

use std::path::Path;

use crate::text::harmless;

/// Each as one word of a command.
pub(crate) fn words<T: AsRef<str>>(words: impl IntoIterator<Item = T>) -> String {
    words.into_iter().map(|word| quoted(word.as_ref())).collect::<Vec<_>>().join(" ")
}

/// As one word that is never taken for a flag.
pub(crate) fn quoted_path(path: &Path) -> String {
    let is_like_flag = path.as_os_str().as_encoded_bytes().starts_with(b"-");
    let path = if is_like_flag { Path::new(".").join(path) } else { path.to_owned() };
    path.to_str().map_or_else(|| escaped(path.as_os_str().as_encoded_bytes()), quoted)
}

/// Double quotes suit every shell, cmd.exe too, but some characters keep their meaning inside them.
fn quoted(word: &str) -> String {
    if !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_./=,+:".contains(c)) {
        word.to_owned()
    } else if harmless(word) != word && !cfg!(windows) {
        escaped(word.as_bytes())
    } else if !word.contains(['"', '$', '`', '!', '%', '“', '”', '„']) && !word.contains(r"\\") && !word.ends_with('\\')
    {
        format!("\"{word}\"")
    } else if cfg!(windows) {
        // PowerShell takes the typographic quotes for quotes too.
        let doubled = word.chars().flat_map(|c| std::iter::repeat_n(c, if "'‘’‚‛".contains(c) { 2 } else { 1 }));
        format!("'{}'", doubled.collect::<String>())
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

/// For bytes that cannot be shown as they are, in the form that bash, zsh and newer `sh` read.
fn escaped(bytes: &[u8]) -> String {
    let escape = |&byte: &u8| match byte {
        b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' | b'.' | b'/' | b'-' | b'_' => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("$'{}'", bytes.iter().map(escape).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_stays_one_word_and_is_never_expanded() {
        let line = words(["fast/kosinski", "my level.kos", "", "a;b", "$8000", "`x`"]);
        assert_eq!(line, r#"fast/kosinski "my level.kos" "" "a;b" '$8000' '`x`'"#);
    }

    #[cfg(unix)]
    #[test]
    fn a_path_is_no_flag_and_can_always_be_shown() {
        assert_eq!(["-o.bin", "a\n'b"].map(|path| quoted_path(path.as_ref())), ["./-o.bin", r"$'a\012\047b'"]);
    }
}
