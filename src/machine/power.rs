//! What may hold a CPU's clock down: its governor, a limit, or a battery.

use super::os;
use super::sysroot::{Sysroot, cpu_folder};

const SUPPLIES: &str = "sys/class/power_supply";
/// Under these the CPU chooses its own clock. `intel_cpufreq` has an energy preference too, and is not one.
const OWN_CLOCK_DRIVERS: [&str; 3] = ["intel_pstate", "amd-pstate-epp", "amd_pstate_epp"];

#[derive(Clone, Debug, Default)]
pub struct Power {
    pub governor: Option<String>,
    pub driver: Option<String>,
    /// The hint that a CPU which chooses its own clock is given, from `performance` to `power`.
    pub energy_preference: Option<String>,
    /// The highest clock allowed, over the highest that could be asked for.
    pub clock_limit_share: Option<f64>,
    /// `None` without a battery.
    pub on_battery: Option<bool>,
}

impl Power {
    pub fn read(root: &Sysroot, cpu: usize) -> Self {
        let folder = format!("{}/cpufreq", cpu_folder(cpu));
        Self {
            governor: root.text(&format!("{folder}/scaling_governor")),
            driver: root.text(&format!("{folder}/scaling_driver")),
            energy_preference: root.text(&format!("{folder}/energy_performance_preference")),
            clock_limit_share: clock_limit_share(root, &folder),
            on_battery: on_battery(root).or_else(|| if root.is_live() { os::on_battery() } else { None }),
        }
    }

    /// Most governors raise the clock under load, within a sample's warming. These two never do,
    /// unless the CPU chooses its own clock: `powersave` is then the default, and reaches full speed.
    pub fn governor_fixes_the_clock(&self) -> bool {
        match self.governor.as_deref() {
            Some("powersave") => {
                self.driver.as_deref().is_some_and(|driver| !OWN_CLOCK_DRIVERS.contains(&driver))
            }
            Some("userspace") => true,
            _ => false,
        }
    }

    /// As a desktop's power saver mode sets it.
    pub fn prefers_saving(&self) -> bool {
        self.energy_preference.as_deref() == Some("power")
    }
}

fn clock_limit_share(root: &Sysroot, folder: &str) -> Option<f64> {
    let limit: u64 = root.value(&format!("{folder}/scaling_max_freq"))?;
    // Under acpi-cpufreq, `cpuinfo_max_freq` is a boost clock that no limit ever names.
    let steps = root.text(&format!("{folder}/scaling_available_frequencies")).unwrap_or_default();
    let top_step = steps.split_whitespace().filter_map(|khz| khz.parse::<u64>().ok()).max();
    let highest = top_step.or_else(|| root.value(&format!("{folder}/cpuinfo_max_freq")))?;
    (highest > 0).then(|| (limit as f64 / highest as f64).min(1.0))
}

fn on_battery(root: &Sysroot) -> Option<bool> {
    let mut has_battery = false;
    let mut discharging = false;
    let mut plugged_in = false;
    for name in root.names(SUPPLIES) {
        let read = |file: &str| root.text(&format!("{SUPPLIES}/{name}/{file}")).unwrap_or_default();
        // A mouse has a battery too.
        if read("scope") == "Device" {
            continue;
        }
        if read("type") == "Battery" {
            has_battery = true;
            discharging |= read("status") == "Discharging";
        } else {
            plugged_in |= read("online") == "1";
        }
    }
    has_battery.then_some(discharging && !plugged_in)
}
