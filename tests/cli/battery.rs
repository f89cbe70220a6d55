//! What the battery as a whole convicts, and what it lets pass.

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};
use serde_json::Value;

use crate::zluck;

fn report(arguments: &str) -> Value {
    zluck(&format!("{arguments} --json").split(' ').collect::<Vec<_>>()).json()
}

fn report_on(words: &[u32], arguments: &[&str]) -> Value {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>()).unwrap();
    zluck(&[&[file.path().to_str().unwrap(), "--json"], arguments].concat()).json()
}

fn good_words(count: usize) -> Vec<u32> {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    (0..count).map(|_| rng.next_u32()).collect()
}

/// The explanations of the tests that failed.
fn findings(report: &Value) -> String {
    let failed = report["tests"].as_array().unwrap().iter().filter(|test| test["status"] == "fail");
    failed.map(|test| test["explanation"].as_str().unwrap()).collect::<Vec<_>>().join("\n")
}

#[test]
fn max64_and_the_monkey_tell_the_toys_from_the_rest() {
    for name in ["aes-ofb", "chacha20", "mrg32k3a", "wichmann-hill"] {
        assert_eq!(
            report(&format!("--gen {name} --tests max64,monkey --max-bytes 256MiB"))["verdict"],
            "pass",
            "{name}"
        );
    }
    for name in ["randu", "toyran", "toyran-mlcg"] {
        assert_eq!(report(&format!("--gen {name} --tests max64,monkey --max-bytes 1MiB"))["verdict"], "fail", "{name}");
    }
}

#[test]
fn predictable_generators_fall_within_two_million_words() {
    for name in ["lcg", "xorshift32", "wichmann-hill", "mrg32k3a", "mt19937"] {
        assert_eq!(report(&format!("--gen {name} --max-bytes 8MB"))["verdict"], "fail", "{name}");
    }
}

#[test]
fn the_twister_is_statistically_good_and_a_cipher_is_good_in_every_way() {
    assert_eq!(report("--gen mt19937 --skip structure --max-bytes 32MiB")["verdict"], "pass");
    assert_eq!(report("--gen aes-ofb --max-bytes 32MiB")["verdict"], "pass");
}

/// Press draws 1e8 values or pairs, and his figures are these over (1 − 1/cells).
#[test]
fn presss_long_experiments_give_his_figures() {
    let experiments = [
        ("toyran", "frequency:cells=1000,by=mod", 100_000_000u64, 994.8106),
        ("toyran", "serial:cells=10,by=mod", 200_000_000, 300_000_125.2),
        ("xorshift32", "serial:cells=256,by=mod", 200_000_000, 64_287.128_3),
    ];
    for (name, test, values, pearson) in experiments {
        let arguments = format!("--gen {name} --seed 11281975 --test {test} --keep-going --max-bytes");
        let result = report(&format!("{arguments} {}", 4 * values));
        let statistic = result["tests"][0]["statistic"].as_f64().unwrap();
        assert!(result["values"] == values && (statistic / pearson - 1.0).abs() < 1e-7, "{result}");
    }
}

#[test]
fn degenerate_data_stalls_no_test() {
    let good = good_words(1 << 19);
    let streams: [&dyn Fn(u32) -> u32; 5] =
        [&|_| 0, &|_| u32::MAX, &|index| index, &|index| good[index as usize % 37], &|index| {
            good[index as usize] | 1 << 31
        }];
    for (case, word) in streams.into_iter().enumerate() {
        let result = report_on(&(0..1 << 19).map(word).collect::<Vec<_>>(), &["--format", "u32", "--keep-going"]);
        assert!(result["verdict"] == "fail" && result["values"] == 1 << 19, "case {case}");
    }
}

#[test]
fn faults_of_hardware_and_software_are_named() {
    type Fault = fn(&mut [u32]);
    let faults: [(Fault, &str); 6] = [
        (|words| words.iter_mut().step_by(40).for_each(|word| *word |= 1 << 31), "bit 31 is 1"),
        (
            |words| (3..words.len()).step_by(25).for_each(|at| words[at] ^= (words[at] ^ words[at - 3] >> 7) & 1),
            "x[n+3]",
        ),
        (|words| words.iter_mut().step_by(30_011).for_each(|word| *word = 0xdead_beef), "0xdeadbeef"),
        (|words| (1..words.len()).step_by(50_021).for_each(|at| words[at] = words[at - 1]), "the one before"),
        (|words| words[900_000..900_010].fill(5), "byte offset 3600000"),
        (|words| words.copy_within(..100_000, 900_001), "3600004 bytes earlier"),
    ];
    for (fault, named) in faults {
        let mut words = good_words(1_000_001);
        fault(&mut words);
        let found = findings(&report_on(&words, &["--skip", "structure", "--keep-going"]));
        assert!(found.contains(named), "{named}: {found}");
    }
}
