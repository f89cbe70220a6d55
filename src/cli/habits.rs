//! Arguments typed from PractRand or dieharder habit, and what zluck calls them. Errors use it; nothing is accepted.

use zluck::Source;

/// Flags that need no translation of their value: the flag, whether a value follows, and the advice.
const FIXED: &[(&str, bool, &str)] = &[
    // PractRand
    ("tlmaxonly", false, "give --keep-going"),
    ("tlfail", false, "give nothing, since a run stops at its first failure"),
    ("tlmin", true, "give --jsonl, which reports at each doubling"),
    ("tlshow", true, "give --jsonl, which reports at each doubling"),
    ("te", true, "give --thorough"),
    ("tf", true, "give nothing, since the low bits are always tested on their own too"),
    ("multithreaded", false, "give nothing, since all cores are used unless --threads says otherwise"),
    ("singlethreaded", false, "give --threads 1"),
    ("ttseed64", false, "give --seeds A..B --take 1"),
    ("ttnormal", false, "give nothing"),
    ("e", true, "give --all, which lists every result"),
    // Both
    ("a", false, "give nothing to run every test, or --all to list every result"),
    ("p", true, "give --max-bytes for more samples, or --all for more results"),
    // dieharder
    ("l", false, "run `zluck list tests`"),
    ("t", true, "give --max-bytes, from which each test takes its sample size"),
    ("m", true, "give --max-bytes, from which each test takes its sample size"),
    ("Y", true, "give nothing to follow up weak results, or --max-bytes inf to test to destruction"),
    ("k", true, "give nothing, since tails are always exact or bounded"),
    ("s", true, "give --seeds A..B to test several seeds"),
    ("n", true, "give --test with its parameters, as in monkey:k=2,r=8"),
    ("X", true, "give --threshold, in z-luck"),
    ("W", true, "give --threshold, in z-luck"),
    ("c", true, "give --json"),
    ("D", true, "give --json or --all"),
    ("o", false, "run `zluck gen NAME --format dieharder`"),
    ("B", false, "run `zluck gen NAME`"),
];

/// dieharder's tests, by number and by name, that a family of ours stands in for.
const TESTS: &[(&str, &[&str])] = &[
    ("birthday", &["0", "diehard_birthdays"]),
    ("rank", &["2", "3", "diehard_rank_32x32", "diehard_rank_6x8"]),
    ("monkey", &["4", "5", "6", "7", "diehard_bitstream", "diehard_opso", "diehard_oqso", "diehard_dna"]),
    ("monkey", &["102", "sts_serial"]),
    ("hamming", &["8", "9", "diehard_count_1s_str", "diehard_count_1s_byt"]),
    ("frequency", &["100", "205", "sts_monobit", "dab_bytedistrib"]),
    ("autocorrelation", &["101", "203", "sts_runs", "rgb_lagged_sum"]),
    ("ks", &["204", "rgb_kstest_test"]),
    ("spectrum", &["206", "dab_dct"]),
];

/// dieharder's numbers for the generators that zluck has too.
const GENERATORS: &[(&str, &str)] = &[
    ("11", "minstd"),
    ("12", "mrg"),
    ("13", "mt19937"),
    ("41", "randu"),
    ("205", "aes-ofb"),
    ("400", "wichmann-hill"),
    ("500", "os"),
    ("501", "os"),
];

/// Says what to give for each foreign argument, if there are any.
pub fn translate(arguments: &[String]) -> Option<String> {
    let (mut words, mut advice) = (arguments.iter().map(String::as_str).peekable(), Vec::new());
    while let Some(word) = words.next() {
        let Some((flag, joined)) = foreign_flag(word) else {
            let named = practrand_source(word).filter(|_| !std::path::Path::new(word).exists());
            advice.extend(named.map(|remedy| format!("for `{word}` {remedy}")));
            continue;
        };
        let takes_value = FIXED.iter().find(|row| row.0 == flag).is_none_or(|row| row.1);
        let apart = words.next_if(|next| takes_value && joined.is_none() && (*next == "-1" || !next.starts_with('-')));
        let typed = apart.map_or(word.into(), |value| format!("{word} {value}"));
        advice.extend(equivalent(flag, joined.or(apart).unwrap_or("")).map(|remedy| format!("for `{typed}` {remedy}")));
    }
    (!advice.is_empty()).then(|| format!("these are PractRand's or dieharder's arguments: {}", advice.join("; ")))
}

/// What to give instead of a file that does not exist, where it is a name that PractRand takes in that place.
pub fn instead_of_file(name: &str) -> Option<String> {
    practrand_source(name).or_else(|| Source::generator(name, None).is_ok().then(|| format!("give --gen {name}")))
}

/// The name of a flag that we know from another tool, and a value that is joined to it, as in `-g200`.
fn foreign_flag(word: &str) -> Option<(&str, Option<&str>)> {
    // `--seed` is ours, but `--tlmax` can only be a slip.
    let name = word.strip_prefix("--").filter(|name| name.starts_with("tl")).or(word.strip_prefix('-'))?;
    let (flag, value) = name.split_at(name.find(|letter: char| !letter.is_ascii_alphabetic()).unwrap_or(name.len()));
    match equivalent(name, "") {
        Some(_) => Some((name, None)),
        None => equivalent(flag, "").map(|_| (flag, Some(value.trim_start_matches('=')))),
    }
}

fn equivalent(flag: &str, value: &str) -> Option<String> {
    let or = |placeholder| if value.is_empty() { placeholder } else { value };
    Some(match flag {
        "tlmax" => format!("give {}", limit(value).unwrap_or("--max-bytes SIZE or --max-time TIME".into())),
        // PractRand's seeds are hexadecimal.
        "seed" if value.len() > 1 => format!("give --seed 0x{}", value.trim_start_matches("0x")),
        "seed" | "S" => format!("give --seed {}", or("N")),
        "f" => format!("name the file alone, as in `zluck {}`", or("FILE")),
        "g" => dieharder_source(value),
        "d" => match TESTS.iter().find(|(_, theirs)| theirs.contains(&value)) {
            Some((family, _)) => format!("give --tests {family}"),
            None => "give --tests with a family from `zluck list tests`".into(),
        },
        _ => FIXED.iter().find(|row| row.0 == flag)?.2.into(),
    })
}

/// PractRand's length: a power of two in bytes, a size in binary units, or a time.
fn limit(length: &str) -> Option<String> {
    let (number, unit) = length.split_at(length.find(char::is_alphabetic).unwrap_or(length.len()));
    let amount: f64 = number.parse().ok().filter(|amount| *amount > 0.0)?;
    Some(match unit.strip_suffix('B').unwrap_or(unit) {
        "s" | "m" | "h" | "d" => format!("--max-time {length} --max-bytes inf"),
        prefix @ ("K" | "M" | "G" | "T" | "P") => format!("--max-bytes {number}{prefix}iB"),
        "" if unit.is_empty() && amount >= 60.0 => "--max-bytes inf".into(),
        "" if unit.is_empty() => {
            let unit = ["", "KiB", "MiB", "GiB", "TiB", "PiB"][amount as usize / 10];
            format!("--max-bytes {:.0}{unit}", (amount % 10.0).exp2())
        }
        _ => return None,
    })
}

/// For `stdin`, `stdin32` or `file64(capture.bin)`.
fn practrand_source(word: &str) -> Option<String> {
    let (width, action) = match word.strip_prefix("file").and_then(|rest| rest.strip_suffix(')')?.split_once('(')) {
        Some((width, path)) => (width, format!("name the file alone, as in `zluck {path}`")),
        None => (word.strip_prefix("stdin")?, "pipe the data in".into()),
    };
    match width {
        "" => Some(action),
        "8" | "16" | "32" | "64" => Some(format!("{action} and give --format u{width}")),
        _ => None,
    }
}

fn dieharder_source(generator: &str) -> String {
    let numbered = GENERATORS.iter().find(|(number, _)| *number == generator.trim_start_matches('0'));
    match (generator, numbered) {
        ("200" | "stdin_input_raw", _) => "pipe the data in and give --format u32".into(),
        ("201" | "file_input_raw", _) => "give --format u32".into(),
        ("202" | "file_input", _) => "give --format dieharder".into(),
        ("-1", _) => "run `zluck list generators`".into(),
        (_, Some((_, name))) => format!("give --gen {name}"),
        _ => instead_of_file(generator).unwrap_or("give --gen with a name from `zluck list generators`".into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lengths_mean_what_they_do_to_practrand() {
        let limits = ["1MB", "32T", "10", "35", "99", "90s"].map(|length| limit(length).unwrap());
        let sizes = ["1MiB", "32TiB", "1KiB", "32GiB", "inf"].map(|size| format!("--max-bytes {size}"));
        assert_eq!((&limits[..5], &*limits[5]), (&sizes[..], "--max-time 90s --max-bytes inf"));
        assert_eq!(["", "MB", "-3", "1x", "5B"].map(limit), [None, None, None, None, None]);
    }

    #[test]
    fn the_families_and_generators_that_are_advised_exist() {
        let families = zluck::families();
        assert!(TESTS.iter().all(|(name, _)| families.iter().any(|family| family.name == *name)));
        assert!(GENERATORS.iter().all(|(_, name)| Source::generator(name, None).is_ok()));
    }

    #[test]
    fn our_own_arguments_get_no_translation() {
        let words = "stdin.bin --seed 5 --test monkey --range -1..5 - -z --alphabet=-a".split(' ');
        assert_eq!(translate(&words.map(String::from).collect::<Vec<_>>()), None);
    }
}
