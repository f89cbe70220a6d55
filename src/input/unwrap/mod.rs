//! The first stage: takes off whatever was put around the data.

mod compressed;
pub mod npy;
pub mod packed;
pub mod reader;
pub mod text;
mod zstd;
