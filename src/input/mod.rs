//! Formats, their detection and decoders, and the diagnosis of damaged captures.
