//! Tunes the C library's allocator for the command. The library leaves it to the program that uses it.

/// Lets every thread use the memory that another has freed, and keeps that memory for the next sample.
///
/// By default glibc gives each thread a heap of its own, each of which grows to hold the largest samples. That raises the
/// peak by a fifth.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub fn share_freed_memory() {
    let settings = [(libc::M_ARENA_MAX, 1), (libc::M_MMAP_THRESHOLD, 30 << 20), (libc::M_TRIM_THRESHOLD, 128 << 20)];
    for (setting, value) in settings {
        // SAFETY: `mallopt` takes two integers, and no other thread exists yet. A setting that it refuses keeps its default.
        unsafe { libc::mallopt(setting, value) };
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn share_freed_memory() {}
