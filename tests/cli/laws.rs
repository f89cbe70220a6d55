//! `--dist`, `--same-as` and `--sweep`.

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
        ["histogram against the law", "residuals from the law", "Q-Q plot against the law"]
            .map(|it| fs::read_to_string(&page).unwrap().contains(it))
            == [true; 3]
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

#[test]
fn a_trusted_sample_comes_from_a_file_or_a_command() {
    let folder = tempfile::tempdir().unwrap();
    let [new, old] = ["chacha8", "chacha20"].map(|generator| exponential(&folder, generator));
    let page = folder.path().join("page").to_str().unwrap().to_owned();
    let run = zluck(&[&new, "--same-as", &old, "--tests", "fit", "--html", &page]);
    assert!(run.code == 0 && run.stdout.contains("rules out a CDF that is off by 0.0"), "{}", run.stdout);
    assert!(fs::read_to_string(&page).unwrap().contains("residuals from the law"));
    // The command never ends by itself.
    let endless = format!("\"{}\" gen chacha8 --format float", crate::ZLUCK);
    let report = zluck(&[&new, "--same-as-cmd", &endless, "--memory", "16MiB", "--json"]).json();
    assert!(report["verdict"] == "fail" && report["source"]["same_as"] == *endless, "{report}");
    zluck(&[&new, "--same-as-cmd", "exit 3"]).assert_error("exit 3");
    zluck(&[&new, "--same-as", &old, "--dist", "normal"]).assert_error("give only one");
    zluck(&[&new, "--same-as", &old, "--html", &old]).assert_error("input");
}

#[test]
fn shards_must_agree_on_the_content_of_their_table() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    let shard = |generator: &str, table: &str| {
        fs::write(path("table"), table).unwrap();
        let (law, tallies) = (format!("table:file={}", path("table")), path(&format!("{generator}.tally")));
        assert_eq!(
            zluck(&[&exponential(&folder, generator), "--dist", &law, "--tests", "fit", "--tallies", &tallies]).code,
            0
        );
        tallies
    };
    let first = shard("chacha8", "x,cdf\n0,0\n1,0.632121\n");
    assert_eq!(zluck(&["combine", &first, &shard("chacha20", "x;cdf\n0;0\n1;0,632121\n")]).code, 0);
    zluck(&["combine", &first, &shard("aes-ctr", "x,cdf\n0,0\n2,0.864665\n")]).assert_error("the table of --dist");
}
