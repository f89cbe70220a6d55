//! `--html` and `--junit`, and how their files are written.

use std::fs;

use roxmltree::{Document, Node, ParsingOptions};
use tempfile::TempDir;

use crate::Run;
use crate::run::{command, finish, good_bytes};

/// A directory that holds `good.bin`.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("good.bin", good_bytes(20_000));
        folder
    }

    fn path(&self, name: &str) -> std::path::PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// `more` holds the arguments that have spaces.
    fn zluck(&self, arguments: &str, more: &[&str]) -> Run {
        finish(command(arguments).args(more).current_dir(&self.0).spawn().unwrap())
    }

    fn page(&self, arguments: &str) -> String {
        let run = self.zluck(arguments, &["--html", "page.html"]);
        assert_ne!(run.code, 2, "{}", run.stderr);
        self.read("page.html")
    }
}

fn parsed(markup: &str) -> Document<'_> {
    Document::parse_with_options(markup, ParsingOptions { allow_dtd: true, ..Default::default() }).unwrap()
}

fn all<'a>(within: Node<'a, 'a>, tag: &str) -> Vec<Node<'a, 'a>> {
    within.descendants().filter(|node| node.has_tag_name(tag)).collect()
}

fn text(node: Node) -> String {
    node.descendants().filter(Node::is_text).filter_map(|node| node.text()).collect()
}

fn figure<'a>(page: &'a Document, heading: &str) -> Node<'a, 'a> {
    all(page.root(), "figure").into_iter().find(|figure| text(all(*figure, "h3")[0]) == heading).expect(heading)
}

/// The tips of the shapes that have `class`.
fn tips(figure: Node, class: &str) -> Vec<String> {
    let has_class = |path: &Node| path.attribute("class").is_some_and(|all| all.split(' ').any(|one| one == class));
    all(figure, "path").into_iter().filter(has_class).map(text).collect()
}

const PLOTS: [&str; 6] =
    ["z-luck of each test", "Histogram", "Empirical CDF", "Q-Q plot", "Successive pairs", "Bias by bit position"];

#[test]
fn a_page_has_the_verdict_every_test_and_the_plots_and_loads_nothing() {
    let folder = Folder::new();
    let report = folder.zluck("--gen mt19937 --json --html page.html", &[]).json();
    let html = folder.read("page.html");
    let page = parsed(&html);
    assert!(text(all(page.root(), "h1")[0]).starts_with("FAIL after "));
    assert!(PLOTS.iter().all(|heading| all(figure(&page, heading), "path").len() > 3));

    let (words, lines) = (text(page.root()), tips(figure(&page, PLOTS[0]), "series"));
    for test in report["tests"].as_array().unwrap() {
        let (id, explanation) = (test["id"].as_str().unwrap(), test["explanation"].as_str().unwrap_or(""));
        assert!(words.contains(id) && explanation.lines().all(|line| words.contains(line)), "{id}");
        assert_eq!(lines.iter().any(|tip| tip.starts_with(&format!("{id}: "))), test["z_luck"].is_number(), "{id}");
    }
    assert!(
        ["<script", "<link", "<img", "src=", "href=", "url(", "@import", "://"].iter().all(|it| !html.contains(it))
    );
    assert!(html.len() < 400_000, "{} bytes", html.len());
}

#[test]
fn the_bias_map_covers_data_beyond_the_first_values() {
    let (folder, mut bytes) = (Folder::new(), good_bytes(400_000));
    bytes[300_000..].iter_mut().skip(2).step_by(4).for_each(|byte| *byte |= 2);
    let ones = bytes.iter().skip(2).step_by(4).filter(|&byte| byte & 2 > 0).count();
    folder.write("late.bin", bytes);
    let html = folder.page("late.bin --format u32 --tests frequency");
    let page = parsed(&html);
    let [deep] = &tips(figure(&page, PLOTS[5]), "up3")[..] else { panic!("one bit is biased") };
    assert!(deep.replace(',', "").starts_with(&format!("bit 17: {ones} ones 50000 expected")), "{deep}");
}

#[test]
fn dice_are_plotted_by_their_faces() {
    let folder = Folder::new();
    let rolls: Vec<u8> =
        good_bytes(4000).iter().filter(|&&byte| byte < 252).map(|byte| byte % 6 + 1).take(3600).collect();
    let sixes = rolls.iter().filter(|&&roll| roll == 6).count();
    folder.write("dice.bin", rolls);
    let html = folder.page("dice.bin --format u8 --range 1..6");
    let page = parsed(&html);
    let bars = tips(figure(&page, "Histogram"), "bar");
    assert_eq!((bars.len(), &bars[5]), (6, &format!("6: {sixes} seen, 600 expected")));
    assert_eq!(tips(figure(&page, "Successive pairs"), "tile").len(), 36);
    assert!(tips(figure(&page, PLOTS[5]), "tile")[2].contains("1,200 expected"));
    assert!(["stray", "up3", "down3"].iter().all(|class| tips(page.root(), class).is_empty()), "the dice are fair");
}

#[test]
fn floats_are_plotted_from_0_to_1() {
    let folder = Folder::new();
    folder.write("floats.txt", folder.zluck("gen chacha8 --format float --bytes 40000", &[]).stdout);
    let html = folder.page("floats.txt");
    let page = parsed(&html);
    assert!(tips(figure(&page, "Histogram"), "bar")[0].starts_with("0.000 to 0.031 "));
    assert!(tips(page.root(), "stray").is_empty());
}

#[test]
fn empty_and_constant_input_have_pages() {
    let folder = Folder::new();
    let empty = folder.page("-");
    assert!(text(parsed(&empty).root()).contains("INCONCLUSIVE after 0 bytes") && !empty.contains("<figure"));
    folder.write("zeros.bin", [0; 4096]);
    let zeros = folder.page("zeros.bin --format u32");
    assert!(!zeros.contains("NaN") && tips(figure(&parsed(&zeros), PLOTS[5]), "down3").len() >= 32);
}

#[test]
fn a_comparison_has_a_column_and_a_suite_for_each_source() {
    let folder = Folder::new();
    let run = folder.zluck("compare --html page.html --junit junit.xml randu --cmd", &["exit 7", "good.bin"]);
    assert_eq!(run.code, 2);
    let (html, xml) = (folder.read("page.html"), folder.read("junit.xml"));
    let (page, junit) = (parsed(&html), parsed(&xml));
    let columns = all(page.root(), "article");
    let headings: Vec<String> = columns.iter().map(|column| text(all(*column, "h3")[0])).collect();
    assert_eq!(headings, ["FAIL randu", "ERROR exit 7", "PASS good.bin"]);
    assert!(PLOTS.iter().all(|plot| text(columns[0]).contains(plot) && text(columns[2]).contains(plot)));

    let summary = |suite: Node| (all(suite, "failure").is_empty(), all(suite, "error").len());
    let suites: Vec<_> = all(junit.root(), "testsuite").into_iter().map(summary).collect();
    assert_eq!(suites, [(false, 0), (true, 1), (true, 0)]);
}

#[test]
fn junit_has_a_case_for_each_test_and_totals_that_add_up() {
    let folder = Folder::new();
    let report = folder.zluck("--gen randu --json --junit junit.xml", &[]).json();
    let xml = folder.read("junit.xml");
    let junit = parsed(&xml);
    let (cases, tests) = (all(junit.root(), "testcase"), report["tests"].as_array().unwrap());
    assert_eq!((cases[0].attribute("name"), cases.len()), (Some("verdict"), 1 + tests.len()));
    for (case, test) in cases[1..].iter().zip(tests) {
        let inside = case.first_element_child().unwrap();
        let status = match inside.tag_name().name() {
            "failure" => inside.attribute("type").unwrap(),
            "system-out" => "pass",
            other => other,
        };
        assert_eq!((case.attribute("name"), Some(status)), (test["id"].as_str(), test["status"].as_str()));
    }
    for (total, tag) in [("tests", "testcase"), ("failures", "failure"), ("errors", "error"), ("skipped", "skipped")] {
        let count = all(junit.root(), tag).len().to_string();
        assert_eq!(all(junit.root(), "testsuite")[0].attribute(total), Some(&*count));
        // junit-10.xsd, which Jenkins validates against, has no `skipped` on the root.
        assert_eq!(junit.root_element().attribute(total), Some(&*count).filter(|_| total != "skipped"));
    }
}

#[test]
fn junit_is_green_exactly_when_the_exit_code_is_0() {
    let folder = Folder::new();
    for source in ["good.bin", "--gen randu", "good.bin --min-bytes 1MiB", "compare good.bin randu", "compare randu"] {
        for control in [&[][..], &["--expect-fail"]] {
            let run = folder.zluck(&format!("{source} --junit junit.xml"), control);
            assert_eq!(run.code == 0, !folder.read("junit.xml").contains("<failure"), "{source} {control:?}");
        }
    }
}

#[cfg(unix)]
#[test]
fn names_and_commands_stay_text() {
    let (folder, name) = (Folder::new(), "<b a=\"1\">&amp;']]><!--\x1b[2J\x01\n\u{ffff}é");
    let shown = r#"<b a="1">&amp;']]><!--\u{1b}[2J\u{1}\n\u{ffff}é"#;
    folder.write(name, good_bytes(4096));
    let producer = "cat good.bin # </title><script>";
    for (start, source) in [("test", name), ("compare randu", name), ("--cmd", producer), ("compare --cmd", producer)] {
        assert!(folder.zluck(start, &[source, "--html", "page.html", "--junit", "junit.xml"]).code < 2);
        let (html, xml) = (folder.read("page.html"), folder.read("junit.xml"));
        let (page, junit, shown) = (parsed(&html), parsed(&xml), if source == name { shown } else { producer });
        assert!(text(page.root()).contains(shown) && !html.contains("<script") && !html.contains("<b a"));
        assert_eq!(all(junit.root(), "testsuite").pop().unwrap().attribute("name"), Some(shown));
    }
}

#[cfg(unix)]
#[test]
fn no_report_is_written_over_an_input() {
    let (folder, data) = (Folder::new(), "0123456789abcdef\n".repeat(99));
    folder.write("in.txt", &data);
    std::os::unix::fs::symlink("in.txt", folder.path("soft")).unwrap();
    fs::hard_link(folder.path("in.txt"), folder.path("hard")).unwrap();
    for report in ["--html in.txt", "--junit ./in.txt", "--html soft", "--junit hard"] {
        for source in ["in.txt", "soft", "--interleave good.bin in.txt", "compare randu in.txt"] {
            folder.zluck(&format!("{source} {report}"), &[]).assert_error("overwrite the input");
        }
        for start in ["test", "compare"] {
            folder.zluck(&format!("{start} {report}"), &["--cmd", "cat <in.txt"]).assert_error("overwrite the input");
            let mut redirected = command(&format!("{start} - {report}"));
            redirected.current_dir(&folder.0).stdin(fs::File::open(folder.path("in.txt")).unwrap());
            finish(redirected.spawn().unwrap()).assert_error("overwrite the input on stdin");
        }
    }
    folder.zluck("--html good.bin", &[]).assert_error("binary data");
    assert!(folder.read("in.txt") == data && fs::read(folder.path("good.bin")).unwrap() == good_bytes(20_000));
}

#[test]
fn a_report_replaces_only_its_own_kind() {
    let folder = Folder::new();
    folder.write("empty", "");
    for start in ["good.bin", "compare good.bin", "good.bin"] {
        assert_eq!(folder.zluck(start, &["--html", "page.html", "--junit", "empty"]).code, 0);
    }
    folder.write("rolls.txt", "4\n2\n6\n");
    folder.write("index.html", "<!DOCTYPE html>\n<title>my site</title>");
    folder.write("unit.xml", "<?xml version=\"1.0\"?>\n<testsuites name=\"pytest\"/>");
    let cases = [("--html", ["rolls.txt", "index.html", "empty"]), ("--junit", ["rolls.txt", "unit.xml", "page.html"])];
    for (flag, names) in cases {
        for name in names {
            let before = folder.read(name);
            folder.zluck("good.bin", &[flag, name]).assert_error("report of zluck's");
            assert_eq!(folder.read(name), before);
        }
    }
}

#[cfg(unix)]
#[test]
fn a_file_that_appears_during_the_run_is_kept() {
    let folder = Folder::new();
    let run = folder.zluck("--html late.txt --cmd", &["name=late; echo 42 > $name.txt; cat good.bin"]);
    assert!(run.code == 2 && run.stdout.starts_with("PASS") && folder.read("late.txt") == "42\n", "{}", run.stderr);
}

#[test]
fn a_path_that_cannot_be_written_is_refused_before_the_run() {
    let folder = Folder::new();
    let cases = [
        ("--html missing/page.html", "missing/page.html"),
        ("--junit good.bin/junit.xml", "good.bin/junit.xml"),
        ("--html .", "directory"),
        ("--html new/", "directory"),
        ("--junit -", "name a file"),
        ("--html both --junit ./both", "same file"),
    ];
    for (flags, words) in cases {
        for start in ["test", "compare"] {
            folder.zluck(&format!("{start} {flags}"), &["--cmd", "echo > started"]).assert_error(words);
        }
    }
    assert_eq!(folder.names(), ["good.bin"]);
}

#[test]
fn a_run_that_ends_in_an_error_leaves_the_files_as_they_were() {
    let folder = Folder::new();
    let old = folder.page("-");
    folder.zluck("--html page.html --junit junit.xml", &["--cmd", "exit 7"]).assert_error("exit");
    assert_eq!((folder.names(), folder.read("page.html")), (vec!["good.bin".into(), "page.html".into()], old));
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_half_way_leaves_the_old_file_and_prints_the_verdict() {
    let folder = Folder::new();
    let old = folder.page("-");
    let limited = "trap '' XFSZ; ulimit -f 4; exec \"$0\" good.bin --html page.html";
    let mut shell = std::process::Command::new("sh");
    let output = shell.args(["-c", limited, crate::ZLUCK]).current_dir(&folder.0).output().unwrap();
    assert!(output.status.code() == Some(2) && output.stdout.starts_with(b"PASS"), "{output:?}");
    assert_eq!((folder.names().len(), folder.read("page.html")), (2, old));
}

#[cfg(unix)]
#[test]
fn links_permissions_and_pipes_are_kept() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = Folder::new();
    let mode = |name| fs::metadata(folder.path(name)).unwrap().permissions().mode();
    symlink("target.html", folder.path("link.html")).unwrap();
    folder.write("junit.xml", "");
    fs::set_permissions(folder.path("junit.xml"), fs::Permissions::from_mode(0o604)).unwrap();
    assert_eq!(folder.zluck("good.bin --html link.html --junit junit.xml", &[]).code, 0);
    assert!(folder.path("link.html").is_symlink() && folder.read("target.html").ends_with("</html>\n"));
    assert_eq!((mode("junit.xml") & 0o777, mode("target.html")), (0o604, mode("good.bin")));
    assert!(folder.zluck("good.bin --junit /dev/fd/2", &[]).stderr.ends_with("</testsuites>\n"));
}
