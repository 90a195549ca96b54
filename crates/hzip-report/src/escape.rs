//! Makes users' names and symbols safe to show in a terminal.

/// `text` with control and invisible characters spelled out, so that it is safe to show.
pub(crate) fn printable(text: &str) -> String {
    // Quotes and backslashes are harmless, so they bypass `escape_debug`.
    let pieces = text.split_inclusive(['\'', '"', '\\']).flat_map(|piece| {
        let plain = piece.trim_end_matches(['\'', '"', '\\']);
        plain.escape_debug().chain(piece[plain.len()..].chars())
    });
    pieces.collect()
}

/// JSON with DEL and the C1 controls escaped as well, which the format itself does not require.
pub(crate) fn printable_json(json: &str) -> String {
    let mut escaped = String::with_capacity(json.len());
    for character in json.chars() {
        match character {
            '\u{7f}'..='\u{9f}' => escaped += &format!("\\u{:04x}", u32::from(character)),
            _ => escaped.push(character),
        }
    }
    escaped
}
