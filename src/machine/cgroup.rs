//! The control groups that confine this process, in either version.

use super::sysroot::Sysroot;

fn lists(names: &str, controller: &str) -> bool {
    names.split(',').any(|name| name == controller)
}

/// The folders of this process's group and of its ancestors, whose limits all apply.
pub fn folders(root: &Sysroot, controller: &str) -> Vec<String> {
    let memberships = root.text("proc/self/cgroup").unwrap_or_default();
    let mut folders = Vec::new();
    for mount in root.text("proc/self/mountinfo").unwrap_or_default().lines() {
        let Some((place, kind)) = mount.split_once(" - ") else { continue };
        let place: Vec<&str> = place.split(' ').collect();
        let kind: Vec<&str> = kind.split(' ').collect();
        let [_, _, _, mounted_group, mount_point, ..] = place[..] else { continue };
        let [file_system, _, options, ..] = kind[..] else { continue };
        let group = memberships.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            let version_1 =
                file_system == "cgroup" && lists(options, controller) && lists(controllers, controller);
            (version_1 || file_system == "cgroup2" && controllers.is_empty()).then_some(group)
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
