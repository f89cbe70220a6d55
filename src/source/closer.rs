//! What an open source holds outside this process, and how it is let go.

use super::port::Ports;
use super::process::Producers;
use crate::error::Result;

/// The commands that a source has started, and the serial ports whose settings it has changed.
#[derive(Clone, Default)]
pub(super) struct Held {
    pub producers: Producers,
    pub ports: Ports,
}

/// Ends the commands and restores the ports when it is dropped, even while another thread is reading them.
pub(crate) struct Closer(pub(super) Held);

impl Closer {
    /// Does so now. It fails if a command had failed by itself, perhaps beyond the data that was read.
    pub fn finish(&self) -> Result<()> {
        self.0.ports.restore();
        self.0.producers.close()
    }

    /// A warning for each port whose data ended because it hung up.
    pub fn hang_ups(&self) -> Vec<String> {
        self.0.ports.hang_ups()
    }
}

impl Drop for Closer {
    fn drop(&mut self) {
        // Whoever cares how they ended has called `finish`.
        let _ = self.finish();
    }
}
