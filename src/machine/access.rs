//! Why a counter does not open, and what mends that.

use std::io;

use super::events::{DEVICES, core_pmus};
use super::sysroot::Sysroot;

/// Debian and Ubuntu add levels from this one up, which only `CAP_SYS_ADMIN` overrides.
const DENIES_ALL: i32 = 3;
const ALLOW: &str = "sudo sysctl kernel.perf_event_paranoid=2";
const FILTERED: &str = "a seccomp filter denies them; start Docker with `--cap-add PERFMON`";
const SECURITY_MODULE: &str = "a security module such as SELinux denies them, though perf_event_paranoid does not; \
    run as root, or allow perf_event in its policy";

/// What the kernel said of one event.
#[derive(Clone, Debug, PartialEq)]
pub enum OpenError {
    /// The kernel gives the same answer for a missing PMU and for a missing event.
    NoSuchEvent,
    /// By `perf_event_paranoid`, or by a security module.
    Denied,
    /// By a seccomp filter, as containers have.
    Filtered,
    /// The cause, and how to mend it.
    Other(String),
}

impl From<io::Error> for OpenError {
    fn from(error: io::Error) -> Self {
        let advice = match error.raw_os_error() {
            Some(libc::ENOENT | libc::ENODEV | libc::EOPNOTSUPP) => return Self::NoSuchEvent,
            Some(libc::EACCES) => return Self::Denied,
            Some(libc::EPERM) => return Self::Filtered,
            Some(libc::EBUSY) => "another program holds the PMU; stop the other profiler",
            Some(libc::ENOSYS) => "this sandbox or emulator has no perf_event_open; run on the host",
            Some(libc::ENXIO) => {
                "the hypervisor hides a register that the event needs; name another with --event"
            }
            Some(libc::EINVAL) => "the kernel rejects the event; name another with --event",
            Some(libc::EMFILE) => "too many files are open; raise ulimit -n",
            _ => &format!("perf_event_open failed with {error}; see whether `perf stat true` works"),
        };
        Self::Other(advice.into())
    }
}

/// What is known of counters without opening one.
#[derive(Clone, Copy, Debug, Default)]
pub struct Access {
    pub virtual_machine: Option<bool>,
    /// `None` where the kernel lists no PMUs at all, not even its own software one.
    has_pmu: Option<bool>,
    paranoid: Option<i32>,
}

/// Why there are no counters: the cause, and then the remedy.
pub type Obstacle = String;

impl Access {
    pub fn read(root: &Sysroot, virtual_machine: Option<bool>) -> Self {
        let devices = root.names(DEVICES);
        let has_pmu = devices.iter().any(|name| name.starts_with("cpu")) || !core_pmus(root).is_empty();
        Self {
            virtual_machine,
            has_pmu: (!devices.is_empty()).then_some(has_pmu),
            paranoid: root.value("proc/sys/kernel/perf_event_paranoid"),
        }
    }

    /// Where no event opens. The kernel refuses before it looks for a PMU, and no permission would make one.
    pub fn obstacle(self, error: &OpenError) -> Obstacle {
        match error {
            OpenError::Other(advice) => advice.clone(),
            _ if *error == OpenError::NoSuchEvent || self.has_pmu == Some(false) => {
                match self.virtual_machine {
                    Some(true) => "this VM has no PMU; use bare metal, or a VM with a virtual PMU".into(),
                    Some(false) => "the kernel has no driver for this CPU's PMU; use a newer kernel".into(),
                    None => "the kernel has no PMU; use a newer one, or a VM with a virtual PMU".into(),
                }
            }
            OpenError::Filtered if self.paranoid >= Some(DENIES_ALL) => {
                format!("{FILTERED}, and on the host run `{ALLOW}`")
            }
            OpenError::Filtered => FILTERED.into(),
            _ if self.paranoid.is_some_and(|level| level < DENIES_ALL) => SECURITY_MODULE.into(),
            _ => format!("the kernel denies them to ordinary users; run `{ALLOW}`"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::machine::tests::Dump;

    fn advice(pmus: &[&str], paranoid: &str, errno: i32) -> String {
        let mut dump = Dump::new("0").with("proc/sys/kernel/perf_event_paranoid", paranoid);
        for pmu in pmus {
            dump = dump.with(&format!("{DEVICES}/{pmu}/type"), "4");
        }
        let error = io::Error::from_raw_os_error(errno).into();
        Access::read(&dump.root(), Some(true)).obstacle(&error)
    }

    #[test]
    fn a_permission_is_advised_only_where_it_would_give_counters() {
        for (pmus, paranoid, errno, sysctl, perfmon) in [
            (&["software", "cpu"][..], "3", libc::EACCES, true, false),
            (&["software", "cpu_core"], "4", libc::EACCES, true, false),
            (&[], "3", libc::EACCES, true, false),
            (&["software", "cpu"], "2", libc::EACCES, false, false),
            (&["software", "cpu"], "2", libc::EPERM, false, true),
            (&["software", "cpu"], "3", libc::EPERM, true, true),
            (&["software", "msr"], "3", libc::EACCES, false, false),
            (&["software", "msr"], "3", libc::EPERM, false, false),
        ] {
            let advice = advice(pmus, paranoid, errno);
            assert_eq!((advice.contains(ALLOW), advice.contains("PERFMON")), (sysctl, perfmon), "{advice}");
            assert_eq!(advice.contains("no PMU"), pmus.contains(&"msr"), "{advice}");
        }
    }
}
