//! The [`Generator`] type, and helpers for seeding that the generator families share.

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use crate::error::{Error, Result, refuse};
use crate::saved::Saved;
use crate::spec::{Spec, parse_integer};
use crate::stream::Layout;

/// A state, and the function that makes values from it.
struct Machine<S, F> {
    state: S,
    fill: F,
}

/// The same, whatever their types.
trait AnyMachine: Send {
    fn fill(&mut self, cells: &mut [u8]) -> Result<()>;

    fn state(&self) -> &dyn Saved;

    fn state_mut(&mut self) -> &mut dyn Saved;
}

impl<S: Saved + Send, F: Fn(&mut S, &mut [u8]) -> Result<()> + Send> AnyMachine for Machine<S, F> {
    fn fill(&mut self, cells: &mut [u8]) -> Result<()> {
        (self.fill)(&mut self.state, cells)
    }

    fn state(&self) -> &dyn Saved {
        &self.state
    }

    fn state_mut(&mut self) -> &mut dyn Saved {
        &mut self.state
    }
}

/// A generator in some state. Its cells have 4 or 8 bytes, like the words that a program would write.
pub(crate) struct Generator {
    pub layout: Layout,
    /// False where the seed plays no part, as when the parameters give the whole state.
    pub seeded: bool,
    /// The memory that its state takes.
    pub state_bytes: usize,
    machine: Box<dyn AnyMachine>,
}

impl Generator {
    /// A generator that fills whole buffers itself. All that changes is in `state`, so that a resumed run can go on from it.
    pub(super) fn bulk<S: Saved + Send + 'static>(
        layout: Layout,
        state: S,
        fill: impl Fn(&mut S, &mut [u8]) -> Result<()> + Send + 'static,
    ) -> Self {
        let (layout, machine) = (Layout { cell: layout.cell.max(4), ..layout }, Machine { state, fill });
        Self { layout, seeded: true, state_bytes: size_of_val(&machine), machine: Box::new(machine) }
    }

    /// A generator that gives one value a step, counted from the layout's origin. The step is inlined into the loop.
    pub(super) fn stepping<S: Saved + Send + 'static>(
        layout: Layout,
        state: S,
        step: impl Fn(&mut S) -> u64 + Send + 'static,
    ) -> Self {
        let wide = layout.cell == 8;
        Self::bulk(layout, state, move |state, cells| {
            match wide {
                true => cells.as_chunks_mut().0.iter_mut().for_each(|cell| *cell = step(state).to_le_bytes()),
                false => cells.as_chunks_mut().0.iter_mut().for_each(|cell| *cell = (step(state) as u32).to_le_bytes()),
            }
            Ok(())
        })
    }

    /// A `rand_core` generator whose native word has `BITS` bits, 32 or 64.
    pub(super) fn words<const BITS: u32>(rng: impl Rng + Saved + Send + 'static) -> Self {
        Self::stepping(Layout::bits(BITS), rng, |rng| if BITS == 32 { rng.next_u32().into() } else { rng.next_u64() })
    }

    /// Records that the parameter `key`, if it was given, took the place of the seed.
    pub(super) fn seeded_unless(self, spec: &Spec, key: &str) -> Self {
        Self { seeded: spec.text(key).is_none(), ..self }
    }

    /// Records that its state also has this many 64-bit words on the heap.
    pub(super) fn holding(self, words: usize) -> Self {
        Self { state_bytes: self.state_bytes + 8 * words, ..self }
    }

    /// Writes the next values to `cells`, whose length is a multiple of the cell.
    pub fn fill(&mut self, cells: &mut [u8]) -> Result<()> {
        self.machine.fill(cells)
    }
}

impl Saved for Generator {
    fn save(&self) -> Vec<u8> {
        self.machine.state().save()
    }

    fn restore(&mut self, saved: &[u8]) -> Result<()> {
        self.machine.state_mut().restore(saved)
    }
}

/// An endless SplitMix64 stream from `seed`, to fill a state of more than one word.
pub(super) fn expand(seed: u64) -> impl Iterator<Item = u64> {
    let mut mixer = SplitMix64::seed_from_u64(seed);
    std::iter::repeat_with(move || mixer.next_u64())
}

/// The parameter `state`: `count` numbers up to `max`.
pub(super) fn given_state(spec: &Spec, count: usize, max: u64) -> Result<Option<Vec<u64>>> {
    let word = |text: &str| parse_integer(text).and_then(|word| u64::try_from(word).ok()).filter(|&word| word <= max);
    let state = spec.list("state", &format!("whole numbers up to {max}"), word)?;
    if let Some(state) = state.as_ref().filter(|state| state.len() != count) {
        refuse!("{}: state= needs {count} numbers separated by /, not {}", spec.name, state.len());
    }
    Ok(state)
}

/// The parameter `state`, or else `count` numbers up to `max` made from the seed, the first of them 1 if all were 0.
pub(super) fn state_or_seed(spec: &Spec, seed: u64, count: usize, max: u64) -> Result<Vec<u64>> {
    let scale = |word: u64| ((u128::from(word) * (u128::from(max) + 1)) >> 64) as u64;
    let given = given_state(spec, count, max)?;
    let mut state = given.clone().unwrap_or_else(|| expand(seed).take(count).map(scale).collect());
    if state.iter().all(|&word| word == 0) {
        if given.is_some() {
            refuse!("{}: a state of zeros stays zero for ever; give another", spec.name);
        }
        state[0] = 1;
    }
    Ok(state)
}

/// The error for a seed that leads to constant output.
pub(super) fn stuck(spec: &Spec, seed: u64, value: impl std::fmt::Display) -> Error {
    let remedy = if spec.has_params() { "another seed or other parameters" } else { "another seed" };
    Error::new(format!("{}: from seed {seed} the state sticks at {value} for ever; give {remedy}", spec.name))
}
