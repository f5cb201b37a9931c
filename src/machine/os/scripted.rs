//! Stand-ins for a PMU in tests: a scripted kernel, and a watchpoint through the real one.
#![allow(unsafe_code)]

use std::cell::RefCell;
use std::io::{Seek, Write};
use std::os::fd::IntoRawFd;
use std::os::raw::{c_int, c_uint, c_ulong};
use std::rc::Rc;

use perf_event::Builder;
use perf_event::events::Breakpoint;
use perf_event::hooks::{Hooks, clear_thread_hooks, set_thread_hooks};
use perf_event_open_sys::bindings::perf_event_attr;

use super::Counter;

/// For an event's type, its config and how often it was opened before: an errno, or each counted
/// sample's count, enabled and running.
pub type Answer = Result<Vec<[u64; 3]>, c_int>;

struct Script<F> {
    answer: F,
    asked: Rc<RefCell<Vec<(u32, u64)>>>,
}

impl<F: Fn(u32, u64, usize) -> Answer> Hooks for Script<F> {
    unsafe fn perf_event_open(
        &mut self,
        attrs: *mut perf_event_attr,
        pid: i32,
        cpu: c_int,
        group: c_int,
        _: c_ulong,
    ) -> c_int {
        // SAFETY: perf-event passes a pointer to its builder's live attributes.
        let attrs = unsafe { &*attrs };
        assert_eq!((pid, cpu, group, attrs.exclude_kernel(), attrs.read_format), (0, -1, -1, 1, 3));
        let before =
            self.asked.borrow().iter().filter(|asked| **asked == (attrs.type_, attrs.config)).count();
        // As Apple's driver does.
        if attrs.config == 0xbf && attrs.exclude_guest() == 0 {
            return -1;
        }
        self.asked.borrow_mut().push((attrs.type_, attrs.config));
        match (self.answer)(attrs.type_, attrs.config, before) {
            Ok(samples) => {
                let mut file = tempfile::tempfile().unwrap();
                let mut totals = [0u64; 3];
                for sample in samples {
                    let after = [0, 1, 2].map(|field| totals[field] + sample[field]);
                    file.write_all(bytemuck::cast_slice(&[totals, after])).unwrap();
                    totals = after;
                }
                file.rewind().unwrap();
                file.into_raw_fd()
            }
            Err(errno) => {
                // SAFETY: errno is this thread's own and always writable.
                unsafe { *libc::__errno_location() = errno };
                -1
            }
        }
    }

    unsafe fn ID(&mut self, _: c_int, _: *mut u64) -> c_int {
        0
    }

    unsafe fn ENABLE(&mut self, _: c_int, _: c_uint) -> c_int {
        0
    }
}

/// Runs `work` against a scripted kernel, and returns the events that it asked for too.
pub fn with_kernel<T>(
    answer: impl Fn(u32, u64, usize) -> Answer + 'static,
    work: impl FnOnce() -> T,
) -> (T, Vec<(u32, u64)>) {
    let asked = Rc::default();
    // SAFETY: the script returns only descriptors that it owns, and serves only this thread.
    unsafe { set_thread_hooks(Box::new(Script { answer, asked: Rc::clone(&asked) })) };
    let result = work();
    // SAFETY: restoring the real system calls is always sound.
    unsafe { clear_thread_hooks() };
    (result, asked.take())
}

/// Counts every access to one word, through the code that starts and reads hardware counters.
pub fn watchpoint(word: &u32) -> std::io::Result<Counter> {
    let watch = Breakpoint::read_write(std::ptr::from_ref(word).addr() as u64, 4);
    Counter::start(Builder::new().kind(watch))
}
