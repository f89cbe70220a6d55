//! Fingerprints the code on which a run's saved state depends, so that no build goes on from the state of another.

use std::path::Path;
use std::{fs, io};

use twox_hash::XxHash3_128;

const SOURCES: [&str; 6] = ["src/battery", "src/block", "src/engine", "src/luck", "src/saved.rs", "src/stream.rs"];

fn add(path: &Path, hasher: &mut XxHash3_128) -> io::Result<()> {
    if path.is_dir() {
        let mut paths = fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
        paths.sort();
        return paths.iter().try_for_each(|path| add(path, hasher));
    }
    if path.extension().is_some_and(|extension| extension == "rs") {
        // Line by line, so that a checkout with CRLF gives the same fingerprint.
        fs::read_to_string(path)?.lines().for_each(|line| hasher.write(line.as_bytes()));
    }
    Ok(())
}

fn main() -> io::Result<()> {
    let mut hasher = XxHash3_128::new();
    for source in SOURCES {
        println!("cargo::rerun-if-changed={source}");
        add(Path::new(source), &mut hasher)?;
    }
    println!("cargo::rustc-env=ZLUCK_BATTERY_FINGERPRINT={:032x}", hasher.finish_128());
    Ok(())
}
