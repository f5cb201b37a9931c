//! Windows, which has no counters for ordinary programs.
#![allow(unsafe_code)]

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use windows_sys::Win32::System::Kernel::PROCESSOR_NUMBER;
use windows_sys::Win32::System::Power::{GetSystemPowerStatus, SYSTEM_POWER_STATUS};
use windows_sys::Win32::System::Registry::{
    HKEY_LOCAL_MACHINE, RRF_RT_REG_SZ, RRF_SUBKEY_WOW6464KEY, RegGetValueW,
};
use windows_sys::Win32::System::SystemInformation::{
    GetLogicalProcessorInformationEx, GlobalMemoryStatusEx, MEMORYSTATUSEX, RelationAll,
};
use windows_sys::Win32::System::Threading::{GetCurrentProcessorNumberEx, GetCurrentThread};
use windows_sys::Win32::System::WindowsProgramming::QueryThreadCycleTime;
use windows_sys::core::w;

pub use super::portable::*;
use crate::base::units::Bytes;
use crate::machine::topology::{Cpu, Topology};
use crate::machine::windows;

/// Set in `BatteryFlag` where there is none, and where that is unknown.
const NO_BATTERY: u8 = 0x80;
/// The rate of a thread's cycle count is found from this many spins of this length.
const SPINS: usize = 9;
const SPIN: Duration = Duration::from_millis(1);

fn processor() -> PROCESSOR_NUMBER {
    let mut processor = PROCESSOR_NUMBER::default();
    // SAFETY: `processor` is a valid place for the one structure that the call writes.
    unsafe { GetCurrentProcessorNumberEx(&mut processor) };
    processor
}

pub fn current_cpu() -> Option<usize> {
    Some(processor().Number.into())
}

fn thread_cycles() -> Option<u64> {
    let mut cycles = 0;
    // SAFETY: the handle is the calling thread's own, and `cycles` is a valid place for the count.
    (unsafe { QueryThreadCycleTime(GetCurrentThread(), &mut cycles) } != 0).then_some(cycles)
}

/// Windows does not say how fast the count runs. A spin that is preempted gives too low a rate, so a high one is taken.
fn cycles_per_second() -> Option<f64> {
    let mut rates = Vec::new();
    for _ in 0..SPINS {
        let start = Instant::now();
        let before = thread_cycles()?;
        while start.elapsed() < SPIN {}
        rates.push(thread_cycles()?.saturating_sub(before) as f64 / start.elapsed().as_secs_f64());
    }
    rates.into_iter().reduce(f64::max).filter(|rate| *rate > 0.0)
}

/// Only on x86 does the count run at a constant rate. `GetThreadTimes` moves in steps longer than a sample.
pub fn thread_time() -> Option<Duration> {
    static RATE: LazyLock<Option<f64>> = LazyLock::new(cycles_per_second);
    let rate = RATE.filter(|_| cfg!(any(target_arch = "x86", target_arch = "x86_64")))?;
    Duration::try_from_secs_f64(thread_cycles()? as f64 / rate).ok()
}

fn memory() -> Option<MEMORYSTATUSEX> {
    let mut status = MEMORYSTATUSEX { dwLength: size_of::<MEMORYSTATUSEX>() as u32, ..Default::default() };
    // SAFETY: `status` is a valid place for the structure, and holds its own length as the call asks.
    (unsafe { GlobalMemoryStatusEx(&mut status) } != 0).then_some(status)
}

pub fn free_memory() -> Option<Bytes> {
    Some(Bytes(memory()?.ullAvailPhys))
}

pub fn on_battery() -> Option<bool> {
    let mut status = SYSTEM_POWER_STATUS::default();
    // SAFETY: `status` is a valid place for the one structure that the call writes.
    let is_known = unsafe { GetSystemPowerStatus(&mut status) } != 0;
    (is_known && status.BatteryFlag & NO_BATTERY == 0).then_some(status.ACLineStatus == 0)
}

/// The GUID that Windows makes when it is installed.
pub fn machine_id() -> Option<String> {
    let mut text = [0u16; 64];
    let mut bytes = size_of_val(&text) as u32;
    // SAFETY: both names end in a zero, and `text` has the `bytes` that the call may write.
    let status = unsafe {
        RegGetValueW(
            HKEY_LOCAL_MACHINE,
            w!("SOFTWARE\\Microsoft\\Cryptography"),
            w!("MachineGuid"),
            RRF_RT_REG_SZ | RRF_SUBKEY_WOW6464KEY,
            std::ptr::null_mut(),
            text.as_mut_ptr().cast(),
            &mut bytes,
        )
    };
    (status == 0).then(|| String::from_utf16_lossy(&text).trim_end_matches('\0').into())
}

fn records() -> Option<Vec<u8>> {
    let mut length = 0;
    // SAFETY: without a buffer, the call only writes the length that it needs.
    unsafe { GetLogicalProcessorInformationEx(RelationAll, std::ptr::null_mut(), &mut length) };
    let mut buffer = vec![0u64; (length as usize).div_ceil(8)];
    // SAFETY: the buffer has `length` bytes, and is aligned for any record.
    let status =
        unsafe { GetLogicalProcessorInformationEx(RelationAll, buffer.as_mut_ptr().cast(), &mut length) };
    (status != 0).then(|| bytemuck::cast_slice(&buffer)[..length as usize].into())
}

/// The CPU's name, and whether it is a VM's.
#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
fn identity() -> (Cpu, Option<bool>) {
    let cpuid = raw_cpuid::CpuId::new();
    let signature = cpuid.get_vendor_info().zip(cpuid.get_feature_info()).map(|(vendor, features)| {
        format!("{}-{}-{:X}", vendor.as_str(), features.family_id(), features.model_id())
    });
    let model = cpuid.get_processor_brand_string().map(|brand| brand.as_str().trim().into());
    // Windows runs on Hyper-V on bare metal too, for its own security.
    let virtual_machine = match cpuid.get_hypervisor_info().map(|hypervisor| hypervisor.identify()) {
        Some(raw_cpuid::Hypervisor::HyperV) => None,
        hypervisor => Some(hypervisor.is_some()),
    };
    (Cpu { model, signature, ..Cpu::default() }, virtual_machine)
}

#[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
fn identity() -> (Cpu, Option<bool>) {
    (Cpu::default(), None)
}

pub fn topology() -> Option<Topology> {
    let (like, virtual_machine) = identity();
    Some(Topology {
        virtual_machine,
        memory_bytes: memory().map(|memory| Bytes(memory.ullTotalPhys)),
        ..windows::topology(&records()?, processor().Group.into(), &like)
    })
}
