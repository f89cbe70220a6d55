//! What keeps a run from passing although no test has failed.

use crate::run::{good_bytes, on_file, saved};

/// `count` rolls of a fair die with this many `faces`, a byte each.
fn rolls(faces: u8, count: usize) -> Vec<u8> {
    let fair = good_bytes(2 * count).into_iter().filter(|&byte| byte < 255 / faces * faces);
    fair.map(|byte| byte % faces + 1).take(count).collect()
}

#[test]
fn a_pass_needs_256_values_of_any_size() {
    let dice = "--format u8 --range 1..6";
    for (flags, enough, short) in
        [(dice, rolls(6, 256), rolls(6, 255)), ("--format u64", good_bytes(2048), good_bytes(2040))]
    {
        assert_eq!(on_file(&saved(&enough), flags).code, 0, "{flags}");
        let run = on_file(&saved(&short), flags);
        assert!(run.code == 3 && run.stdout.contains("a pass needs 256 values, and this is 255"), "{}", run.stdout);
        assert_eq!(on_file(&saved(&short), &format!("{flags} --min-bytes 0")).code, 0, "{flags}");
    }
    assert_eq!(on_file(&saved(&rolls(6, 600)), &format!("{dice} --min-bytes 1KiB")).code, 3);
}

#[test]
fn a_die_that_is_too_rare_for_a_pass_is_inconclusive_and_says_why() {
    // Each face is 30 off its 150, so χ² is 120 on 19 df: p is about 1e-16, and z_L about 5.8.
    let faces = (1..=20).flat_map(|face| vec![face; if face % 2 == 0 { 180 } else { 120 }]);
    let mut keyed: Vec<(&[u8], u8)> = Vec::new();
    let keys = good_bytes(12_000);
    keyed.extend(keys.chunks(4).zip(faces));
    keyed.sort();
    let file = saved(&keyed.iter().map(|(_, face)| *face).collect::<Vec<_>>());
    let flags = "--format u8 --range 1..20 --test monkey:k=20,r=1";

    let report = on_file(&file, &format!("{flags} --json")).json();
    assert_eq!((&report["verdict"], &report["tests"][0]["status"]), (&"inconclusive".into(), &"pass".into()));
    assert!(report["log10_p_overall"].as_f64() < Some(-9.0) && report.get("rules_out").is_none(), "{report}");
    for start in ["test", "compare"] {
        let run = on_file(&file, &format!("{start} {flags}"));
        let words = run.stdout.replace('\n', " ");
        assert!(run.code == 3 && words.contains("monkey:k=20,r=1 less than once in 10^1"), "{}", run.stdout);
    }
}
