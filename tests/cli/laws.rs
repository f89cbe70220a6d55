//! `--dist` and `--sweep`.

use std::fs;

use crate::zluck;

/// Exponential values from a generator's fractions, in a file of the temporary folder.
fn exponential(folder: &tempfile::TempDir, generator: &str) -> String {
    let fractions = zluck(&["gen", generator, "--format", "float", "--bytes", "1MiB"]).stdout;
    let values = fractions.lines().map(|line| format!("{}\n", -(1.0 - line.parse::<f64>().unwrap()).ln()));
    let path = folder.path().join(generator);
    fs::write(&path, values.collect::<String>()).unwrap();
    path.to_str().unwrap().into()
}

#[test]
fn a_sampler_on_the_mersenne_twister_fits_and_fails_on_its_structure() {
    let folder = tempfile::tempdir().unwrap();
    let report = zluck(&[&exponential(&folder, "mt19937"), "--dist", "exponential", "--json"]).json();
    let failed = report["tests"].as_array().unwrap().iter().filter(|test| test["status"] == "fail");
    assert!(report["verdict"] == "fail" && { failed }.all(|test| test["group"] == "structure"), "{report}");
    assert_eq!(report["source"]["dist"], "exponential");
}

#[test]
fn a_sweep_has_a_row_for_each_value_and_fails_if_one_does() {
    let folder = tempfile::tempdir().unwrap();
    let file = exponential(&folder, "chacha8");
    let sweep = |values| zluck(&[&file, "--dist", "exponential:rate={r}", "--sweep", values, "--tests", "fit"]);
    let run = sweep("r=1,1.1");
    let rows = run.stdout.lines().skip(1).take(2).map(|row| Vec::from_iter(row.split_whitespace().take(2)));
    assert_eq!((run.code, rows.collect()), (1, vec![vec!["r=1", "pass"], vec!["r=1.1", "FAIL"]]), "{}", run.stdout);
    assert_eq!(sweep("r=1").code, 0);
    sweep("s=1").assert_error("write {s}");
    zluck(&["--dist", "poisson:mean={m}", "--sweep", "m=1,2"]).assert_error("only once");
}

#[test]
fn the_page_draws_the_law_and_labels_are_escaped() {
    let folder = tempfile::tempdir().unwrap();
    let [deck, page, junit] =
        ["deck", "page", "junit"].map(|name| folder.path().join(name).to_str().unwrap().to_owned());
    zluck(&[&exponential(&folder, "chacha8"), "--dist", "exponential", "--tests", "fit", "--html", &page]);
    assert!(
        ["histogram against the law", "Q-Q plot against the law"]
            .map(|it| fs::read_to_string(&page).unwrap().contains(it))
            == [true; 2]
    );

    fs::write(&deck, "a<b>c,d&e,f\"g\n".repeat(500)).unwrap();
    assert_eq!(zluck(&[&deck, "--dist", "permutation", "--html", &page, "--junit", &junit]).code, 1);
    for text in [page, junit].map(|path| fs::read_to_string(path).unwrap()) {
        let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
        assert!(roxmltree::Document::parse_with_options(&text, options).is_ok() && text.contains("a&lt;b&gt;c"));
    }
}

#[test]
fn options_that_contradict_a_law_are_refused_before_the_run() {
    zluck(&["--dist", "subset"]).assert_error("give --range");
    zluck(&["--dist", "normal", "--bits", "8"]).assert_error("leave out --bits");
    zluck(&["--dist", "normal", "--format", "hex"]).assert_error("leave out --format hex");
    zluck(&["--dist", "normal", "--gen", "pcg32"]).assert_error("leave out --dist");
}
