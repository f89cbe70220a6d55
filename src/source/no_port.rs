//! Stands in for port.rs where terminals have no Unix settings: a port is read like any other file.

use std::fs::File;
use std::path::Path;

use crate::error::{Result, refuse};
use crate::input::Input;

#[derive(Clone, Default)]
pub(super) struct Ports {
    pub baud: Option<u32>,
}

impl Ports {
    pub fn open(&self, path: &Path) -> Result<Input> {
        self.refuse_speed()?;
        Input::open(path)
    }

    pub fn adopt(&self, name: &str, file: File) -> Result<Input> {
        self.refuse_speed()?;
        Ok(Input::file(name, file))
    }

    fn refuse_speed(&self) -> Result<()> {
        if let Some(baud) = self.baud {
            refuse!("--baud works only on Unix: leave it out, and first set the speed as in `mode COM3 BAUD={baud}`");
        }
        Ok(())
    }

    pub fn restore(&self) {}

    pub fn hang_ups(&self) -> Vec<String> {
        Vec::new()
    }
}

pub(super) fn is_device(_: &Path) -> bool {
    false
}
