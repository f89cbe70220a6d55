//! `--tallies`, and `zluck combine` on the files that it writes.

use std::fs;

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};
use serde_json::Value;
use tempfile::TempDir;

use crate::{Run, zluck};

/// A file of version 1, with its tallies thinned to a few under each rule. It is never to be made again: every later
/// release must open it.
const STORED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/version-1.tally");

/// Shards in a folder of their own, called `0.tally`, `1.tally` and so on.
struct Shards {
    folder: TempDir,
    paths: Vec<String>,
}

impl Shards {
    fn new() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), paths: Vec::new() }
    }

    fn path(&self, name: &str) -> String {
        self.folder.path().join(name).to_str().unwrap().into()
    }

    /// Runs `zluck` with these arguments as the next shard.
    fn run(&mut self, arguments: &[&str]) -> Run {
        self.paths.push(self.path(&format!("{}.tally", self.paths.len())));
        zluck(&[arguments, &["--json", "--tallies", self.paths.last().unwrap()]].concat())
    }

    fn test(&mut self, words: &[u32], flags: &str) -> Run {
        let data = self.path("data");
        fs::write(&data, words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>()).unwrap();
        self.run(&[data.as_str()].into_iter().chain(flags.split(' ')).collect::<Vec<_>>())
    }

    fn combine(&self, flags: &[&str]) -> Run {
        zluck(&[&["combine"], flags, &self.paths.iter().map(String::as_str).collect::<Vec<_>>()].concat())
    }
}

fn good_words(seed: u64, count: usize) -> Vec<u32> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    (0..count).map(|_| rng.next_u32()).collect()
}

/// In one word of `one_in`, the low 4 bits are a function of those before, which `key` chooses.
fn following(seed: u64, count: usize, one_in: usize, key: u32) -> Vec<u32> {
    let mut words = good_words(seed, count);
    (1..count).step_by(one_in).for_each(|at| words[at] = words[at] & !15 | ((words[at - 1] & 15) * 5 + key) & 15);
    words
}

fn find<'a>(all: &'a Value, key: &str, name: &str) -> &'a Value {
    all.as_array().unwrap().iter().find(|one| one[key] == name).expect(name)
}

#[test]
fn a_fault_that_neither_a_shard_nor_their_scores_show_fails_the_sum_as_it_fails_one_long_run() {
    let (words, flags) = (following(1, 1 << 18, 51, 3), "--format u32 --tests serial,frequency");
    let (mut shards, mut reports, mut start) = (Shards::new(), String::new(), 0);
    for length in (1..=31).chain([16]).map(|units| 512 * units) {
        let run = shards.test(&words[start..start + length], flags);
        assert_eq!(run.code, 0);
        (reports, start) = (reports + &run.stdout, start + length);
    }
    fs::write(shards.path("reports.json"), reports).unwrap();
    assert_eq!(zluck(&["combine", &shards.path("reports.json")]).code, 0);

    let (sum, whole) =
        (shards.combine(&["--json"]).json(), Shards::new().test(&words, &format!("{flags} --keep-going")));
    let (id, whole) = ("serial/w32/fields", whole.json());
    let [pooled, long] = [find(&sum["groups"], "name", id), find(&whole["tests"], "id", id)];
    assert!(pooled["status"] == "fail" && pooled["rule"] == "tallies" && long["status"] == "fail", "{pooled} {long}");
    for id in ["frequency/w32/bits", "frequency/high4096", "frequency/mod2520/extreme", "serial/high4/d2"] {
        let [pooled, long] = [find(&sum["groups"], "name", id), find(&whole["tests"], "id", id)];
        assert_eq!((&pooled["z_luck"], &pooled["explanation"]), (&long["z_luck"], &long["explanation"]));
    }
    let table = shards.combine(&[]);
    let words = ["fails: lucky", "of bits 0 to 3 of a 32-bit word and bits 0 to 3 of the next", "pooled exactly"];
    assert!(table.code == 1 && words.iter().all(|words| table.stdout.contains(words)), "{}", table.stdout);
}

#[test]
fn faults_that_cancel_in_the_counts_still_add_up_in_the_scores() {
    let mut shards = Shards::new();
    for key in 0..16 {
        assert_eq!(shards.test(&following(key.into(), 16_384, 35, key), "--test serial:cells=16,by=mod").code, 0);
    }
    let sum = shards.combine(&["--json"]).json();
    assert!(sum["verdict"] == "fail" && sum["groups"][0]["rule"] == "chi2", "{sum}");
}

#[test]
fn one_shard_keeps_its_report_and_its_scores() {
    for generator in ["chacha8", "randu"] {
        let (mut shards, flags) = (Shards::new(), ["--gen", generator, "--max-bytes", "256KiB"]);
        let (report, plain) = (shards.run(&flags), zluck(&[&flags[..], &["--json"]].concat()));
        let sum = shards.combine(&["--json"]);
        assert_eq!((report.code, sum.code, &report.json()["tests"]), (plain.code, plain.code, &plain.json()["tests"]));
        let (report, sum) = (report.json(), sum.json());
        let exact: Vec<&Value> =
            sum["groups"].as_array().unwrap().iter().filter(|it| it["rule"] == "tallies").collect();
        for group in &exact {
            let test = find(&report["tests"], "id", group["name"].as_str().unwrap());
            assert_eq!((&group["z_luck"], &group["explanation"]), (&test["z_luck"], &test["explanation"]));
        }
        assert!(exact.len() > 20 && find(&sum["groups"], "name", "collision/repeat")["rule"] == "fisher");
    }
}

#[test]
fn the_order_of_good_shards_does_not_matter_and_they_may_be_joined() {
    let mut shards = Shards::new();
    for seed in 1..=4 {
        shards.test(&good_words(seed, 3000 * seed as usize), "--tests gap,monkey,max64");
    }
    let forwards = shards.combine(&["--json"]).json();
    assert!(forwards["verdict"] == "pass" && forwards["tallies"] == 4);
    let joined: Vec<u8> = shards.paths.iter().rev().flat_map(|path| fs::read(path).unwrap()).collect();
    fs::write(shards.path("joined"), joined).unwrap();
    let backwards = zluck(&["combine", "--json", &shards.path("joined")]).json();
    for group in forwards["groups"].as_array().unwrap().iter().filter(|group| group["rule"] == "tallies") {
        assert_eq!(group, find(&backwards["groups"], "name", group["name"].as_str().unwrap()));
    }
}

#[test]
fn shards_that_may_not_be_added_are_refused_by_name() {
    let words = good_words(1, 60_000);
    for (second, flags, why) in [
        (&words[..20_000], "--tests gap", "tested the same data"),
        (&words[..9000], "--tests gap", "start with the same data"),
        (&words[19_001..], "--tests gap", "have data in common"),
        (&words[20_000..], "--tests gap,ks", "--tests: ks gap against gap"),
        (&words[20_000..], "--tests gap --test ks:cells=9", "--test: ks:cells=9 against none"),
        (&words[20_000..], "--tests gap --thorough", "--thorough: on against off"),
        (&words[20_000..], "--tests gap --memory 64MiB", "--memory: 64 MiB against 256 MiB"),
        (&words[20_000..], "--tests gap --format u32 --range 1..4294967295", "1 to 4294967295 against 32 bits"),
        (&words[20_000..], "--tests gap --format u16", "--format: u16 against u32"),
    ] {
        let mut shards = Shards::new();
        shards.test(&words[..20_000], "--tests gap --format u32");
        shards.test(second, flags);
        let refusal = shards.combine(&[]);
        [why, "0.tally", "1.tally"].iter().for_each(|words| refusal.assert_error(words));
    }
}

#[test]
fn a_plain_report_among_tallies_is_named_and_hides_no_fault() {
    let mut shards = Shards::new();
    for seed in 0..24 {
        shards.test(&following(seed, 8192, 43, 3), "--format u32 --tests serial");
    }
    let plain = zluck(&["--gen", "chacha8", "--max-bytes", "64KiB", "--tests", "serial", "--json"]);
    fs::write(shards.path("plain.json"), plain.stdout).unwrap();
    let sum = shards.combine(&[&shards.path("plain.json")]);
    assert!(sum.code == 1 && sum.stdout.contains("1 report came without --tallies"), "{}", sum.stdout);
}

#[test]
fn only_earlier_tallies_are_overwritten() {
    let mut shards = Shards::new();
    let (path, flags) = (shards.path("0.tally"), ["--gen", "chacha8", "--max-bytes", "4KiB", "--tests", "gap"]);
    fs::write(&path, "a capture").unwrap();
    shards.run(&flags).assert_error("would overwrite");
    assert_eq!(fs::read(&path).unwrap(), b"a capture");
    fs::write(&path, fs::read(STORED).unwrap()).unwrap();
    assert_eq!(zluck(&[&flags[..], &["--tallies", &path]].concat()).code, 0);
    assert_eq!(shards.combine(&["--json"]).json()["bytes"], 4096);
    zluck(&[&flags[..], &["--tallies", &shards.path("a"), "--html", &shards.path("a")]].concat())
        .assert_error("same file");
    assert_eq!(fs::read_dir(&shards.folder).unwrap().count(), 1);
}

#[test]
fn a_stored_file_of_version_1_scores_as_its_own_report_did() {
    let (file, mut content) = (fs::read(STORED).unwrap(), Vec::new());
    // The format, as src/report/tallies.rs gives it.
    std::io::copy(&mut flate2::read::DeflateDecoder::new(&file[20..]), &mut content).unwrap();
    let length = u32::from_le_bytes(content[..4].try_into().unwrap()) as usize;
    let report: Value = serde_json::from_slice(&content[4..][..length]).unwrap();

    let sum = zluck(&["combine", "--json", STORED]).json();
    let exact: Vec<&Value> = sum["groups"].as_array().unwrap().iter().filter(|it| it["rule"] == "tallies").collect();
    for group in &exact {
        let test = find(&report["tests"], "id", group["name"].as_str().unwrap());
        let [pooled, own] = [group, test].map(|it| it["z_luck"].as_f64().unwrap());
        assert!((pooled - own).abs() < 1e-9, "{group} {test}");
    }
    assert_eq!((&sum["verdict"], exact.len()), (&report["verdict"], 22));
}

#[cfg(target_os = "linux")]
#[test]
fn many_shards_need_the_memory_of_a_few() {
    let mut shards = Shards::new();
    // Unpacked, each holds 8 MiB of counts.
    for seed in 0..48 {
        shards.test(&good_words(seed, 2000), "--test serial:cells=1024");
    }
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", "ulimit -v 150000; exec \"$0\" combine \"$@\"", crate::ZLUCK]).args(&shards.paths);
    let output = shell.output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("in 48 reports"), "{output:?}");
}

/// Runs the manual's recipe. A stand-in for `ssh` runs each command in a folder that has the host's name.
#[cfg(unix)]
#[test]
fn gnu_parallel_brings_the_tallies_back_from_other_hosts() {
    use std::os::unix::fs::PermissionsExt;

    let folder = tempfile::tempdir().unwrap();
    // A login sets SHELL, and parallel runs nothing on a host without it.
    let ssh = "#!/bin/sh\nexport SHELL=/bin/sh\nwhile [ \"${1#node}\" = \"$1\" ]; do shift; done\n\
               cd \"$(dirname \"$0\")/$1\" && shift; [ \"$1\" != -- ] || shift; touch visited; exec sh -c \"$*\"\n";
    fs::write(folder.path().join("ssh"), ssh).unwrap();
    fs::set_permissions(folder.path().join("ssh"), fs::Permissions::from_mode(0o755)).unwrap();
    let run = |script: &str| {
        let programs = std::path::Path::new(crate::ZLUCK).parent().unwrap().display();
        let mut shell = assert_cmd::Command::new("sh");
        shell.args(["-c", &format!("export HOME=$PWD PATH=$PWD:{programs}:$PATH; {script}")]).current_dir(&folder);
        shell.env_remove("SHELL").timeout(std::time::Duration::from_secs(200)).output().unwrap()
    };
    if !run("command -v parallel && command -v rsync && mkdir node1 node2").status.success() {
        return eprintln!("skipped: parallel or rsync is not on PATH");
    }
    let (_, page) = crate::docs::pages().into_iter().find(|(name, _)| name.ends_with("guide.md")).unwrap();
    let recipe =
        page.split("```").find(|block| block.contains("--sshlogin node1")).unwrap().strip_prefix("sh").unwrap();
    for (generator, verdict) in [("aes-ctr", "PASS  after combining 4 MiB"), ("pcg32 --threshold 0.1", "FAIL")] {
        let output = run(&format!("rm -f seed-*; {} ls node*", recipe.replace("aes-ctr", generator)));
        let text = String::from_utf8_lossy(&output.stdout);
        assert!(text.starts_with(verdict) && text.contains("in 8 reports"), "{output:?}");
        assert!(text.ends_with("node1:\nvisited\n\nnode2:\nvisited\n"), "{output:?}");
    }
}
