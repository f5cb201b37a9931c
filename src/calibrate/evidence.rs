//! How slow and how fast one run saw its machine, as factors of the typical walk time.

use serde::Serialize;

use crate::base::units::Seconds;
use crate::fleet::Covered;
use crate::fleet::walk_time::{Generator, WalkTime};
use crate::model::estimate::{Estimate, quantile};
use crate::profile::sustained::{Load, Look};
use crate::profile::{Profile, SweepPoint};
use crate::walk::Length;

/// Where no loaded speed was measured. Published loaded latencies are 2 to 3 times the idle ones.
pub const ASSUMED_LOADED: f64 = 3.0;

/// A sweep's samples are short, so this many of them stand for one look.
const SAMPLES_PER_LOOK: usize = 5;

/// What is known of a machine's changes of speed, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Basis {
    OneFigure,
    ShortSamples,
    SustainedWork,
}

impl Basis {
    pub fn label(self) -> &'static str {
        ["one figure", "short samples", "sustained work"][self as usize]
    }
}

pub struct Evidence {
    pub typical: WalkTime,
    pub basis: Basis,
    /// Each look's stretches. Never empty.
    looks: Vec<Vec<f64>>,
    walks_per_stretch: f64,
    /// Each look's seconds to allocate and fill the table, where that was timed: usually, and after a pause.
    table_loads: Vec<f64>,
    cold_table_loads: Vec<f64>,
    pub load_assumed: bool,
}

fn step(point: &SweepPoint, generator: Generator) -> Option<Estimate> {
    [Some(point.serial_ns_per_step), point.interleaved_ns_per_step, point.all_cores_ns_per_step]
        [generator as usize]
}

fn stretches(look: &Look, generator: Generator, load: Load) -> &[f64] {
    match (generator, load) {
        (Generator::Serial, _) => look.serial(load),
        (Generator::Interleaved, Load::Idle) => &look.interleaved_ns_per_step,
        (Generator::AllCores, Load::Idle) => &look.all_cores_ns_per_step,
        (_, Load::Loaded) => &[],
    }
}

/// Sustained work is measured at T only. As factors, it carries over to other sizes and to any l.
fn sustained(profile: &Profile, generator: Generator, load: Load) -> Option<Vec<Vec<f64>>> {
    let record = profile.sustained.as_ref()?;
    let typical = step(profile.at(record.table_bytes)?, generator)?.value;
    let factors = |look| Vec::from_iter(stretches(look, generator, load).iter().map(|step| step / typical));
    Some(Vec::from_iter(record.looks.iter().map(factors).filter(|look| !look.is_empty())))
        .filter(|looks| !looks.is_empty())
}

fn sampled(point: &SweepPoint, generator: Generator) -> Option<Vec<f64>> {
    let (all, typical) = (point.samples.as_ref()?, step(point, generator)?.value);
    let samples = [&all.serial_ns_per_step, &all.interleaved_ns_per_step, &all.all_cores_ns_per_step]
        [generator as usize];
    (!samples.values.is_empty()).then(|| samples.values.iter().map(|step| step / typical).collect())
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

impl Evidence {
    /// `None` where the profile has no figure for the generator.
    pub fn of(
        Covered { member, point }: Covered,
        generator: Generator,
        load: Load,
        length: Length,
    ) -> Option<Self> {
        let (profile, typical) = (&member.profile, WalkTime::of(member, point, generator, length)?);
        let samples = sampled(point, generator)
            .map(|samples| Vec::from_iter(samples.chunks(SAMPLES_PER_LOOK).map(|look| vec![mean(look)])));
        let (basis, mut looks) = match (sustained(profile, generator, Load::Idle), samples) {
            // A shared cache makes some sizes vary far more than T does.
            (Some(looks), Some(samples)) if point.table_bytes < profile.table_bytes => {
                (Basis::SustainedWork, [looks, samples].concat())
            }
            (Some(looks), _) => (Basis::SustainedWork, looks),
            (None, Some(samples)) => (Basis::ShortSamples, samples),
            (None, None) => {
                (Basis::OneFigure, vec![vec![typical.walk_seconds.span().high / typical.walk_seconds.value]])
            }
        };
        let loaded = sustained(profile, generator, Load::Loaded);
        let load_assumed = load == Load::Loaded && loaded.is_none();
        match (load, loaded) {
            (Load::Idle, _) => {}
            (Load::Loaded, Some(loaded)) => looks = loaded,
            (Load::Loaded, None) => looks.iter_mut().flatten().for_each(|factor| *factor *= ASSUMED_LOADED),
        }
        let record = profile.sustained.as_ref();
        let load_times = |figure: fn(&Look) -> Option<f64>| {
            record.map_or(Vec::new(), |record| {
                let share = point.table_bytes.as_f64() / record.table_bytes.as_f64();
                record.looks.iter().filter_map(figure).map(|seconds| seconds * share).collect()
            })
        };
        // A stretch lasts about as long for every generator.
        let serial = WalkTime::of(member, point, Generator::Serial, length)?.walk_seconds.value;
        let serial_walks =
            record.map_or(1.0, |record| record.steps_per_stretch as f64 / length.steps() as f64);
        Some(Self {
            walks_per_stretch: serial_walks * serial / typical.walk_seconds.value,
            typical,
            basis,
            looks,
            table_loads: load_times(|look| look.table_reload_seconds),
            cold_table_loads: load_times(|look| look.table_load_seconds),
            load_assumed,
        })
    }

    /// The slowest filling and the slowest walking seldom meet, so the usual time is the upper quartile.
    pub fn table_load(&self, cold_start: bool) -> Seconds {
        let cold = quantile(&self.cold_table_loads, 1.0).filter(|_| cold_start);
        Seconds(quantile(&self.table_loads, 0.75).unwrap_or(0.0).max(cold.unwrap_or(0.0)))
    }

    /// [`Self::paces`], with each look's own loading of the table, times `slower`, spread over the walks.
    pub fn paces_with_table(&self, walks: f64, cold_start: bool, slower: f64) -> Vec<Vec<f64>> {
        let loads = if cold_start { &self.cold_table_loads } else { &self.table_loads };
        let loads = loads.iter().cycle().chain(std::iter::repeat(&0.0));
        let with_load =
            |(look, load): (Vec<f64>, &f64)| look.iter().map(|pace| pace + load * slower / walks).collect();
        self.paces(walks).zip(loads).map(with_load).collect()
    }

    /// For each look, the seconds per walk of every run of stretches as long as this many walks.
    /// A longer proof gets the whole look, which is the cautious side, as stalls average out.
    fn paces(&self, walks: f64) -> impl Iterator<Item = Vec<f64>> {
        let stretches = (walks / self.walks_per_stretch) as usize;
        self.looks.iter().map(move |look| {
            look.windows(stretches.clamp(1, look.len()))
                .map(|window| mean(window) * self.typical.walk_seconds.value)
                .collect()
        })
    }

    /// The pace that only a share `rate` was slower than. Among few, that is the slowest seen.
    pub fn slow_pace(&self, walks: f64, rate: f64) -> Seconds {
        let mut paces = Vec::from_iter(self.paces(walks).flatten());
        paces.sort_by(|a, b| b.total_cmp(a));
        let slower = ((paces.len() + 1) as f64 * rate) as usize;
        Seconds(paces[slower.saturating_sub(1).min(paces.len() / 2)].max(self.typical.walk_seconds.value))
    }
}

/// The best speed that was sustained, as a factor of the typical time.
pub fn best_factor(Covered { member, point }: Covered, generator: Generator) -> f64 {
    let best = |generator| {
        let stretches = sustained(&member.profile, generator, Load::Idle).map(|looks| looks.concat());
        stretches.or_else(|| sampled(point, generator)).into_iter().flatten().fold(1.0, f64::min)
    };
    // A core speeds up while its other hardware thread rests. What one was seen to do, all can.
    if generator == Generator::AllCores {
        best(generator).min(best(Generator::Interleaved))
    } else {
        best(generator)
    }
}
