//! How much memory a check may take by default.

use std::{fs, path::Path, sync::OnceLock};

/// Half of what the machine, the process's control groups or `ulimit -v` allow: a table that doubles needs the rest.
pub(super) fn default_budget() -> usize {
    static BUDGET: OnceLock<usize> = OnceLock::new();
    *BUDGET.get_or_init(|| {
        let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        let address_space = number_after("/proc/self/limits", "Max address space");
        let limits = [physical(), group_limit(Path::new("/sys/fs/cgroup"), &groups), address_space];
        let least = limits.into_iter().flatten().filter(|&bytes| bytes > 0).min().unwrap_or(u64::MAX);
        usize::try_from(least / 2).unwrap_or(usize::MAX)
    })
}

/// The resident memory of another process, where the system shows it.
pub(super) fn resident(process: u32) -> usize {
    number_after(format!("/proc/{process}/status"), "VmRSS:").map_or(0, |kilobytes| (kilobytes << 10) as usize)
}

fn number_after(file: impl AsRef<Path>, label: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse().ok())
}

#[cfg(target_os = "linux")]
fn physical() -> Option<u64> {
    number_after("/proc/meminfo", "MemTotal:").map(|kilobytes| kilobytes << 10)
}

#[cfg(not(target_os = "linux"))]
fn physical() -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    Some(system.total_memory())
}

/// The least limit of the process's own control group and of those above it. sysinfo reads the root's alone.
fn group_limit(root: &Path, groups: &str) -> Option<u64> {
    let of_line = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (top, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => (root.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        groups.filter_map(|group| number_after(top.join(group).join(file), "")).min()
    };
    groups.lines().filter_map(of_line).min()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_least_limit_above_the_own_group_counts() {
        let root = tempfile::tempdir().unwrap();
        let files = [
            ("a/memory.max", "700"),
            ("a/b/memory.max", "max"),
            ("c/memory.max", "5"),
            ("memory/d/memory.limit_in_bytes", "9"),
        ];
        for (file, limit) in files.map(|(file, limit)| (root.path().join(file), limit)) {
            std::fs::create_dir_all(file.parent().unwrap()).and_then(|()| std::fs::write(file, limit)).unwrap();
        }
        let limit = |groups| super::group_limit(root.path(), groups);
        assert_eq!([limit("0::/a/b"), limit("0::/"), limit("3:cpu:/c\n4:memory:/d")], [Some(700), None, Some(9)]);
    }
}
