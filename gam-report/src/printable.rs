//! Quoting text from outside safely.

/// `text` on one line, with whatever a terminal would act on written as a Rust escape.
pub fn printable(text: &str) -> String {
    escape(text, &[])
}

/// Like [`printable`], but keeps lines and tabs.
pub fn printable_lines(text: &str) -> String {
    escape(text, &['\n', '\t'])
}

fn escape(text: &str, kept: &[char]) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        let reorders = matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if (c.is_control() || reorders) && !kept.contains(&c) {
            escaped.extend(c.escape_default());
        } else {
            escaped.push(c);
        }
    }
    escaped
}
