//! The names that people know CPUs by, such as "Zen 4", from their signatures.
//!
//! The models are those of Linux's `intel-family.h` and `arch/x86/kernel/cpu/amd.c`.

use crate::base::units::Bytes;

/// No desktop or laptop CPU of Intel's has more. A VM that reports more has been given another CPU's signature.
const LARGEST_CLIENT_CACHE: Bytes = Bytes::mib(64);

fn amd(family: u32, model: u32) -> Option<&'static str> {
    Some(match (family, model) {
        (23, 0x00..=0x2f | 0x50..=0x5f) => "Zen 1",
        (23, _) => "Zen 2",
        (25, 0x00..=0x0f | 0x20..=0x5f) => "Zen 3",
        (25, 0x10..=0x1f | 0x60..=0xaf) => "Zen 4",
        (26, 0x00..=0x2f | 0x40..=0x4f | 0x60..=0x7f | 0xd0..=0xd7) => "Zen 5",
        (26, 0x50..=0x5f | 0x80..=0xaf | 0xc0..=0xcf | 0xd8..=0xef) => "Zen 6",
        _ => return None,
    })
}

fn intel_server(model: u32) -> Option<&'static str> {
    Some(match model {
        0x2d => "Sandy Bridge",
        0x3e => "Ivy Bridge",
        0x3f => "Haswell",
        0x4f | 0x56 => "Broadwell",
        0x55 => "Skylake or Cascade Lake",
        0x6a | 0x6c => "Ice Lake",
        0x8f => "Sapphire Rapids",
        0xcf => "Emerald Rapids",
        0xad | 0xae => "Granite Rapids",
        0xaf => "Sierra Forest",
        0xdd => "Clearwater Forest",
        _ => return None,
    })
}

fn intel_client(model: u32) -> Option<&'static str> {
    Some(match model {
        0x2a => "Sandy Bridge",
        0x3a => "Ivy Bridge",
        0x3c | 0x45 | 0x46 => "Haswell",
        0x3d | 0x47 => "Broadwell",
        0x4e | 0x5e => "Skylake",
        0x8e | 0x9e => "Kaby or Coffee Lake",
        0xa5 | 0xa6 => "Comet Lake",
        0x7d | 0x7e => "Ice Lake",
        0x8c | 0x8d => "Tiger Lake",
        0xa7 => "Rocket Lake",
        0x97 | 0x9a | 0xbe => "Alder Lake",
        0xb7 | 0xba | 0xbf => "Raptor Lake",
        0xaa | 0xac => "Meteor Lake",
        0xb5 | 0xc5 | 0xc6 => "Arrow Lake",
        0xbd => "Lunar Lake",
        0xcc => "Panther Lake",
        _ => return None,
    })
}

/// Arm's own cores give a part number and no name.
pub fn arm_part(part: u32) -> Option<&'static str> {
    Some(match part {
        0xc05 => "Cortex-A5",
        0xc07 => "Cortex-A7",
        0xc08 => "Cortex-A8",
        0xc09 => "Cortex-A9",
        0xc0e => "Cortex-A17",
        0xc0f => "Cortex-A15",
        0xd03 => "Cortex-A53",
        0xd04 => "Cortex-A35",
        0xd05 => "Cortex-A55",
        0xd07 => "Cortex-A57",
        0xd08 => "Cortex-A72",
        0xd09 => "Cortex-A73",
        0xd0b => "Cortex-A76",
        0xd0c => "Neoverse N1",
        0xd40 => "Neoverse V1",
        0xd41 => "Cortex-A78",
        0xd44 => "Cortex-X1",
        0xd46 => "Cortex-A510",
        0xd47 => "Cortex-A710",
        0xd49 => "Neoverse N2",
        0xd4d => "Cortex-A715",
        0xd4e => "Cortex-X3",
        0xd4f => "Neoverse V2",
        0xd84 => "Neoverse V3",
        _ => return None,
    })
}

pub fn microarchitecture(signature: &str, largest_cache: Option<Bytes>) -> Option<&'static str> {
    let (vendor, rest) = signature.split_once('-')?;
    let (family, model) = rest.split_once('-')?;
    let model = u32::from_str_radix(model, 16).ok()?;
    match (vendor, family) {
        ("AuthenticAMD", _) => amd(family.parse().ok()?, model),
        ("GenuineIntel", "6") if largest_cache > Some(LARGEST_CLIENT_CACHE) => intel_server(model),
        ("GenuineIntel", "6") => intel_server(model).or(intel_client(model)),
        ("Arm", "41") => arm_part(model),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_signature_is_named_unless_the_cache_belies_it() {
        for (signature, cache_mib, name) in [
            ("AuthenticAMD-25-11", 32, Some("Zen 4")),
            ("AuthenticAMD-25-1", 32, Some("Zen 3")),
            ("GenuineIntel-6-AD", 480, Some("Granite Rapids")),
            ("GenuineIntel-6-A7", 16, Some("Rocket Lake")),
            ("GenuineIntel-6-A7", 480, None),
            ("Arm-41-D0C", 32, Some("Neoverse N1")),
            ("Other", 1, None),
        ] {
            assert_eq!(microarchitecture(signature, Some(Bytes::mib(cache_mib))), name);
        }
    }
}
