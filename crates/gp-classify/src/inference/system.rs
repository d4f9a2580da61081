//! The memory that the system has for this process.

use std::path::Path;

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

/// Taken to be available where the system does not say.
const ASSUMED: u64 = 8 << 30;

/// The least of the free memory, what the process's control groups allow, and its address space.
pub(super) fn available() -> u64 {
    let mut system = System::new().ok();
    system.iter_mut().for_each(System::refresh_memory);
    let free = system
        .as_ref()
        .map(System::available_memory)
        .filter(|&bytes| bytes > 0);
    let read = |path| std::fs::read_to_string(path).unwrap_or_default();
    let in_groups = system
        .as_mut()
        .and_then(in_groups)
        .or_else(|| in_ancestors(&read("/proc/self/cgroup"), Path::new("/sys/fs/cgroup")));
    let address_space = number_after(&read("/proc/self/limits"), "Max address space");
    let limits = [free.or(Some(ASSUMED)), in_groups, address_space];
    limits.into_iter().flatten().fold(u64::MAX, u64::min)
}

/// The least limit of its group and their ancestors, less what the group holds. Cached files give way.
fn in_groups(system: &mut System) -> Option<u64> {
    let own = sysinfo::get_current_pid()
        .ok()
        .filter(|_| cfg!(target_os = "linux"))?;
    let nothing = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[own]), false, nothing);
    let limits = system.process(own)?.cgroup_limits()?;
    Some(limits.total_memory.saturating_sub(limits.rss))
}

/// `sysinfo` gives up at a version 2 group that has no memory controller, though those above it may.
fn in_ancestors(membership: &str, root: &Path) -> Option<u64> {
    let group = membership
        .lines()
        .find_map(|line| line.strip_prefix("0::/"))?;
    let limits = Path::new(group).ancestors().filter_map(|group| {
        let read = |name| std::fs::read_to_string(root.join(group).join(name)).ok();
        let held = read("memory.stat").and_then(|text| number_after(&text, "anon "));
        Some(number_after(&read("memory.max")?, "")?.saturating_sub(held.unwrap_or(0)))
    });
    limits.min()
}

fn number_after(text: &str, key: &str) -> Option<u64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(key))?;
    rest.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_ancestor_binds_a_group_without_a_controller() {
        let root = tempfile::tempdir().unwrap();
        std::fs::create_dir_all(root.path().join("slice/job/step/task")).unwrap();
        for (file, text) in [
            ("slice/memory.max", "9000\n"),
            ("slice/job/memory.max", "5000\n"),
            (
                "slice/job/memory.stat",
                "anon_thp 7\nanon 1000\nfile 3000\n",
            ),
            ("slice/job/step/memory.max", "max\n"),
        ] {
            std::fs::write(root.path().join(file), text).unwrap();
        }
        let limit = |membership| in_ancestors(membership, root.path());
        assert_eq!(limit("1:cpu:/\n0::/slice/job/step/task\n"), Some(4000));
        assert_eq!(limit("0::/slice/other\n"), Some(9000));
        assert_eq!(limit("0::/\n"), None);
    }
}
