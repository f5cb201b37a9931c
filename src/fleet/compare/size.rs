//! The table size at which machines are compared.

use std::collections::BTreeMap;

use super::row::MachineRow;
use crate::base::text::shell_word;
use crate::base::units::Bytes;
use crate::fleet::residency::Residency;
use crate::fleet::{LeftOut, Member};

/// The largest size that every member has, or else the largest that most have.
pub fn shared(members: &[&Member]) -> Option<Bytes> {
    let mut counts = BTreeMap::<Bytes, usize>::new();
    for point in members.iter().flat_map(|member| &member.profile.sweep) {
        *counts.entry(point.table_bytes).or_default() += 1;
    }
    counts.into_iter().max_by_key(|&(size, count)| (count, size)).map(|(size, _)| size)
}

/// The machines that have a figure for the question, and those that lack it.
#[derive(Default)]
pub struct Rows<'a> {
    pub in_own_memory: bool,
    pub machines: Vec<MachineRow<'a>>,
    pub lacking: Vec<LeftOut>,
}

impl<'a> Rows<'a> {
    pub fn at(members: &[&'a Member], size: Bytes) -> Self {
        let mut rows = Self::default();
        for member in members {
            match member.profile.at(size) {
                Some(point) => rows.machines.push(MachineRow::at(member, point)),
                None => {
                    let (flag, name) = (size.flag(), shell_word(&member.profile.name));
                    let reason = format!(
                        "it has no figures at {size}; measure it with `mbfbench run --table-size {flag} --name={name}`"
                    );
                    rows.lacking.push(LeftOut { name: member.name.clone(), reason });
                }
            }
        }
        rows
    }

    /// At the given size, or else at the shared one if that is in RAM on all, or else each at its own largest.
    pub fn like_for_like(members: &[&'a Member], given: Option<Bytes>) -> Self {
        let Some(size) = given.or(shared(members)) else { return Self::default() };
        let rows = Self::at(members, size);
        let in_ram = rows.machines.iter().filter(|machine| machine.residency == Residency::Memory).count();
        if given.is_some() || in_ram == members.len() || members.len() < 2 {
            return rows;
        }
        let mut rows = Self { in_own_memory: true, ..Self::default() };
        for member in members {
            match MachineRow::in_ram(member) {
                Some(row) => rows.machines.push(row),
                None => {
                    let reason = "figures that end before they clearly reach RAM".into();
                    rows.lacking.push(LeftOut { name: member.name.clone(), reason });
                }
            }
        }
        rows
    }
}
