//! Kinds of core. On hybrid and unequal-cache machines, one run speaks for one kind only.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::caches;
use super::cpu::CpuInfo;
use super::events::core_pmus;
use super::sysroot::{Sysroot, cpu_folder};

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct CoreKind {
    pub description: String,
    pub cpus: Vec<usize>,
}

/// Groups CPUs by model, PMU and cache sizes. Clock limits only describe a kind: like cores differ in them.
pub fn read(root: &Sysroot, info: &CpuInfo, online: &[usize]) -> Vec<CoreKind> {
    let pmus = core_pmus(root);
    let models_differ = online.windows(2).any(|pair| info.signature(pair[0]) != info.signature(pair[1]));
    let mut kinds: Vec<CoreKind> = Vec::new();
    for &cpu in online {
        let name = if models_differ {
            info.model(cpu).or_else(|| info.signature(cpu))
        } else if pmus.len() > 1 {
            pmus.iter().find(|pmu| pmu.cpus.contains(&cpu)).map(|pmu| pmu.name.clone())
        } else {
            None
        };
        let caches = caches::summary(&caches::read(root, cpu));
        let description = name.map_or(caches.clone(), |name| format!("{name}: {caches}"));
        match kinds.iter_mut().find(|kind| kind.description == description) {
            Some(kind) => kind.cpus.push(cpu),
            None => kinds.push(CoreKind { description, cpus: vec![cpu] }),
        }
    }
    if kinds.len() > 1 {
        for kind in &mut kinds {
            if let Some(khz) = kind.cpus.iter().filter_map(|cpu| highest_khz(root, *cpu)).max() {
                kind.description += &format!(", up to {:.1} GHz", khz as f64 / 1e6);
            }
        }
    }
    kinds
}

fn highest_khz(root: &Sysroot, cpu: usize) -> Option<u64> {
    root.value(&format!("{}/cpufreq/cpuinfo_max_freq", cpu_folder(cpu)))
}
