//! Kinds of core. On hybrid and unequal-cache machines, one run speaks for one kind only.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::caches;
use super::topology::Cpu;

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct CoreKind {
    pub description: String,
    pub cpus: Vec<usize>,
}

/// Clock limits tell no kinds apart, as like cores differ in them.
fn are_alike(first: &Cpu, second: &Cpu) -> bool {
    first.signature == second.signature
        && first.class == second.class
        && caches::summary(&first.caches) == caches::summary(&second.caches)
}

pub fn of(cpus: &[Cpu]) -> Vec<CoreKind> {
    let mut groups: Vec<Vec<&Cpu>> = Vec::new();
    for cpu in cpus {
        match groups.iter_mut().find(|group| are_alike(group[0], cpu)) {
            Some(group) => group.push(cpu),
            None => groups.push(vec![cpu]),
        }
    }
    let mut kinds = Vec::new();
    for group in &groups {
        let mut description = caches::summary(&group[0].caches);
        if let Some(name) = name(group[0], cpus) {
            description = format!("{name}: {description}");
        }
        if groups.len() > 1
            && let Some(khz) = group.iter().filter_map(|cpu| cpu.highest_khz).max()
        {
            description += &format!(", up to {:.1} GHz", khz as f64 / 1e6);
        }
        kinds.push(CoreKind { description, cpus: group.iter().map(|cpu| cpu.id).collect() });
    }
    kinds
}

/// What tells this CPU from the unlike ones, apart from its caches.
fn name(cpu: &Cpu, all: &[Cpu]) -> Option<String> {
    let unlike: Vec<&Cpu> = all.iter().filter(|other| other.signature != cpu.signature).collect();
    if unlike.is_empty() {
        return cpu.class.clone();
    }
    if cpu.model.is_none() || unlike.iter().any(|other| other.model == cpu.model) {
        return cpu.signature.clone();
    }
    cpu.model.clone()
}
