//! Plain text as paragraphs and tables.

use crate::report::markup::escaped;

pub fn paragraph(text: &str) -> String {
    format!("<p>{}</p>", escaped(text))
}

/// A table of plain text.
pub fn table<const N: usize>(headings: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let row = |tag: &str, cells: [String; N]| {
        format!("<tr>{}</tr>\n", cells.map(|cell| format!("<{tag}>{}</{tag}>", escaped(&cell))).concat())
    };
    let rows: String = rows.map(|cells| row("td", cells)).collect();
    format!("<div class=\"scroll\"><table>{}{rows}</table></div>", row("th", headings.map(String::from)))
}
