//! Which CPUs there are, and what they are.

use std::collections::BTreeMap;

use super::sysroot::{Sysroot, cpu_folder};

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
            let (key, value) = (key.trim(), value.split_whitespace().collect::<Vec<_>>().join(" "));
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
        let keys = ["model name", "Model Name", "Processor", "cpu model", "cpu", "uarch"];
        let arm = match self.arm_id(cpu) {
            Some(ArmId { implementer: 0x41, part }) => ARM_PARTS.iter().find(|known| known.0 == part),
            _ => None,
        };
        arm.map(|(_, name)| format!("Arm {name}"))
            .or_else(|| keys.iter().find_map(|key| self.get(cpu, key)).map(String::from))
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

    /// Only x86 says.
    pub fn is_virtual(&self, cpu: usize) -> Option<bool> {
        Some(self.get(cpu, "flags")?.split(' ').any(|flag| flag == "hypervisor"))
    }
}

/// Arm's own cores give a part number and no name.
const ARM_PARTS: [(u32, &str); 18] = [
    (0xd03, "Cortex-A53"),
    (0xd04, "Cortex-A35"),
    (0xd05, "Cortex-A55"),
    (0xd07, "Cortex-A57"),
    (0xd08, "Cortex-A72"),
    (0xd09, "Cortex-A73"),
    (0xd0b, "Cortex-A76"),
    (0xd0c, "Neoverse N1"),
    (0xd40, "Neoverse V1"),
    (0xd41, "Cortex-A78"),
    (0xd44, "Cortex-X1"),
    (0xd46, "Cortex-A510"),
    (0xd47, "Cortex-A710"),
    (0xd49, "Neoverse N2"),
    (0xd4d, "Cortex-A715"),
    (0xd4e, "Cortex-X3"),
    (0xd4f, "Neoverse V2"),
    (0xd84, "Neoverse V3"),
];

/// The online CPUs. Old kernels have no list of them, and some dumps no `sys` at all.
pub fn online(root: &Sysroot) -> Vec<usize> {
    root.cpu_list("sys/devices/system/cpu/online").unwrap_or_else(|| {
        let mut cpus = root.numbered("sys/devices/system/cpu", "cpu");
        cpus.retain(|cpu| root.value(&format!("{}/online", cpu_folder(*cpu))) != Some(0));
        if cpus.is_empty() {
            cpus.extend(CpuInfo::read(root).cpus.keys());
        }
        if cpus.is_empty() { vec![0] } else { cpus }
    })
}
