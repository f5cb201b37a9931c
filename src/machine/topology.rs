//! What a system says of its CPUs, in one form for Linux, Windows and macOS.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::caches::{self, Cache};
use super::cpu_names;
use crate::base::units::Bytes;

#[derive(Clone, Debug, Default)]
pub struct Cpu {
    pub id: usize,
    pub model: Option<String>,
    /// As perf spells it.
    pub signature: Option<String>,
    /// What the system calls this kind of core, where it has several.
    pub class: Option<String>,
    pub caches: Vec<Cache>,
}

#[derive(Clone, Debug, Default)]
pub struct Topology {
    /// Those that a thread can be sent to.
    pub cpus: Vec<Cpu>,
    /// It counts the others too.
    pub online_cpus: usize,
    pub virtual_machine: Option<bool>,
    pub memory_bytes: Option<Bytes>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct CoreKind {
    pub description: String,
    pub cpus: Vec<usize>,
}

impl Topology {
    /// Cores of one design with equal caches are of a kind. Clock limits differ between like cores too.
    pub fn core_kinds(&self) -> Vec<CoreKind> {
        let signatures_differ = self.cpus.iter().any(|cpu| cpu.signature != self.cpus[0].signature);
        let mut kinds: Vec<CoreKind> = Vec::new();
        for cpu in &self.cpus {
            let signature = cpu.signature.as_deref().filter(|_| signatures_differ);
            let design =
                signature.map(|signature| cpu_names::microarchitecture(signature, None).unwrap_or(signature));
            let mut description = caches::summary(&cpu.caches);
            if let Some(name) = design.or(cpu.class.as_deref()) {
                description = format!("{name}: {description}");
            }
            match kinds.iter_mut().find(|kind| kind.description == description) {
                Some(kind) => kind.cpus.push(cpu.id),
                None => kinds.push(CoreKind { description, cpus: vec![cpu.id] }),
            }
        }
        kinds
    }
}
