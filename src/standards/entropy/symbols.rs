//! Samples as the estimators take them: numbered from 0 in the order of their values, with no gaps.

#[derive(Debug)]
pub struct Symbols {
    pub sequence: Vec<u8>,
    /// The value that each symbol stands for.
    pub values: Vec<u8>,
    /// What one is called: "sample" or "bit".
    pub noun: &'static str,
}

impl Symbols {
    pub fn of_samples(samples: &[u8]) -> Self {
        let counts = histogram(samples);
        let values: Vec<u8> = (0..=255).filter(|&value| counts[usize::from(value)] > 0).collect();
        let mut symbol_of = [0; 256];
        (0..=255).zip(&values).for_each(|(symbol, &value)| symbol_of[usize::from(value)] = symbol);
        Self {
            sequence: samples.iter().map(|&sample| symbol_of[usize::from(sample)]).collect(),
            values,
            noun: "sample",
        }
    }

    /// The bits of the samples, the most significant of each first.
    pub fn of_bits(samples: &[u8], width: u32) -> Self {
        let mut sequence = Vec::with_capacity(samples.len() * width as usize);
        samples.iter().for_each(|sample| sequence.extend((0..width).rev().map(|bit| sample >> bit & 1)));
        Self { sequence, values: vec![0, 1], noun: "bit" }
    }

    /// How many different symbols there are.
    pub fn alphabet(&self) -> usize {
        self.values.len()
    }

    pub fn counts(&self) -> Vec<usize> {
        histogram(&self.sequence)[..self.alphabet()].to_vec()
    }
}

pub fn histogram(bytes: &[u8]) -> [usize; 256] {
    let mut counts = [0; 256];
    bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    counts
}
