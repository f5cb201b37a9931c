//! The changes of flags that might mend each fault, the most modest first. `search` tries them.

use crate::base::units::{Bytes, BytesPerSecond, Seconds};
use crate::calibrate::adversary::Named;
use crate::calibrate::deadline::Plan;
use crate::calibrate::faults::Fault;
use crate::calibrate::options::{DEFAULT_LATE_RATE, Options};
use crate::calibrate::setting::{Choices, Setting};
use crate::calibrate::table;
use crate::catalog::{self, Choice};
use crate::plan::goal::Goal;
use crate::proof::challenge::MOST_TRIALS;
use crate::proof::design::{DEFAULT_FALSE_REJECT, RangeDesign, USUAL_SHARE};
use crate::proof::generate::Generator;
use crate::walk::Length;

/// Slower than any machine that has been measured, for one whose speed nobody knows.
const EXAMPLE_HASH_RATE: BytesPerSecond = BytesPerSecond(100.0 * 1024.0 * 1024.0);

/// A longer deadline than this is advised only where nothing else helps.
const TWO_DAYS: Seconds = Seconds(2.0 * 86_400.0);

/// How often a goal that is too large is halved before it is given up.
const HALVINGS: i32 = 6;

/// To two significant digits.
pub fn rounded_up(figure: f64) -> f64 {
    let step = 10f64.powf(figure.log10().floor() - 1.0);
    format!("{:.1e}", (figure / step).ceil() * step).parse().unwrap_or(figure)
}

/// To whole hours, minutes, seconds or milliseconds, and by a tenth at most.
fn time_rounded_up(time: Seconds) -> Seconds {
    match [3600.0, 60.0, 1.0].into_iter().find(|unit| time.0 >= 10.0 * unit) {
        Some(unit) => Seconds((time.0 / unit).ceil() * unit),
        None => Seconds(rounded_up(time.0)),
    }
}

impl Fault {
    pub(super) fn changes<'a>(&self, setting: &Setting<'a>, plan: &Plan) -> Vec<Choices<'a>> {
        let choices = setting.choices();
        let options = setting.options;
        let with = |options| Choices { options, ..choices };
        match self {
            Self::TooManyWalks { .. }
            | Self::CutDown { .. }
            | Self::TooLong { .. }
            | Self::NothingFits { .. } => within_budget(setting, plan),
            Self::CheckingCostsMore(_) | Self::NotEnforced { .. } => {
                other_terms(options).into_iter().map(with).collect()
            }
            Self::WeakAdversary { .. } => {
                let any_generator = Options { generator: None, ..options };
                vec![with(any_generator), Choices { adversary: Named::Nobody, options: any_generator }]
            }
            Self::LeftOut(_)
            | Self::AdversaryLeftOut(_)
            | Self::InCache(_)
            | Self::InAdversaryCache { .. } => {
                vec![with(options.at_table(table::nearest_measured(setting.parties, setting.selection.size)))]
            }
            Self::NotRandom { .. } => vec![with(Options { table_file: None, ..options })],
            Self::NoHashing(_) => {
                vec![with(Options { hash_bytes_per_second: Some(EXAMPLE_HASH_RATE), ..options })]
            }
            Self::SeenLate { .. } => {
                [Some(plan.enough_margin()), None].map(|margin| with(Options { margin, ..options })).into()
            }
            Self::UnsupportedRate { .. } => vec![with(Options { late_rate: DEFAULT_LATE_RATE, ..options })],
            Self::ShiftOverLimit { .. } => {
                let shift = plan.proof.time_shift(&setting.priced_at().walk).value;
                let mut changes = Vec::new();
                for prover in faster_provers(setting) {
                    changes.push(with(Options { prover: Some(prover), ..options }));
                }
                changes.push(with(Options { max_time_shift: Some(rounded_up(shift)), ..options }));
                changes
            }
            // The rest leave a condition open, or are of a saved plan, which no flag changes.
            _ => Vec::new(),
        }
    }
}

fn faster_provers(setting: &Setting) -> Vec<Generator> {
    Generator::ALL.into_iter().filter(|prover| *prover > setting.prover && setting.all_can(*prover)).collect()
}

/// The machines of the catalog that are slower than the adversary and cannot hold the table, fastest first.
fn slower_adversaries<'a>(setting: &Setting<'a>) -> Vec<Choices<'a>> {
    let size = setting.selection.size;
    let rate = setting.options.length.steps() as f64 / setting.priced_at().walk.walk_seconds.value;
    let mut changes = Vec::new();
    for machine in catalog::all_at(size) {
        if machine.steps_per_second.0 < rate
            && catalog::mostly_misses(size, machine.cache_bytes)
            && let Some(choice) = Choice::find(machine.name)
        {
            changes.push(Choices { adversary: Named::Catalog(choice), options: setting.options });
        }
    }
    changes
}

/// Walks that are long enough for the goal to need no more of them than a proof can have.
fn longer_walks(options: Options, plan: &Plan) -> Vec<Options> {
    let excess = plan.most_walks_for_goal() / MOST_TRIALS as f64;
    if excess <= 1.0 {
        return vec![options];
    }
    let least = (options.length.steps() as f64 * excess).log2().ceil();
    // Hashing is less of a longer walk, so it takes less than its share of the time.
    let lengths = (0..4).filter_map(|more| Length::new((least + f64::from(more)).exp2() as u64).ok());
    lengths.map(|length| Options { length, ..options }).collect()
}

fn smaller_goal(options: Options, share: f64) -> Options {
    let power_below = |figure: f64| 1 << ((figure * share) as u64).max(1).ilog2();
    let goal = match options.goal {
        Goal::Walks(walks) => Goal::Walks(power_below(walks as f64)),
        Goal::EffortSeconds(time) => Goal::EffortSeconds(time_rounded_up(time.times(share))),
        Goal::MailsPerDay(mails) => Goal::MailsPerDay(rounded_up(mails / share)),
        Goal::Content { size_bytes, hash, .. } => {
            Goal::Content { size_bytes: Bytes(power_below(size_bytes.as_f64())), files: 1, hash }
        }
        Goal::DeadlineSeconds(_) => options.goal,
    };
    Options { goal, content_is_path: false, ..options }
}

/// For a goal that takes peers longer than they can afford, or more walks than a proof can have.
fn within_budget<'a>(setting: &Setting<'a>, plan: &Plan) -> Vec<Choices<'a>> {
    let choices = setting.choices();
    let options = setting.options;
    let with = |options| Choices { options, ..choices };
    let needs = plan.deadline_for_goal();
    let longer_walks = longer_walks(options, plan);
    let mut longer_deadlines = Vec::new();
    for factor in [1.0, 1.1, 2.0] {
        for options in &longer_walks {
            longer_deadlines.push(with(options.within(time_rounded_up(needs.times(factor)))));
        }
    }
    let (tolerable, last_resort): (Vec<Choices>, Vec<Choices>) =
        longer_deadlines.into_iter().partition(|choices| choices.options.deadline_limit() <= TWO_DAYS);
    let is_named = !matches!(choices.adversary, Named::Nobody);
    let slower = if is_named { slower_adversaries(setting) } else { Vec::new() };

    let mut changes: Vec<Choices> = longer_walks.iter().copied().map(with).collect();
    for prover in faster_provers(setting) {
        changes.extend(longer_walks.iter().map(|options| with(Options { prover: Some(prover), ..*options })));
    }
    // A day is only our limit, so it may give a little. One that was given is the user's.
    if options.max_deadline_seconds.is_none() {
        changes.extend([tolerable, slower].concat());
    } else {
        changes.extend([slower, tolerable].concat());
    }
    if is_named {
        changes.push(Choices { adversary: Named::Nobody, options });
    }
    let share = (options.deadline_limit().0 / needs.0).min(1.0);
    for halving in 0..HALVINGS {
        changes.push(with(smaller_goal(options, 0.9 * share * 0.5f64.powi(halving))));
    }
    changes.extend(last_resort);
    changes
}

/// Another m, more walks where the user names them, and then laxer checks.
fn other_terms(options: Options) -> Vec<Options> {
    let usual_share = Options { enforced_share: USUAL_SHARE, ..options };
    let mut changes = Vec::new();
    for start in [options, usual_share, Options { false_reject: DEFAULT_FALSE_REJECT, ..usual_share }] {
        let mut goals = vec![start.goal];
        if let Goal::Walks(walks) = start.goal {
            goals.extend((walks.ilog2() + 1..=MOST_TRIALS.ilog2()).map(|e| Goal::Walks(1 << e)));
        }
        for goal in goals {
            let options = Options { goal, ..start };
            changes.push(options);
            changes.extend(with_enforcing_m(options));
        }
    }
    changes
}

/// In place of a given m, one whose count alone enforces the effort, which no number of trials makes costly to check.
fn with_enforcing_m(options: Options) -> Option<Options> {
    options.m?;
    let trials = if let Goal::Walks(walks) = options.goal { walks } else { MOST_TRIALS };
    let design = RangeDesign::choose(trials, None, options.false_reject, options.enforced_share).ok()?;
    Some(Options { m: Some(trials.ilog2() - design.scheme.zeros()), ..options })
}
