//! How much memory this process can have, where the system tells.

use std::fs;
use std::path::Path;

/// The machine's memory, or the limit of a container or a cluster's job if that is lower.
pub fn machine_memory() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    physical().into_iter().chain(limit_of_groups(&groups, Path::new("/sys/fs/cgroup"))).min()
}

#[cfg(unix)]
fn physical() -> Option<u64> {
    // SAFETY: `sysconf` only reads a setting, and gives -1 for one that it does not know.
    let [pages, size] = [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) });
    u64::try_from(pages).ok()?.checked_mul(u64::try_from(size).ok()?)
}

#[cfg(not(unix))]
fn physical() -> Option<u64> {
    None
}

/// The lowest limit of Linux's control groups, of either version, that `groups` lists or that lie above those.
fn limit_of_groups(groups: &str, root: &Path) -> Option<u64> {
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (root, file) = match controllers {
            "" => (root.into(), "memory.max"),
            "memory" => (root.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let read = |group: &Path| fs::read_to_string(root.join(group).join(file)).ok()?.trim().parse().ok();
        Path::new(group).ancestors().filter_map(read).min()
    };
    groups.lines().filter_map(limit).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_of_a_group_above_counts() {
        let root = tempfile::tempdir().unwrap();
        fs::create_dir_all(root.path().join("job/step")).unwrap();
        fs::write(root.path().join("job/step/memory.max"), "max\n").unwrap();
        assert_eq!(limit_of_groups("0::/job/step\n", root.path()), None);
        fs::write(root.path().join("job/memory.max"), "4096\n").unwrap();
        assert_eq!(limit_of_groups("1:cpu:/\n0::/job/step\n", root.path()), Some(4096));
    }
}
