//! Good samplers for each law that `--dist` takes, and for `--same-as`. They come from `rand_distr`, and share no code
//! with zluck's CDFs.

use std::io::{self, Cursor, Write};
use std::ops::RangeInclusive;

use rand_chacha::ChaCha8Rng;
use rand_core::Rng;
use rand_distr::{
    Beta, Binomial, Cauchy, ChiSquared, Distribution, Exp, Exp1, Gamma, Geometric, LogNormal, Normal, Pareto, Poisson,
    StandardNormal, StudentT, Triangular, Uniform, UnitSphere, Weibull,
};

use crate::battery::plan::DEFAULT_MEMORY;
use crate::declared::{Declared, LawTable};
use crate::input::{Decoding, Format};
use crate::source::Source;

/// Appends one value.
pub(super) type Writer = Box<dyn Fn(&mut ChaCha8Rng, &mut Vec<u8>) -> io::Result<()> + Send>;
type Print = fn(f64, &mut Vec<u8>) -> io::Result<()>;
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

/// The values of `whole` that lie in `range`.
fn truncated(whole: Sampler, range: RangeInclusive<f64>) -> Sampler {
    Box::new(move |rng| std::iter::repeat_with(|| whole(rng)).find(|value| range.contains(value)).unwrap_or(f64::NAN))
}

fn laplace(rng: &mut ChaCha8Rng) -> f64 {
    let [first, second]: [f64; 2] = [(); 2].map(|()| Exp1.sample(rng));
    first - second
}

/// The failures before the third success of chance 0.2.
fn negative_binomial(rng: &mut ChaCha8Rng) -> f64 {
    (0..3).map(|_| std::iter::repeat_with(|| below(rng, 5)).take_while(|&trial| trial > 0).count() as f64).sum()
}

/// The good items among 12 that are drawn from 15 good and 25 bad ones.
fn hypergeometric(rng: &mut ChaCha8Rng) -> f64 {
    (0..12).fold(0, |good, drawn| good + u64::from(below(rng, 40 - drawn) < 15 - good)) as f64
}

/// The tables that the laws below name in place of files.
fn table(name: &str) -> crate::error::Result<LawTable> {
    let squares = (0..=50).map(|step| f64::from(step) / 50.0).map(|x| (x, x * x));
    Ok(match name {
        "squares" => LawTable::Cdf { points: squares.collect(), rounding: 0.0 },
        _ => LawTable::Numbers(vec![(-0.25, 1.0), (0.5, 2.0), (10.0, 1.0)]),
    })
}

/// Some law, as `--dist` declares it, and its sampler.
fn some_law(rng: &mut ChaCha8Rng) -> (&'static str, Sampler) {
    let binomial = |trials, chance| sampler(Binomial::new(trials, chance).map(|law| law.map(|count| count as f64)));
    let geometric = |chance, first| sampler(Geometric::new(chance).map(|law| law.map(move |it| it as f64 + first)));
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
        ("uniform:min=2.5,max=7.125", sampler(Uniform::new(2.5, 7.125))),
        ("t:df=5", sampler(StudentT::new(5.0))),
        ("t:df=0.7", sampler(StudentT::new(0.7))),
        ("chi2:df=3", sampler(ChiSquared::new(3.0))),
        ("cauchy:location=3,scale=0.5", sampler(Cauchy::new(3.0, 0.5))),
        ("laplace", Box::new(laplace)),
        ("weibull:shape=0.5,scale=2", sampler(Weibull::new(2.0, 0.5))),
        ("pareto:shape=1.5,scale=2", sampler(Pareto::new(2.0, 1.5))),
        ("triangular:min=-1,mode=0.5,max=4", sampler(Triangular::new(-1.0, 4.0, 0.5))),
        ("geometric:p=0.3", geometric(0.3, 1.0)),
        ("geometric:p=0.01,shift=-1", geometric(0.01, 0.0)),
        ("negative-binomial:n=3,p=0.2", Box::new(negative_binomial)),
        ("hypergeometric:good=15,bad=25,draws=12", Box::new(hypergeometric)),
        ("normal:min=-1,max=2.345", truncated(sampler(Normal::new(0.0, 1.0)), -1.0..=2.345)),
        ("poisson:mean=2,min=1", truncated(sampler(Poisson::new(2.0)), 1.0..=f64::MAX)),
        ("table:file=prizes", Box::new(|rng| [-0.25, 0.5, 0.5, 10.0][below(rng, 4) as usize])),
        ("table:file=squares", sampler(Beta::new(2.0, 1.0))),
        ("any", sampler(Cauchy::new(0.0, 1.0))),
        ("any", sampler(Poisson::new(2.0))),
    ];
    one_of(rng, laws)
}

/// Some way to write the values of `law`: in full, or rounded.
fn some_print(rng: &mut ChaCha8Rng, law: &str) -> (&'static str, Format, Print) {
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
    prints[below(rng, if law.contains("=1e") { 4 } else { 7 }) as usize]
}

/// Numbers of some law, written in full or rounded in some way.
pub(super) fn numbers(rng: &mut ChaCha8Rng, decoding: &mut Decoding) -> (String, Writer) {
    let (dist, next) = some_law(rng);
    let (name, format, print) = some_print(rng, dist);
    (decoding.dist, decoding.format) = (Some(dist.into()), format);
    Declared::parse(dist, table).into_iter().for_each(|law| decoding.settle(law));
    (name.into(), Box::new(move |rng, out| print(next(rng), out)))
}

/// Numbers, labels or vectors, with a trusted sample of some size from the same law.
pub(super) fn two_samples(rng: &mut ChaCha8Rng, decoding: &mut Decoding) -> (String, Writer) {
    let (name, writer): (String, Writer) = match below(rng, 6) {
        0 => ("labels".into(), Box::new(|rng, out| writeln!(out, "item{}", below(rng, 30).min(below(rng, 30))))),
        1 => {
            let direction = |rng: &mut ChaCha8Rng| -> [f64; 3] { UnitSphere.sample(rng) };
            ("directions".into(), Box::new(move |rng, out| writeln!(out, "{:?}", direction(rng))))
        }
        2 => {
            let write = |rng: &mut ChaCha8Rng, out: &mut Vec<u8>| {
                let (normal, die): (f64, _) = (StandardNormal.sample(rng), below(rng, 6));
                writeln!(out, "{:.2},{die}", normal + die as f64)
            };
            ("pairs with ties".into(), Box::new(write))
        }
        _ => {
            let (law, next) = some_law(rng);
            let (name, format, print) = some_print(rng, law);
            decoding.format = format;
            (format!("{law} {name}"), Box::new(move |rng, out| print(next(rng), out)))
        }
    };
    decoding.column = ["directions", "pairs with ties"].contains(&&*name).then(|| "all".into());
    let (size, mut text) = (one_of(rng, [40, 1000, 50_000]), Vec::new());
    // Writing to memory cannot fail.
    let _ = (0..size).try_for_each(|_| writer(rng, &mut text));
    let trusted = Source::reader(format!("{size} others"), Cursor::new(text)).into_trusted(decoding, DEFAULT_MEMORY);
    trusted.into_iter().for_each(|law| decoding.settle(law));
    (name, writer)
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
