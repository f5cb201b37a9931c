//! The control groups that confine this process, in either version.

use super::sysroot::Sysroot;

/// The CPUs' worth of time that the tightest quota allows.
pub fn cpu_quota(root: &Sysroot) -> Option<f64> {
    let quota = |folder: &String| {
        let version_1 = || {
            let file = |name: &str| root.text(&format!("{folder}/cpu.cfs_{name}_us"));
            Some(format!("{} {}", file("quota")?, file("period")?))
        };
        let limit = root.text(&format!("{folder}/cpu.max")).or_else(version_1)?;
        let (quota, period) = limit.split_once(' ')?;
        // No limit is `max` or -1.
        Some(
            quota.parse::<u64>().ok()? as f64
                / period.parse::<u64>().ok().filter(|period| *period > 0)? as f64,
        )
    };
    folders(root, "cpu").iter().filter_map(quota).reduce(f64::min)
}

/// The folders of this process's group and of its ancestors, whose limits all apply.
pub fn folders(root: &Sysroot, controller: &str) -> Vec<String> {
    let memberships = root.text("proc/self/cgroup").unwrap_or_default();
    let has_controller = |list: &str| list.split(',').any(|name| name == controller);
    let mut folders = Vec::new();
    for mount in root.text("proc/self/mountinfo").unwrap_or_default().lines() {
        let Some((place, kind)) = mount.split_once(" - ") else { continue };
        let (place, kind): (Vec<&str>, Vec<&str>) = (place.split(' ').collect(), kind.split(' ').collect());
        let ([_, _, _, mounted_group, mount_point, ..], [file_system, _, options, ..]) =
            (&place[..], &kind[..])
        else {
            continue;
        };
        let group = memberships.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            let version_1 =
                *file_system == "cgroup" && has_controller(options) && has_controller(controllers);
            (version_1 || *file_system == "cgroup2" && controllers.is_empty()).then_some(group)
        });
        // A container mounts its own group as the top of the tree.
        let Some(below) = group.map(|group| group.strip_prefix(mounted_group).unwrap_or(group)) else {
            continue;
        };
        let mut folder = mount_point.replace("\\040", " ");
        folders.push(folder.clone());
        for name in below.split('/').filter(|name| !name.is_empty()) {
            folder = format!("{folder}/{name}");
            folders.push(folder.clone());
        }
    }
    folders
}
