//! What zluck says of itself: the schema, the completions and the manual.
#![cfg(unix)]

use serde_json::{Value, json};

use crate::docs::pages;
use crate::zluck;

/// Checks the keywords that the schema uses, and is stricter than a validator in refusing keys that it lacks.
fn is_valid(value: &Value, schema: &Value, root: &Value) -> bool {
    let obeys = |(keyword, rule): (&String, &Value)| match (keyword.as_str(), rule.as_array()) {
        ("$schema" | "$defs" | "title" | "description", _) => true,
        ("$ref", _) => is_valid(value, root.pointer(&rule.as_str().unwrap()[1..]).unwrap(), root),
        ("const", _) => value == rule,
        ("minimum", _) => value.as_f64() >= rule.as_f64(),
        ("oneOf", Some(options)) => options.iter().filter(|option| is_valid(value, option, root)).count() == 1,
        ("required", Some(keys)) => keys.iter().all(|key| value.get(key.as_str().unwrap()).is_some()),
        ("items", _) => value.as_array().into_iter().flatten().all(|item| is_valid(item, rule, root)),
        ("properties", _) => value.as_object().is_some_and(|object| {
            object.iter().all(|(key, item)| rule.get(key).is_some_and(|rule| is_valid(item, rule, root)))
        }),
        ("additionalProperties", _) => {
            value.as_object().is_some_and(|object| object.values().all(|item| is_valid(item, rule, root)))
        }
        ("type", _) => match (rule.as_str().unwrap(), value) {
            ("integer", _) => value.is_u64() || value.is_i64(),
            ("number", Value::Number(_)) | ("string", Value::String(_)) | ("boolean", Value::Bool(_)) => true,
            (kind, _) => (kind == "array" && value.is_array()) || (kind == "object" && value.is_object()),
        },
        _ => panic!("this check does not know {keyword}"),
    };
    schema.as_object().expect("a schema is an object").iter().all(obeys)
}

#[test]
fn real_reports_obey_the_schema() {
    let schema = zluck(&["schema"]).json();
    let runs: [&[&str]; 4] = [
        &["--gen", "minstd"],
        &["--gen", "chacha8", "--max-bytes", "64KiB"],
        &["--gen", "chacha8", "--max-bytes", "64KiB", "--test", "max64:score=moments"],
        &["-"],
    ];
    for arguments in runs {
        let lines = zluck(&[arguments, &["--jsonl"]].concat()).stdout;
        let is_report = |line| is_valid(&serde_json::from_str(line).unwrap(), &schema, &schema);
        assert!(!lines.is_empty() && lines.lines().all(is_report), "{arguments:?}");
    }
    let comparison = zluck(&["compare", "randu", "--cmd", "exit 7", "--json"]).json();
    assert!(is_valid(&comparison, &schema["$defs"]["Comparison"], &schema));
    let grid = zluck(&["--gen", "counter:bits={bits}", "--sweep", "bits=32,99", "--skip", "gap", "--json"]).json();
    assert!(is_valid(&grid, &schema["$defs"]["Comparison"], &schema));

    for (place, wrong) in
        [("/verdict", json!("fine")), ("/bytes", json!(-1)), ("/tests/0/id", json!(7)), ("/source", json!({}))]
    {
        let mut report = comparison["reports"][0].clone();
        *report.pointer_mut(place).unwrap() = wrong;
        assert!(!is_valid(&report, &schema, &schema), "{place}");
    }
}

fn page(name: &str) -> String {
    pages().into_iter().find(|(path, _)| path.ends_with(name)).unwrap().1
}

#[test]
fn the_schema_or_the_guide_describes_every_key_of_the_report() {
    let (schema, page) = (zluck(&["schema"]).json(), page("guide.md"));
    for object in schema["$defs"].as_object().unwrap().values().chain([&schema]) {
        for (key, rule) in object["properties"].as_object().into_iter().flatten() {
            assert!(rule["description"].is_string() || page.contains(&format!("`{key}`")), "{key} needs a comment");
        }
    }
}

#[test]
fn the_docs_the_manual_and_the_completions_have_every_option() {
    let help = zluck(&["test", "--help"]).stdout;
    let options: Vec<&str> =
        help.lines().filter_map(|line| line.trim().strip_prefix("--")?.split(' ').next()).collect();
    assert!(options.contains(&"max-bytes"));
    let (page, manual) = (page("reference.md"), zluck(&["man"]).stdout.replace("\\-", "-"));
    for option in &options {
        assert!(page.contains(&format!("`--{option}")) && manual.contains(&format!("--{option}")), "{option}");
    }
    assert!(manual.contains(".TH zluck 1") && manual.contains(".SH \"ZLUCK LUCK BINOMIAL\""));
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = zluck(&["completions", shell]).stdout;
        assert!(options.iter().all(|option| script.contains(option)), "{shell}");
    }
    zluck(&["completions", "cmd"]).assert_error("bash");
}

#[test]
fn the_help_leads_with_a_few_options_that_exist() {
    let help = zluck(&["--help"]).stdout;
    let (lead, rest) = help.split_once("Commands:").unwrap();
    let common: Vec<&str> = lead.split_whitespace().filter(|word| word.starts_with("--")).collect();
    assert!((4..10).contains(&common.len()), "{lead}");
    assert!(common.iter().all(|option| rest.contains(&format!("  {option} "))), "{common:?}");
}

#[cfg(target_os = "linux")]
#[test]
fn bash_completes_the_name_of_a_generator() {
    let ask = "COMP_WORDS=(zluck --gen mrg3) COMP_CWORD=2; _zluck zluck mrg3 --gen; echo ${COMPREPLY[@]}";
    let script = zluck(&["completions", "bash"]).stdout + ask;
    assert_cmd::Command::new("bash").write_stdin(script).assert().stdout("mrg32k3a\n");
}
