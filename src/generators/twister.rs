//! The Mersenne Twisters, seeded as by the reference code and by C++.

use rand_mt::{Mt, Mt64};

use super::generator::Generator;
use crate::error::Result;
use crate::spec::Spec;
use crate::stream::Layout;

/// A seed of more than 32 bits goes through `init_by_array`, as in Python.
pub(super) fn mt32(_: &Spec, seed: u64) -> Result<Generator> {
    let mut twister =
        u32::try_from(seed).map_or_else(|_| Mt::new_with_key([seed as u32, (seed >> 32) as u32]), Mt::new);
    Ok(Generator::stepping(Layout::bits(32), move || twister.next_u32().into()))
}

pub(super) fn mt64(_: &Spec, seed: u64) -> Result<Generator> {
    let mut twister = Mt64::new(seed);
    Ok(Generator::stepping(Layout::bits(64), move || twister.next_u64()))
}

#[cfg(test)]
mod tests {
    use super::super::outputs;

    #[test]
    fn the_values_of_the_cpp_standard_and_of_python() {
        let words = outputs("mt19937", 5489, 10_000);
        assert_eq!([words[0], words[1], words[9999]], [3_499_211_612, 581_869_302, 4_123_659_995]);
        assert_eq!(outputs("mt19937-64", 5489, 10_000)[9999], 9_981_545_732_273_789_042);
        assert_eq!(outputs("mt19937", 1 << 40, 1), [445_128_065]);
    }
}
