//! Derives docs/report.schema.json from the types and their comments. Only the tests need the deriving crate.

use schemars::Schema;
use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use serde_json::{Value, json};

use super::Comparison;
use crate::engine::{Report, SCHEMA};

/// Tightens the derived schema. Optional keys are left out, never null, and validators do not know Rust's number
/// formats such as `uint64`.
fn tighten(schema: &mut Schema) {
    schema.remove("format");
    if let Some(kind) = schema.get("type").and_then(|kinds| kinds.get(0)).cloned() {
        schema.insert("type".into(), kind);
    }
    if let Some(reference) = schema.remove("anyOf").map(|options| options[0]["$ref"].clone()) {
        schema.insert("$ref".into(), reference);
    }
}

fn derived() -> Value {
    let settings = SchemaSettings::draft2020_12().for_serialize().with_transform(RecursiveTransform(tighten));
    let mut schema = settings.clone().into_generator().into_root_schema_for::<Report>().to_value();
    let comparison = settings.into_generator().into_root_schema_for::<Comparison>().to_value();
    schema["title"] = json!("zluck report");
    schema["properties"]["schema"]["const"] = json!(SCHEMA);
    schema["$defs"]["Refusal"] = comparison["$defs"]["Refusal"].clone();
    schema["$defs"]["Comparison"] = json!({
        "description": "What `--json` prints for `compare` and `--sweep`: the reports in the order given, or that of `--rank`.",
        "type": "object",
        "properties": comparison["properties"],
        "required": comparison["required"],
    });
    schema["$defs"]["Comparison"]["properties"]["reports"]["items"] = json!({ "$ref": "#" });
    schema
}

#[test]
fn the_published_schema_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/report.schema.json");
    if std::env::var_os("ZLUCK_WRITE_SCHEMA").is_some() {
        std::fs::write(path, format!("{:#}\n", derived())).unwrap();
    }
    let published: Value = serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap();
    assert!(published == derived(), "the report has changed: run `ZLUCK_WRITE_SCHEMA=1 cargo test --lib schema`");
}
