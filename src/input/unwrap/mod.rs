//! The first stage: takes off whatever was put around the data.

pub mod gzip;
pub mod npy;
pub mod reader;
pub mod text;
