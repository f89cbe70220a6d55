//! Good samplers for each law that `--dist` takes. They come from `rand_distr`, and share no code with zluck's CDFs.

use std::io::{self, Write};

use rand_chacha::ChaCha8Rng;
use rand_core::Rng;
use rand_distr::{Beta, Binomial, Cauchy, Distribution, Exp, Gamma, LogNormal, Normal, Poisson};

use crate::input::{Decoding, Format};

/// Appends one value.
pub(super) type Writer = Box<dyn Fn(&mut ChaCha8Rng, &mut Vec<u8>) -> io::Result<()> + Send>;
type Sampler = Box<dyn Fn(&mut ChaCha8Rng) -> f64 + Send>;

/// A uniform number below `count`, by rejection sampling.
pub(super) fn below(rng: &mut ChaCha8Rng, count: u64) -> u64 {
    let unused = (count - 1).leading_zeros();
    std::iter::repeat_with(|| rng.next_u64() >> unused).find(|&value| value < count).unwrap_or(0)
}

fn one_of<T, const N: usize>(rng: &mut ChaCha8Rng, choices: [T; N]) -> T {
    Vec::from(choices).swap_remove(below(rng, N as u64) as usize)
}

fn sampler<E>(law: Result<impl Distribution<f64> + Send + 'static, E>) -> Sampler {
    let law = law.ok();
    Box::new(move |rng| law.as_ref().map_or(f64::NAN, |law| law.sample(rng)))
}

/// Numbers of some law, written in full or rounded in some way.
pub(super) fn numbers(rng: &mut ChaCha8Rng, decoding: &mut Decoding) -> (String, Writer) {
    let binomial = |trials, chance| sampler(Binomial::new(trials, chance).map(|law| law.map(|count| count as f64)));
    let laws = [
        ("normal", sampler(Normal::new(0.0, 1.0))),
        ("normal:mean=100,sd=15", sampler(Normal::new(100.0, 15.0))),
        ("lognormal:mean=1,sd=2", sampler(LogNormal::new(1.0, 2.0))),
        ("exponential:rate=2", sampler(Exp::new(2.0))),
        ("gamma:shape=0.05", sampler(Gamma::new(0.05, 1.0))),
        ("gamma:shape=7.5,scale=3", sampler(Gamma::new(7.5, 3.0))),
        ("beta:a=0.25,b=0.25", sampler(Beta::new(0.25, 0.25))),
        ("beta:a=2,b=5", sampler(Beta::new(2.0, 5.0))),
        ("poisson:mean=0.01", sampler(Poisson::new(0.01))),
        ("poisson:mean=30", sampler(Poisson::new(30.0))),
        ("poisson:mean=1e9", sampler(Poisson::new(1e9))),
        ("binomial:n=10,p=0.3", binomial(10, 0.3)),
        ("binomial:n=1e7,p=0.5", binomial(10_000_000, 0.5)),
        ("categorical:p=5/0/3/2", Box::new(|rng| [0, 0, 0, 0, 0, 2, 2, 2, 3, 3][below(rng, 10) as usize].into())),
        ("any", sampler(Cauchy::new(0.0, 1.0))),
        ("any", sampler(Poisson::new(2.0))),
    ];
    let (dist, next) = one_of(rng, laws);
    type Print = fn(f64, &mut Vec<u8>) -> io::Result<()>;
    let prints: [(&str, Format, Print); 7] = [
        ("doubles", Format::F64, |number, out| out.write_all(&number.to_le_bytes())),
        ("in full", Format::Auto, |number, out| writeln!(out, "{number:?}")),
        ("to 2 decimals", Format::Auto, |number, out| writeln!(out, "{number:.2}")),
        ("to 6 decimals", Format::Auto, |number, out| writeln!(out, "{number:.6}")),
        ("to 4 digits", Format::Auto, |number, out| writeln!(out, "{number:.3e}")),
        ("singles", Format::F32, |number, out| out.write_all(&(number as f32).to_le_bytes())),
        ("singles in 17 digits", Format::Auto, |number, out| writeln!(out, "{:.16e}", number as f32)),
    ];
    // Large counts need all of their digits.
    let (name, format, print) = prints[below(rng, if dist.contains("=1e") { 4 } else { 7 }) as usize];
    (decoding.dist, decoding.format) = (Some(dist.into()), format);
    (name.into(), Box::new(move |rng, out| print(next(rng), out)))
}

/// Shuffles of some deck, or draws from some range.
pub(super) fn hands(rng: &mut ChaCha8Rng, decoding: &mut Decoding) -> (String, Writer) {
    let shapes =
        [(2, 2), (3, 3), (5, 5), (7, 7), (10, 10), (52, 52), (1500, 1500), (4, 2), (69, 5), (20, 15), (5000, 3)];
    let (count, size) = one_of(rng, shapes);
    decoding.dist = Some(if size == count { "permutation" } else { "subset" }.into());
    decoding.range = (size < count).then_some(1..=count as i128);
    let write = move |rng: &mut ChaCha8Rng, out: &mut Vec<u8>| {
        let mut items = Vec::from_iter(1..=count);
        (0..size.min(count - 1)).for_each(|at| items.swap(at, at + below(rng, (count - at) as u64) as usize));
        items[..size].iter().try_for_each(|item| write!(out, "{item} "))?;
        writeln!(out)
    };
    (format!("{size} of {count}"), Box::new(write))
}
