//! Why a counter does not open, and what mends that.

use std::{fmt, io};

use super::events::core_pmus;
use super::sysroot::Sysroot;

const DEVICES: &str = "sys/bus/event_source/devices";
/// Debian and Ubuntu add levels from this one up, which only `CAP_SYS_ADMIN` overrides.
const DENIES_ALL: i32 = 3;
const ALLOW: &str = "sudo sysctl kernel.perf_event_paranoid=2";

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

/// Why there are no counters. It reads as the cause, and then the remedy.
#[derive(Clone, Debug, PartialEq)]
pub enum Obstacle {
    NoPmu { virtual_machine: Option<bool> },
    Paranoid,
    SecurityModule,
    Container { also_paranoid: bool },
    Other(String),
}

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
        let no_pmu = Obstacle::NoPmu { virtual_machine: self.virtual_machine };
        match error {
            OpenError::NoSuchEvent => no_pmu,
            OpenError::Denied | OpenError::Filtered if self.has_pmu == Some(false) => no_pmu,
            OpenError::Denied if self.paranoid.is_some_and(|level| level < DENIES_ALL) => {
                Obstacle::SecurityModule
            }
            OpenError::Denied => Obstacle::Paranoid,
            OpenError::Filtered => Obstacle::Container { also_paranoid: self.paranoid >= Some(DENIES_ALL) },
            OpenError::Other(advice) => Obstacle::Other(advice.clone()),
        }
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        const CONTAINER: &str = "a seccomp filter denies them; start Docker with `--cap-add PERFMON`";
        match self {
            Self::NoPmu { virtual_machine: Some(true) } => {
                f.write_str("this VM has no PMU; use bare metal, or a VM with a virtual PMU")
            }
            Self::NoPmu { virtual_machine: Some(false) } => {
                f.write_str("the kernel has no driver for this CPU's PMU; use a newer kernel")
            }
            Self::NoPmu { virtual_machine: None } => {
                f.write_str("the kernel has no PMU; use a newer one, or a VM with a virtual PMU")
            }
            Self::Paranoid => write!(f, "the kernel denies them to ordinary users; run `{ALLOW}`"),
            Self::SecurityModule => f.write_str(
                "a security module such as SELinux denies them, though perf_event_paranoid does not; \
                run as root, or allow perf_event in its policy",
            ),
            Self::Container { also_paranoid: false } => f.write_str(CONTAINER),
            Self::Container { also_paranoid: true } => {
                write!(f, "{CONTAINER}, and on the host run `{ALLOW}`")
            }
            Self::Other(advice) => f.write_str(advice),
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
        Access::read(&dump.root(), Some(true)).obstacle(&error).to_string()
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
