//! The memory limit of this process's cgroup, on Linux.
//!
//! /proc/self/cgroup gives the group's path in each hierarchy, and /proc/self/mountinfo where that
//! hierarchy, or in a container a part of it, is mounted. A limit on any ancestor holds too.

use std::fs;
use std::path::{Path, PathBuf};

/// Version 1 says that there is no limit with a number near 2^63.
const NO_LIMIT: u64 = 1 << 62;

/// The lowest limit, in bytes, if there is one.
pub fn memory_limit() -> Option<u64> {
    lowest_limit(|path| Some(String::from_utf8_lossy(&fs::read(path).ok()?).into_owned()))
}

fn lowest_limit(read: impl Fn(&Path) -> Option<String>) -> Option<u64> {
    let groups = read("/proc/self/cgroup".as_ref())?;
    let mounts = read("/proc/self/mountinfo".as_ref())?;
    let limit_in_mount = |mount: &str| {
        let (place, kind) = mount.split_once(" - ")?;
        // Version 2 has one hierarchy, with no name. Above `memory.high` a group is slowed to a crawl.
        let (controller, files): (_, &[_]) = match kind.split_once(' ')? {
            ("cgroup2", _) => ("", &["memory.max", "memory.high"]),
            ("cgroup", options) if options.split([' ', ',']).any(|option| option == "memory") => {
                ("memory", &["memory.limit_in_bytes"])
            }
            _ => return None,
        };
        let group = groups.lines().find_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
            controllers.split(',').any(|name| name == controller).then_some(Path::new(path))
        })?;
        let mut fields = place.split(' ').skip(3);
        let (root, mount_point) = (unescape(fields.next()?), unescape(fields.next()?));
        let folders = group.strip_prefix(root).ok()?.ancestors().map(|it| mount_point.join(it));
        let paths = folders.flat_map(|folder| files.iter().map(move |file| folder.join(file)));
        paths.filter_map(|path| read(&path)?.trim().parse().ok()).min()
    };
    mounts.lines().filter_map(limit_in_mount).min().filter(|&limit| limit < NO_LIMIT)
}

/// A path in mountinfo has these four characters in octal. The backslash goes last, so that it starts no other.
fn unescape(field: &str) -> PathBuf {
    let escapes = [(r"\040", " "), (r"\011", "\t"), (r"\012", "\n"), (r"\134", "\\")];
    escapes
        .iter()
        .fold(field.to_owned(), |path, (escape, plain)| path.replace(escape, plain))
        .into()
}

#[cfg(test)]
mod tests {
    use super::*;

    const MOUNTS: &str = "\
        20 1 8:1 / / rw - ext4 /dev/sda1 rw\n\
        30 20 0:26 / /v2 rw shared:9 - cgroup2 cgroup2 rw,memory_recursiveprot\n\
        31 20 0:27 /pod /v1 rw - cgroup cgroup rw,cpu,memory\n\
        32 20 0:28 / /other rw - cgroup cgroup rw,pids\n\
        33 20 0:29 /a\\134x2db\\134040 /my\\040v2 rw - cgroup2 cgroup2 rw\n";

    fn limit(groups: &str, files: &[(&str, &str)]) -> Option<u64> {
        let proc = [("/proc/self/cgroup", groups), ("/proc/self/mountinfo", MOUNTS)];
        lowest_limit(|path| {
            let found = proc.iter().chain(files).find(|(name, _)| Path::new(name) == path);
            found.map(|(_, contents)| format!("{contents}\n"))
        })
    }

    #[test]
    fn the_lowest_limit_of_the_group_and_its_ancestors_holds() {
        let files = [
            ("/v2/a/b/memory.max", "max"),
            ("/v2/a/memory.max", "700"),
            ("/v2/a/c/memory.high", "500"),
            ("/v2/memory.max", "900"),
        ];
        assert_eq!(limit("0::/a/b", &files), Some(700));
        assert_eq!(limit("0::/a/c", &files), Some(500));
        assert_eq!(limit("0::/", &files), Some(900));
        assert_eq!(limit("0::/a/b", &files[..1]), None);
    }

    #[test]
    fn escapes_in_the_root_and_the_mount_point_are_undone() {
        assert_eq!(limit(r"0::/a\x2db\040/job", &[("/my v2/job/memory.max", "600")]), Some(600));
    }

    #[test]
    fn version_1_is_found_where_a_container_mounts_a_part_of_it() {
        let groups = "5:pids:/\n4:cpu,memory:/pod/job\n0::/";
        let files = [
            ("/v1/job/memory.limit_in_bytes", "9223372036854771712"),
            ("/other/memory.limit_in_bytes", "1"),
            ("/v1/memory.limit_in_bytes", "300"),
        ];
        assert_eq!(limit(groups, &files), Some(300));
        assert_eq!(limit(groups, &files[..2]), None);
    }
}
