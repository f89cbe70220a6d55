//! Arguments from PractRand and dieharder get zluck's own in the error.

use crate::run::run;

#[test]
fn each_foreign_argument_is_translated() {
    let cases: [(&str, &[&str]); 11] = [
        ("stdin32 -tlmax 1MB", &["--format u32", "--max-bytes 1MiB"]),
        ("stdin64", &["--format u64"]),
        ("test stdin8 -tlmaxonly -multithreaded", &["--format u8", "--keep-going", "--threads"]),
        ("--json --tlmax=30", &["--max-bytes 1GiB"]),
        ("-tlmax 2h -seed ff -te 1", &["--max-time 2h", "--seed 0xff", "--thorough"]),
        ("mt19937", &["--gen mt19937"]),
        ("-a -g 200", &["--all", "--format u32"]),
        ("-g201 -f capture.bin -d 0", &["--format u32", "zluck capture.bin", "--tests birthday"]),
        ("-g 202 -f numbers.txt", &["--format dieharder"]),
        ("-g 13 -S 7 -d sts_monobit", &["--gen mt19937", "--seed 7", "--tests frequency"]),
        ("-l", &["zluck list tests"]),
    ];
    for (arguments, advice) in cases {
        let run = run(arguments);
        advice.iter().for_each(|words| run.assert_error(words));
    }
}

#[test]
fn other_mistakes_keep_their_own_words() {
    run("-z").assert_error("unexpected argument '-z'");
    run("combine -a").assert_error("unexpected argument '-a'");
    run("--json --jsonl --alphabet -a").assert_error("cannot be used with");
}
