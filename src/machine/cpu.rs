//! Which CPUs there are, and what they are.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use super::caches::{self, Cache};
use super::sysroot::Sysroot;
use super::{arch, cpu_names};

/// The codes of those who make Arm cores.
const ARM_LIMITED: u32 = 0x41;
const APPLE: u32 = 0x61;

type Fields = BTreeMap<String, String>;

/// `/proc/cpuinfo`, whose keys and layout differ with the architecture.
pub struct CpuInfo {
    cpus: BTreeMap<usize, Fields>,
    /// The first value of each key. Some kernels state a key once for all CPUs.
    first: Fields,
}

/// How an Arm core names itself.
#[derive(Clone, Copy)]
struct ArmId {
    implementer: u32,
    part: u32,
}

impl CpuInfo {
    pub fn read(root: &Sysroot) -> Self {
        let mut info = Self { cpus: BTreeMap::new(), first: Fields::new() };
        let mut current = None;
        for (key, value) in
            root.text("proc/cpuinfo").unwrap_or_default().lines().filter_map(|line| line.split_once(':'))
        {
            let key = key.trim();
            let value = value.split_whitespace().collect::<Vec<_>>().join(" ");
            if key == "processor" {
                current = value.parse().ok();
            }
            if !value.is_empty() {
                if let Some(cpu) = current {
                    info.cpus.entry(cpu).or_default().entry(key.into()).or_insert(value.clone());
                }
                info.first.entry(key.into()).or_insert(value);
            }
        }
        info
    }

    fn get(&self, cpu: usize, key: &str) -> Option<&str> {
        self.cpus.get(&cpu).and_then(|fields| fields.get(key)).or(self.first.get(key)).map(String::as_str)
    }

    fn number(&self, cpu: usize, key: &str) -> Option<u32> {
        let text = self.get(cpu, key)?;
        text.strip_prefix("0x").map_or(text.parse(), |hex| u32::from_str_radix(hex, 16)).ok()
    }

    pub fn model(&self, cpu: usize) -> Option<String> {
        if let Some(ArmId { implementer: ARM_LIMITED, part }) = self.arm_id(cpu)
            && let Some(name) = cpu_names::arm_part(part)
        {
            return Some(format!("Arm {name}"));
        }
        let keys = ["model name", "Model Name", "Processor", "cpu model", "cpu", "uarch", "vendor_id"];
        keys.iter().find_map(|key| self.get(cpu, key)).map(String::from)
    }

    pub fn signature(&self, cpu: usize) -> Option<String> {
        if let Some(ArmId { implementer, part }) = self.arm_id(cpu) {
            return Some(format!("Arm-{implementer:X}-{part:X}"));
        }
        Some(format!(
            "{}-{}-{:X}",
            self.get(cpu, "vendor_id")?,
            self.number(cpu, "cpu family")?,
            self.number(cpu, "model")?
        ))
    }

    fn arm_id(&self, cpu: usize) -> Option<ArmId> {
        Some(ArmId { implementer: self.number(cpu, "CPU implementer")?, part: self.number(cpu, "CPU part")? })
    }

    pub fn is_apple(&self) -> bool {
        self.number(0, "CPU implementer") == Some(APPLE)
    }

    /// Only x86 says.
    pub fn is_virtual(&self) -> Option<bool> {
        Some(self.first.get("flags")?.split(' ').any(|flag| flag == "hypervisor"))
    }

    /// IBM Z lists its shared caches here alone, as it cannot say which CPUs share them.
    pub fn caches(&self) -> Vec<Cache> {
        let entries = self.first.iter().filter(|(key, _)| key.starts_with("cache"));
        entries.filter_map(|(_, entry)| caches::parse_entry(entry)).collect()
    }
}

/// Whether a line can be flushed and its read timed. Apple's cores are set up to ignore the flush.
pub fn can_flush() -> bool {
    static IS_APPLE: LazyLock<bool> =
        LazyLock::new(|| cfg!(target_vendor = "apple") || CpuInfo::read(&Sysroot::live()).is_apple());
    arch::CAN_TIME_READS && !(cfg!(target_arch = "aarch64") && *IS_APPLE)
}

/// The CPUs that `isolcpus` keeps out of every process's affinity, unless it asks for them.
pub fn isolated(root: &Sysroot) -> Vec<usize> {
    root.cpu_list("sys/devices/system/cpu/isolated").unwrap_or_default()
}

/// Never empty, though some dumps and sandboxes have no `sys`.
pub fn online(root: &Sysroot) -> Vec<usize> {
    root.cpu_list("sys/devices/system/cpu/online").unwrap_or_else(|| {
        let cpus: Vec<usize> = CpuInfo::read(root).cpus.into_keys().collect();
        if cpus.is_empty() { vec![0] } else { cpus }
    })
}
