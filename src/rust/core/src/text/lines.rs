//! Lines, whichever system wrote them.

use std::borrow::Cow;

/// Byte-order marks, zero-width spaces, DOS's end of file, and the zero bytes that loggers leave.
const INVISIBLE: [char; 4] = ['\u{feff}', '\u{200b}', '\u{1a}', '\0'];
const HARD_SPACES: [char; 2] = ['\u{a0}', '\u{202f}'];

/// Without invisible characters, and with plain spaces.
pub fn cleaned(text: &str) -> Cow<'_, str> {
    if text.bytes().fold(true, |plain, byte| plain & (byte < 0x80) & (byte != 0x1a) & (byte != 0)) {
        return text.into();
    }
    text.replace(INVISIBLE, "").replace(HARD_SPACES, " ").into()
}

/// Each line's number, from 1, and its text, unless it holds only blanks, separators and quotes.
/// A line ends at a line feed with any carriage returns before it, or at a lone carriage return.
pub fn filled_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut rest = Some(text);
    let lines = std::iter::from_fn(move || {
        let text = rest?;
        let end = memchr::memchr2(b'\n', b'\r', text.as_bytes());
        rest = end.map(|end| {
            let after_returns = text[end..].trim_start_matches('\r');
            after_returns.strip_prefix('\n').unwrap_or(&text[end + 1..])
        });
        Some(&text[..end.unwrap_or(text.len())])
    });
    (1..).zip(lines).filter(|(_, line)| line.bytes().any(|byte| !b" \t,;\"".contains(&byte)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_keep_their_numbers_under_any_ending() {
        let text = cleaned("\u{feff}a\r\r\n,;\nb\u{a0}c\rd\u{1a}");
        assert_eq!(filled_lines(&text).collect::<Vec<_>>(), [(1, "a"), (3, "b c"), (4, "d")]);
    }
}
