//! Pinning threads, and confirming that it took.

use std::sync::LazyLock;
use std::thread;

use core_affinity::CoreId;

use super::os;
use crate::base::error::{Error, Result};

/// Enough for a kernel, whose lanes live on the heap. Small stacks matter under `ulimit -v`.
const WORKER_STACK_BYTES: usize = 512 << 10;

/// core_affinity panics on a CPU beyond the system's mask.
const MASK_BITS: usize = if cfg!(windows) { usize::BITS as usize } else { 1024 };

/// Both are taken once, before any pinning narrows what the OS reports.
static PARALLELISM: LazyLock<usize> =
    LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));
static ALLOWED: LazyLock<Vec<usize>> = LazyLock::new(|| {
    let cores: Vec<usize> = core_affinity::get_core_ids().into_iter().flatten().map(|core| core.id).collect();
    if cores.is_empty() { (0..*PARALLELISM).collect() } else { cores }
});

/// The CPUs that this process was started on. Never empty.
pub fn allowed() -> &'static [usize] {
    &ALLOWED
}

/// How many threads can run at once. More than a cgroup's quota pays for would only be throttled.
pub fn usable_threads() -> usize {
    allowed().len().min(*PARALLELISM)
}

/// Pins the calling thread, and says whether the OS confirms it. A pin that cannot be confirmed is none.
pub fn to(cpu: usize) -> bool {
    LazyLock::force(&PARALLELISM);
    LazyLock::force(&ALLOWED);
    // Where there is no pinning, this is the next best thing.
    os::ask_for_big_cores();
    cpu < MASK_BITS
        && os::current_cpu().is_some()
        && core_affinity::set_for_current(CoreId { id: cpu })
        && os::current_cpu() == Some(cpu)
}

/// Whether the kernel lets a thread go there. `isolcpus` and `taskset` only set where a process starts.
pub fn is_possible(cpu: usize) -> bool {
    on_cpu(None, || to(cpu)) == Some(true)
}

/// Pins the calling thread where it is, so that processes started together do not share a CPU.
pub fn here() -> bool {
    os::current_cpu().is_some_and(to)
}

/// The allowed CPU that is this many places after the calling thread's, counting round.
pub fn cpu_after_own(places: usize) -> usize {
    let own = allowed().iter().position(|cpu| Some(*cpu) == os::current_cpu()).unwrap_or(0);
    allowed()[(own + places) % allowed().len()]
}

/// Runs `work(0)` on the calling thread and the rest on threads pinned to the other CPUs in turn.
pub fn spread<T: Send>(threads: usize, work: impl Fn(usize) -> T + Sync) -> Result<Vec<T>> {
    if threads == 1 {
        return Ok(vec![work(0)]);
    }
    // Nobody starts until all exist, so that work may wait for its fellows without hanging.
    let all_started = &std::sync::OnceLock::new();
    let work = &work;
    thread::scope(|scope| {
        let mut workers = Vec::new();
        for worker in 1..threads {
            let cpu = cpu_after_own(worker);
            let spawned =
                thread::Builder::new().stack_size(WORKER_STACK_BYTES).spawn_scoped(scope, move || {
                    to(cpu);
                    if *all_started.wait() { Some(work(worker)) } else { None }
                });
            match spawned {
                Ok(handle) => workers.push(handle),
                Err(error) => {
                    all_started.get_or_init(|| false);
                    let cause = format!("cannot start {threads} threads: {error}");
                    return Err(Error::new(cause, "use fewer threads, or raise ulimit -u and -v"));
                }
            }
        }
        all_started.get_or_init(|| true);
        let mut results = vec![work(0)];
        for worker in workers {
            results.extend(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        Ok(results)
    })
}

/// Runs `work` on a thread of its own, pinned to `cpu` if one is given. `None` if no thread can start.
pub fn on_cpu<T: Send>(cpu: Option<usize>, work: impl FnOnce() -> T + Send) -> Option<T> {
    thread::scope(|scope| {
        let worker = thread::Builder::new().spawn_scoped(scope, || {
            if let Some(cpu) = cpu {
                to(cpu);
            }
            work()
        });
        Some(worker.ok()?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}
