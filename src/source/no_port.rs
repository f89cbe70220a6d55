//! Stands in for port.rs where terminals have no Unix settings: a port is read like any other file.

use std::fs::File;
use std::path::Path;

use crate::error::Result;
use crate::input::Input;

#[derive(Clone, Default)]
pub(super) struct Ports {}

impl Ports {
    pub fn open(&self, path: &Path) -> Result<Input> {
        Input::open(path)
    }

    pub fn adopt(&self, name: &str, file: File) -> Result<Input> {
        Ok(Input::file(name, file))
    }

    pub fn restore(&self) {}

    pub fn hang_ups(&self) -> Vec<String> {
        Vec::new()
    }
}

pub(super) fn is_device(_: &Path) -> bool {
    false
}
