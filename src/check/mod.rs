//! Testing a generator from Rust, as in a `#[test]`.

mod serve;

use rand_core::Rng;
pub(crate) use serve::serve;

use crate::engine::{Options, Report, Stop, Verdict, run};
use crate::error::Result;
use crate::input::{Decoding, Format};
use crate::source::Source;

/// What the one-line checks read: enough for every family of tests.
const CHECKED_BYTES: u64 = 16 << 20;
/// The bytes that the generator is asked for at a time.
const BATCH: usize = 1 << 15;

/// Tests 16 MiB from each of the three methods of a [`rand_core`] generator, and panics with the report unless they
/// all pass.
///
/// ```
/// use rand_core::SeedableRng;
///
/// zluck::assert_random(rand_chacha::ChaCha8Rng::seed_from_u64(1));
/// ```
///
/// It takes `&mut rng` too, and the generator need not be [`Send`]. [`run_rng`] takes options.
#[track_caller]
pub fn assert_random(rng: impl Rng) {
    assert_passed(run_rng(rng, &checking()));
}

/// Tests 16 MiB of what a closure returns, and panics with the report unless it passes.
///
/// ```should_panic
/// let mut x = 1u32;
/// zluck::assert_random_fn(|| {
///     x = x.wrapping_mul(69069).wrapping_add(1);
///     x
/// });
/// ```
///
/// Integers should be uniform over their whole type, and floats from 0 to 1. [`run_fn`] takes options.
#[track_caller]
pub fn assert_random_fn<T: Value>(next: impl FnMut() -> T) {
    assert_passed(run_fn(next, &checking()));
}

/// Like [`run`], on a [`rand_core`] generator. It is called on this thread alone.
///
/// `fill_bytes`, `next_u32` and `next_u64` may each have code of their own, so each gets a run, within the limits of
/// `options`. The report is that of the first run to fail, or else to be inconclusive, or else that of `fill_bytes`.
/// Options that declare bits, a range or a format other than plain words describe `fill_bytes`, and test it alone.
///
/// ```
/// use rand_core::SeedableRng;
///
/// let mut options = zluck::Options::default();
/// options.max_bytes = Some(4 << 20);
/// options.skip = vec!["structure".into()];
/// zluck::run_rng(rand_xoshiro::Xoshiro128Plus::seed_from_u64(1), &options)?.assert_pass();
/// # Ok::<(), zluck::Error>(())
/// ```
///
/// # Errors
/// As for [`run`].
pub fn run_rng<R: Rng>(mut rng: R, options: &Options) -> Result<Report> {
    let name = std::any::type_name::<R>().trim_start_matches("&mut ");
    let mut worst = run_filled(name, &declared(options, Format::U32), |bytes| rng.fill_bytes(bytes))?;
    let Decoding { format, bits, range, .. } = &options.decoding;
    let is_plain = matches!(format, Format::Auto | Format::U8 | Format::U16 | Format::U32 | Format::U64);
    if !is_plain || bits.is_some() || range.is_some() {
        return Ok(worst);
    }
    for (method, format) in [("next_u32", Format::U32), ("next_u64", Format::U64)] {
        if worst.verdict == Verdict::Fail || worst.stopped == Some(Stop::Interrupted) {
            break;
        }
        let mut options = options.clone();
        options.decoding.format = format;
        let report = run_filled(&format!("{name}::{method}"), &options, |bytes| match format {
            Format::U32 => fill(bytes, || rng.next_u32()),
            _ => fill(bytes, || rng.next_u64()),
        })?;
        // A run that is too short for wider words has nothing against them.
        if report.verdict == Verdict::Fail || (worst.verdict == Verdict::Pass && report.is_in_doubt()) {
            worst = report;
        } else if report.stopped == Some(Stop::Interrupted) {
            worst.stopped = report.stopped;
        }
    }
    Ok(worst)
}

/// Like [`run`], on what a closure returns. It is called on this thread alone.
///
/// ```
/// use rand_core::{Rng, SeedableRng};
///
/// let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
/// let mut options = zluck::Options::default();
/// options.decoding.range = Some(1..=6);
/// let report = zluck::run_fn(|| rng.next_u32() as u8 % 6 + 1, &options)?;
/// assert_eq!(report.verdict, zluck::Verdict::Fail, "6 does not divide 256");
/// # Ok::<(), zluck::Error>(())
/// ```
///
/// A sampler declares its law:
///
/// ```
/// use rand_core::{Rng, SeedableRng};
///
/// let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
/// let mut options = zluck::Options::default();
/// options.decoding.dist = Some("exponential:rate=2".into());
/// options.max_bytes = Some(1 << 20);
/// zluck::run_fn(|| -((f64::from(rng.next_u32()) + 0.5) / 2f64.powi(32)).ln() / 2.0, &options)?.assert_pass();
/// # Ok::<(), zluck::Error>(())
/// ```
///
/// # Errors
/// As for [`run`].
pub fn run_fn<T: Value>(mut next: impl FnMut() -> T, options: &Options) -> Result<Report> {
    let name = format!("a closure that returns {}", std::any::type_name::<T>());
    if options.decoding.has_law() {
        return run_filled(&name, &declared(options, Format::F64), |bytes| fill(bytes, || next().number()));
    }
    let mut options = declared(options, T::FORMAT);
    if options.decoding.range.is_none() {
        options.decoding.bits = options.decoding.bits.or(T::BITS);
    }
    run_filled(&name, &options, |bytes| fill(bytes, &mut next))
}

/// Tests the endless bytes that `fill` makes on this thread.
fn run_filled(name: &str, options: &Options, mut fill: impl FnMut(&mut [u8])) -> Result<Report> {
    let fill_batch = |buffer: &mut Vec<u8>| {
        buffer.resize(BATCH, 0);
        fill(buffer);
    };
    serve(|batches| run(Source::reader(name, batches), options), fill_batch, || {})
}

fn fill<T: Value>(bytes: &mut [u8], mut next: impl FnMut() -> T) {
    bytes.chunks_exact_mut(size_of::<T>()).for_each(|cell| next().store(cell));
}

impl Report {
    /// Panics with this report unless its verdict is a pass.
    #[track_caller]
    pub fn assert_pass(&self) {
        assert!(self.verdict == Verdict::Pass, "zluck: {self}");
    }
}

fn checking() -> Options {
    Options { max_bytes: Some(CHECKED_BYTES), ..Options::default() }
}

#[track_caller]
fn assert_passed(outcome: Result<Report>) {
    match outcome {
        Ok(report) => report.assert_pass(),
        Err(error) => panic!("zluck: {error}"),
    }
}

/// `options` with `format`, unless they name another: bad output must not be mistaken for text.
fn declared(options: &Options, format: Format) -> Options {
    let mut options = options.clone();
    if options.decoding.format == Format::Auto {
        options.decoding.format = format;
    }
    options
}

/// What a closure can return to [`run_fn`]: an integer of up to 64 bits, a float or a `bool`.
pub trait Value: sealed::Stored {}

mod sealed {
    pub trait Stored: Sized {
        const FORMAT: crate::input::Format;
        /// The bits that vary, where that is not all of them.
        const BITS: Option<u32> = None;

        fn store(self, cell: &mut [u8]);

        /// What a declared law takes it for.
        fn number(self) -> f64;
    }
}

macro_rules! values {
    ($($format:ident: $($type:ty)*;)*) => {$($(
        impl Value for $type {}

        impl sealed::Stored for $type {
            const FORMAT: Format = Format::$format;

            #[inline]
            fn store(self, cell: &mut [u8]) {
                cell.copy_from_slice(&self.to_le_bytes());
            }

            #[inline]
            fn number(self) -> f64 {
                self as f64
            }
        }
    )*)*};
}

values! { U8: u8 i8; U16: u16 i16; U32: u32 i32; U64: u64 i64; F32: f32; F64: f64; }

impl Value for bool {}

impl sealed::Stored for bool {
    const FORMAT: Format = Format::U8;
    const BITS: Option<u32> = Some(1);

    #[inline]
    fn store(self, cell: &mut [u8]) {
        cell[0] = self.into();
    }

    fn number(self) -> f64 {
        self.into()
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::panic::catch_unwind;
    use std::rc::Rc;

    use rand_chacha::ChaCha8Rng;
    use rand_core::SeedableRng;

    use super::*;
    use crate::{Source, run};

    fn brief() -> Options {
        Options { max_bytes: Some(100_000), ..Options::default() }
    }

    fn panic_message(test: fn()) -> String {
        let panic = catch_unwind(test).unwrap_err();
        panic.downcast_ref::<String>().cloned().or(panic.downcast_ref::<&str>().map(|text| text.to_string())).unwrap()
    }

    #[test]
    fn a_generator_and_its_words_give_the_report_of_the_same_bytes() {
        let built_in = run(Source::generator("chacha8", Some(0)).unwrap(), &brief()).unwrap();
        let mut rng = ChaCha8Rng::from_seed([0; 32]);
        let by_word = run_fn(
            {
                let mut rng = rng.clone();
                move || rng.next_u32()
            },
            &brief(),
        )
        .unwrap();
        let by_bytes = run_rng(&mut rng, &brief()).unwrap();
        assert_eq!([&by_word.digest, &by_bytes.digest], [&built_in.digest; 2]);
        assert_eq!(by_bytes.source.name, "rand_chacha::chacha::ChaCha8Rng");
    }

    /// A good generator, except that one method always sets its lowest bit.
    struct OddIn(&'static str, ChaCha8Rng);

    impl rand_core::TryRng for OddIn {
        type Error = std::convert::Infallible;

        fn try_next_u32(&mut self) -> std::result::Result<u32, Self::Error> {
            Ok(self.1.next_u32() | u32::from(self.0 == "next_u32"))
        }

        fn try_next_u64(&mut self) -> std::result::Result<u64, Self::Error> {
            Ok(self.1.next_u64() | u64::from(self.0 == "next_u64"))
        }

        fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> std::result::Result<(), Self::Error> {
            self.1.fill_bytes(bytes);
            bytes.iter_mut().for_each(|byte| *byte |= u8::from(self.0 == "fill_bytes"));
            Ok(())
        }
    }

    #[test]
    fn a_fault_in_one_method_alone_fails_under_its_name() {
        for (method, ending) in [("fill_bytes", "OddIn"), ("next_u32", "OddIn::next_u32"), ("next_u64", "::next_u64")] {
            let report = run_rng(OddIn(method, ChaCha8Rng::seed_from_u64(4)), &brief()).unwrap();
            assert!(report.verdict == Verdict::Fail && report.source.name.ends_with(ending), "{method}: {report}");
        }
        let shortest = Options { max_bytes: Some(1024), ..Options::default() };
        run_rng(OddIn("none", ChaCha8Rng::seed_from_u64(4)), &shortest).unwrap().assert_pass();
    }

    #[test]
    fn a_closure_may_borrow_what_cannot_be_sent() {
        let (calls, mut rng) = (Rc::new(Cell::new(0)), ChaCha8Rng::seed_from_u64(1));
        let flip = || {
            calls.set(calls.get() + 1);
            rng.next_u32() & 1 == 1
        };
        let report = run_fn(flip, &brief()).unwrap();
        report.assert_pass();
        assert!(report.values == 800_000 && calls.get() >= 800_000);
    }

    #[test]
    fn floats_and_signed_ranges_pass() {
        let mut rng = ChaCha8Rng::seed_from_u64(2);
        run_fn(|| (rng.next_u64() >> 11) as f64 / (1u64 << 53) as f64, &brief()).unwrap().assert_pass();
        let mut options = brief();
        options.decoding.range = Some(-4..=3);
        run_fn(|| rng.next_u32() as i32 >> 29, &options).unwrap().assert_pass();
    }

    #[test]
    fn a_failure_panics_with_the_report_even_if_it_looks_like_text() {
        let message = panic_message(|| assert_random_fn(|| b'7'));
        assert!(
            message.starts_with("zluck: FAIL  after") && message.contains("a closure that returns u8"),
            "{message}"
        );
    }

    #[test]
    fn a_panic_of_the_generator_comes_through() {
        let message = panic_message(|| {
            let (mut left, mut rng) = (50_000, ChaCha8Rng::seed_from_u64(3));
            assert_random_fn(|| {
                left -= 1;
                if left > 0 { rng.next_u32() } else { panic!("out of entropy") }
            });
        });
        assert_eq!(message, "out of entropy");
    }

    #[test]
    fn bad_options_are_an_error_and_no_hang() {
        assert!(run_fn(|| 0u32, &Options { threads: Some(0), ..brief() }).is_err());
    }
}
