//! The page itself. The report enters it only as JSON, which the scripts show only as text.

use gam_report::printable_lines;
use serde_json::Value;

use super::model::Section;

const SCRIPTS: [&str; 7] = [
    include_str!("page/types.js"),
    include_str!("page/dom.js"),
    include_str!("page/graph.js"),
    include_str!("page/source.js"),
    include_str!("page/machine.js"),
    include_str!("page/scene.js"),
    include_str!("page/main.js"),
];

pub(super) fn page(sections: &[Section]) -> String {
    let data = harmless(serde_json::to_value(sections).expect("a page is plain data"));
    // With no `<` in it, the JSON cannot end its element.
    let data = data.to_string().replace('<', "\\u003c");
    let (style, script) = (include_str!("page/style.css"), SCRIPTS.join("\n"));
    format!(include_str!("page/page.html"), style = style, data = data, script = script)
}

/// Writes each control character in the data as an escape.
fn harmless(value: Value) -> Value {
    match value {
        Value::String(text) => printable_lines(&text).into(),
        Value::Array(items) => items.into_iter().map(harmless).collect(),
        Value::Object(fields) => fields
            .into_iter()
            .map(|(key, value)| (printable_lines(&key), harmless(value)))
            .collect(),
        other => other,
    }
}
