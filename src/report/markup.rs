//! Escapes untrusted text, such as file names, for HTML and XML.

use crate::wording::printable;

/// `text` as element content or a quoted attribute. Control characters, which XML cannot hold, are spelled out.
pub(crate) fn escaped(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities.iter().fold(printable(text), |text, (letter, entity)| text.replace(*letter, entity))
}

/// The same for text of several lines, joined by `separator`.
pub(super) fn escaped_lines(text: &str, separator: &str) -> String {
    text.lines().map(escaped).collect::<Vec<_>>().join(separator)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded_cases;

    proptest! {
        #![proptest_config(seeded_cases(300))]

        #[test]
        fn a_parser_reads_any_text_back_as_text(text in "(.|[<>&\"'\\x00-\\x1f\u{fffe}\u{ffff}]|]]>)*") {
            let xml = format!("<a b=\"{0}\" c='{0}'>{0}</a>", escaped(&text));
            let document = roxmltree::Document::parse(&xml).unwrap();
            let root = document.root_element();
            for found in [root.attribute("b"), root.attribute("c"), root.text()] {
                prop_assert_eq!(found.unwrap_or(""), printable(&text));
            }
        }
    }
}
