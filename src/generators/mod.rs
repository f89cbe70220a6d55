//! The built-in generators: one family a file, and the table that names them.

mod cipher;
mod counter;
mod fibonacci;
mod generator;
mod lcg;
mod lfsr;
mod logistic;
mod matrix;
mod modulus;
mod mrg;
mod os;
mod pcg;
mod press;
mod sfc;
mod twister;
mod wichmann_hill;
mod xoshiro;

pub(crate) use generator::Generator;
use serde::Serialize;

use crate::error::{Error, Result};
use crate::spec::Spec;

/// The seed of a generator that is given none.
pub(crate) const DEFAULT_SEED: u64 = 12345;

/// Starts a generator from its parameters and a seed.
type Build = fn(&Spec, u64) -> Result<Generator>;

/// Name, keys, builder, summary.
#[rustfmt::skip]
const TABLE: &[(&str, &[&str], Build, &str)] = &[
    ("lcg", &["a", "c", "m", "bits"], lcg::any, "any linear congruential generator: x = a·x + c mod m"),
    ("minstd", &[], lcg::minstd, "the minimal standard of Lewis, Goodman and Miller: 16807·x mod 2^31 − 1"),
    ("randu", &[], lcg::randu, "IBM's RANDU: 65539·x mod 2^31"),
    ("toyran", &[], lcg::toyran, "Press's toy: 32310901·x + 626627237 mod 2^32"),
    ("toyran-mlcg", &[], lcg::toyran_mlcg, "Press's first toy: 747796405·x mod 2^32"),
    ("xorshift32", &["a", "b", "c"], press::xorshift32, "Marsaglia's xorshift: right by a, left by b, right by c"),
    ("toyran-combined", &[], press::combined, "the sum of xorshift32 and toyran"),
    ("nr3-ran", &[], press::ran, "Ran of Numerical Recipes: an LCG, a xorshift and a multiply-with-carry"),
    ("mrg", &["a", "m", "state"], mrg::any, "any multiple recursive generator: x[n] = Σ a[i]·x[n−i] mod m"),
    ("matrix-cg", &["a", "m", "state"], matrix::any, "any matrix congruential generator: X = A·X mod m"),
    ("lfsr", &["taps", "bits", "state"], lfsr::any, "any linear feedback shift register; by default x^31 + x^3 + 1"),
    ("lfib", &["lags", "op", "bits", "state"], fibonacci::any, "any lagged Fibonacci generator; by default x[n−24] + x[n−55]"),
    ("logistic", &["r", "x"], logistic::map, "the logistic map r·x·(1 − x): chaotic, and far from uniform"),
    ("wichmann-hill", &["state"], wichmann_hill::as183, "Wichmann and Hill's sum of three small LCGs"),
    ("mrg32k3a", &["state"], mrg::mrg32k3a, "L'Ecuyer's combination of two multiple recursive generators"),
    ("mt19937", &[], twister::mt32, "the Mersenne Twister"),
    ("mt19937-64", &[], twister::mt64, "the 64-bit Mersenne Twister"),
    ("splitmix64", &[], xoshiro::splitmix64, "SplitMix: a counter through a mixing function"),
    ("xoroshiro128p", &["state"], xoshiro::XOROSHIRO128P, "xoroshiro128+, whose low bits are linear"),
    ("xoroshiro128pp", &["state"], xoshiro::XOROSHIRO128PP, "xoroshiro128++"),
    ("xoroshiro128ss", &["state"], xoshiro::XOROSHIRO128SS, "xoroshiro128**"),
    ("xoshiro128p", &["state"], xoshiro::XOSHIRO128P, "xoshiro128+, whose low bits are linear"),
    ("xoshiro128pp", &["state"], xoshiro::XOSHIRO128PP, "xoshiro128++"),
    ("xoshiro128ss", &["state"], xoshiro::XOSHIRO128SS, "xoshiro128**"),
    ("xoshiro256p", &["state"], xoshiro::XOSHIRO256P, "xoshiro256+, whose low bits are linear"),
    ("xoshiro256pp", &["state"], xoshiro::XOSHIRO256PP, "xoshiro256++"),
    ("xoshiro256ss", &["state"], xoshiro::XOSHIRO256SS, "xoshiro256**"),
    ("sfc64", &[], sfc::sfc64, "Doty-Humphrey's small fast chaotic generator"),
    ("pcg32", &["stream"], pcg::pcg32, "O'Neill's PCG, XSH RR 64/32"),
    ("pcg64", &["stream"], pcg::pcg64, "O'Neill's PCG, XSL RR 128/64"),
    ("aes-ofb", &["key", "iv"], cipher::aes_ofb, "the key stream of AES in output feedback mode"),
    ("aes-ctr", &["key", "iv"], cipher::aes_ctr, "the key stream of AES in counter mode"),
    ("chacha8", &["key", "stream"], cipher::chacha8, "the key stream of ChaCha with 8 rounds"),
    ("chacha20", &["key", "stream"], cipher::chacha20, "the key stream of ChaCha with 20 rounds"),
    ("counter", &["bits", "step", "rotate", "reverse", "invert"], counter::any, "seed + n·step, to feed a mixer that is under test"),
    ("os", &[], os::system, "the operating system's generator, which has no seed"),
];

/// A built-in generator, with its default parameters.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct GeneratorInfo {
    /// The name that [`Source::generator`](crate::Source::generator) takes.
    pub name: &'static str,
    /// Its values in words: `32 bits` or `1..2147483646`.
    pub range: String,
    /// Its smallest value.
    pub min: u64,
    /// Its largest value.
    pub max: u64,
    /// The parameters that it takes, as in `name:key=value,...`.
    pub keys: &'static [&'static str],
    /// What it is, in a line.
    pub summary: &'static str,
}

/// The built-in generators.
pub fn generators() -> Vec<GeneratorInfo> {
    let describe = |&(name, keys, _, summary): &(&'static str, _, _, _)| {
        let layout = start(&Spec::parse(name).ok()?, DEFAULT_SEED).ok()?.layout;
        let (min, max) = (layout.origin as u64, layout.origin as u64 + layout.max);
        let whole = min == 0 && layout.is_binary();
        let range = if whole { format!("{} bits", layout.width()) } else { format!("{min}..{max}") };
        Some(GeneratorInfo { name, range, min, max, keys, summary })
    };
    TABLE.iter().filter_map(describe).collect()
}

/// Starts the generator that `spec` names.
pub(crate) fn start(spec: &Spec, seed: u64) -> Result<Generator> {
    let exact = TABLE.iter().find(|row| row.0 == spec.name);
    let row = exact.or_else(|| TABLE.iter().find(|row| plain(row.0) == plain(&spec.name)));
    let (_, keys, build, _) = row.ok_or_else(|| unknown(&spec.name))?;
    spec.allow(keys)?;
    build(spec, seed)
}

/// A name without the differences between its usual spellings: `xoshiro256**`, `xoshiro256starstar`, `mt19937_64`.
fn plain(name: &str) -> String {
    name.replace("plus", "p").replace('+', "p").replace("star", "s").replace('*', "s").replace(['-', '_'], "")
}

fn unknown(name: &str) -> Error {
    let shared = |other: &str| other.bytes().zip(name.bytes()).take_while(|(a, b)| a == b).count();
    let names = TABLE.iter().map(|row| row.0);
    let best = names.clone().map(shared).max().unwrap_or(0).max(name.len().clamp(2, 3));
    let near: Vec<_> = names.filter(|other| shared(other) >= best).collect();
    let hint = if near.is_empty() { String::new() } else { format!("try {}; ", near.join(" or ")) };
    Error::new(format!("unknown generator {name:?}: {hint}`zluck list generators` names them all"))
}

/// The first `count` outputs of a generator, as its authors would print them.
#[cfg(test)]
pub(crate) fn outputs(spec: &str, seed: u64, count: usize) -> Vec<u64> {
    let mut generator = start(&Spec::parse(spec).unwrap(), seed).unwrap();
    let mut cells = vec![0; count * generator.layout.cell];
    generator.fill(&mut cells).unwrap();
    let values = crate::block::widen(&cells, generator.layout.cell);
    values.iter().map(|value| value + generator.layout.origin as u64).collect()
}

/// Why a generator does not start.
#[cfg(test)]
fn refusal(spec: &str, seed: u64) -> String {
    start(&Spec::parse(spec).unwrap(), seed).err().expect("it is refused").to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_generator_goes_on_from_its_saved_state() {
        use crate::saved::Saved;
        let others = [
            "lcg:a=5,c=1,m=2^128",
            "lcg:a=3,m=1000003",
            "lfsr:bits=7",
            "aes-ofb:key=000000000000000000000000000000000000000000000001",
        ];
        for name in TABLE.iter().map(|row| row.0).filter(|&name| name != "os").chain(others) {
            let [mut first, mut second] = [(); 2].map(|()| start(&Spec::parse(name).unwrap(), 7).unwrap());
            for bytes in [8, 5000, 24] {
                first.fill(&mut vec![0; bytes]).unwrap();
                second.restore(&first.save()).unwrap();
                let (mut expected, mut found) = ([0; 6008], [0; 6008]);
                first.fill(&mut expected).and(second.fill(&mut found)).unwrap();
                assert!(found == expected, "{name}");
            }
        }
    }

    #[test]
    fn every_generator_is_listed_and_keeps_to_its_range() {
        assert_eq!(generators().len(), TABLE.len());
        for info in generators() {
            let values = outputs(info.name, DEFAULT_SEED, 2000);
            assert!(values.iter().all(|value| (info.min..=info.max).contains(value)), "{}", info.name);
            let is_spread = values.iter().any(|&value| value > info.max / 10 * 9);
            assert!(is_spread || info.name == "counter", "{} leaves its range unused", info.name);
            assert_ne!(values, outputs(info.name, DEFAULT_SEED + 2, 2000), "{} ignores its seed", info.name);
        }
    }

    #[test]
    fn the_size_of_a_read_changes_nothing() {
        for (name, ..) in TABLE.iter().filter(|row| row.0 != "os") {
            let [mut whole, mut pieces] = [(); 2].map(|()| start(&Spec::parse(name).unwrap(), 7).unwrap());
            let cell = whole.layout.cell;
            let (mut expected, mut found) = (vec![0; 3000 * cell], vec![0xaa; 3000 * cell]);
            whole.fill(&mut expected).unwrap();
            let (front, back) = found.split_at_mut(700 * cell);
            front.chunks_mut(cell).chain(back.chunks_mut(131 * cell)).for_each(|piece| pieces.fill(piece).unwrap());
            assert!(found == expected, "{name}");
        }
    }

    #[test]
    fn names_are_forgiving_and_mistakes_get_a_hint() {
        for name in ["xoshiro256**", "Xoshiro256StarStar"] {
            assert_eq!(outputs(name, 1, 2), outputs("xoshiro256ss", 1, 2));
        }
        assert!(refusal("chacha", 1).contains("try chacha8 or chacha20;"));
        assert!(refusal("q", 1).contains("\"q\": `zluck list generators`"));
        assert!(refusal("randu:a=3", 1).contains("takes no parameters"));
    }
}
