//! Checks generators as a `#[test]` would: `cargo run --release --example check_generator`.

use rand_core::SeedableRng;
use zluck::{Options, Verdict};

fn main() -> zluck::Result<()> {
    // One line. It panics with the report unless the generator passes.
    zluck::assert_random(rand_chacha::ChaCha8Rng::seed_from_u64(1));
    println!("ChaCha8 passes.\n");

    // A closure serves for anything else, and a run returns the report instead of panicking.
    let mut state = 1u64;
    let top_of_an_lcg = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 32) as u32
    };
    let report = zluck::run_fn(top_of_an_lcg, &Options::default())?;
    print!("{report}");
    assert_eq!(report.verdict, Verdict::Fail);
    Ok(())
}
