//! Why a goal is not met, and the flags that would meet it. Each is tried before it is advised.

use super::Options;
use super::effort::{Effort, Goal, gives_up};
use super::setting::{Profiles, Setting};
use crate::base::error::Result;
use crate::base::text::{figure, percent, some_of};
use crate::base::units::{BytesPerSecond, Rate};
use crate::base::warning::{Warning, WarningKind};
use crate::proof::challenge::{MOST_TRIALS, SchemeKind};
use crate::proof::design::RangeDesign;
use crate::walk::Length;

/// Slower than any machine that has been measured, for one whose speed nobody knows.
const EXAMPLE_HASH_RATE: BytesPerSecond = BytesPerSecond(100.0 * 1024.0 * 1024.0);

fn effort_faults(effort: &Effort, options: &Options) -> Vec<String> {
    let (scheme, kind) = (effort.scheme, effort.scheme.kind());
    let short = match scheme.mean_walks() < MOST_TRIALS && kind == SchemeKind::Range {
        true => format!("checking {scheme} costs more than making it, at any N"),
        false => format!("it needs {} walks, more than {kind} proofs can have", figure(effort.needed)),
    };
    let (share, rate) = (percent(options.enforced_share.0), options.false_reject.0);
    let faults = [
        (!effort.is_enough()).then_some(short),
        (!effort.is_enforced()).then(|| {
            format!("{scheme} cannot enforce {share} of the effort at a false-reject rate of {rate:e}")
        }),
        gives_up(scheme, options).then(|| format!("{scheme} gives up more often than the miss rate allows")),
    ];
    faults.into_iter().flatten().collect()
}

fn without_hashing<'a>(setting: &'a Setting) -> Vec<&'a str> {
    let lacking = setting.peers.iter().filter(|peer| peer.content_time(&setting.options).is_none());
    lacking.map(|peer| peer.name.as_str()).collect()
}

fn left_out<'a>(setting: &'a Setting) -> Vec<&'a str> {
    let selections = [&setting.selection].into_iter().chain(&setting.adversary_selection);
    selections.flat_map(|selection| &selection.left_out).map(|left| left.name.as_str()).collect()
}

fn faults(setting: &Setting) -> Result<Vec<String>> {
    let mut faults = Vec::new();
    for (names, fault) in [
        (left_out(setting), "the plan leaves out"),
        (without_hashing(setting), "no hashing speed is known for"),
    ] {
        faults.extend((!names.is_empty()).then(|| format!("{fault} {}", some_of(&names))));
    }
    for kind in [SchemeKind::Mbound, SchemeKind::Range] {
        let efforts = setting.efforts(kind)?;
        let of_vote = effort_faults(&efforts.vote, &setting.options);
        let request = efforts.request.filter(|_| of_vote.is_empty());
        let of_request = request.iter().flat_map(|request| effort_faults(&request.effort, &setting.options));
        faults.extend(of_request.map(|fault| format!("for the poller's request, {fault}")).chain(of_vote));
    }
    Ok(faults)
}

/// Options, and the flags that give them.
#[derive(Clone)]
struct Changed {
    options: Options,
    flags: Vec<String>,
}

impl Changed {
    fn with(&self, flag: String, options: Options) -> Self {
        Self { options, flags: self.flags.iter().cloned().chain([flag]).collect() }
    }

    /// Itself, then with m chosen by its count alone, which no number of trials makes costly to check.
    fn with_m(self) -> Vec<Self> {
        let Options { false_reject, enforced_share, goal, m, .. } = self.options;
        let trials = if let Goal::Walks(walks) = goal { walks } else { MOST_TRIALS };
        let chosen =
            RangeDesign::choose(trials, None, false_reject, enforced_share).ok().filter(|_| m.is_some());
        let other = chosen.map(|design| trials.ilog2() - design.scheme.zeros());
        let changed = other.map(|m| self.with(format!("-m {m}"), Options { m: Some(m), ..self.options }));
        [self].into_iter().chain(changed).collect()
    }

    /// Itself, then ever further from it: more or fewer walks where they are named, or else longer ones.
    fn with_effort(&self) -> Vec<Self> {
        let options = self.options;
        let others: Vec<Self> = match options.goal {
            Goal::Walks(walks) => {
                let larger = (walks.ilog2() + 1..=31).map(|e| 1 << e);
                let trials = larger.chain((walks > 1 << 31).then_some(1 << 31));
                trials
                    .map(|trials| {
                        self.with(
                            format!("--trials {trials}"),
                            Options { goal: Goal::Walks(trials), ..options },
                        )
                    })
                    .collect()
            }
            _ => {
                let lengths =
                    (1..).map_while(|doubling| Length::new(options.length.steps() << doubling).ok());
                lengths
                    .map(|length| self.with(format!("-l {}", length.steps()), Options { length, ..options }))
                    .collect()
            }
        };
        [self.clone()].into_iter().chain(others).collect()
    }
}

fn remedy(profiles: Profiles, setting: &Setting) -> String {
    let mut base = Changed { options: setting.options, flags: Vec::new() };
    if !left_out(setting).is_empty() {
        let Some(size) = profiles.common_sizes().pop() else {
            return "measure those left out as their reasons say, as no size is covered by all".into();
        };
        base = base.with(
            format!("--table-size {}", size.flag()),
            Options { table_bytes: Some(size), ..base.options },
        );
    }
    let lacks_hashing =
        Setting::new(profiles, base.options).is_ok_and(|setting| !without_hashing(&setting).is_empty());
    if lacks_hashing {
        base = base.with(
            "--hash-rate 100MiB/s".into(),
            Options { hash_bytes_per_second: Some(EXAMPLE_HASH_RATE), ..base.options },
        );
    }
    let laxer = base.with("--enforce 0.8".into(), Options { enforced_share: Rate(0.8), ..base.options });
    let candidates = [base, laxer].into_iter().flat_map(|base| base.with_effort()).flat_map(Changed::with_m);
    let meets = |changed: &Changed| {
        !changed.flags.is_empty()
            && Setting::new(profiles, changed.options)
                .and_then(|setting| faults(&setting))
                .is_ok_and(|faults| faults.is_empty())
    };
    match candidates.into_iter().find(meets) {
        Some(Changed { flags, .. }) if lacks_hashing => {
            format!("pass {}, but with their real speed", flags.join(" "))
        }
        Some(Changed { flags, .. }) => format!("pass {}", flags.join(" ")),
        None => "no single proof can carry it, so ask for less effort, and demand several proofs".into(),
    }
}

/// One warning for all the faults, since mending one alone can cause another.
pub fn unmet_goal(profiles: Profiles, setting: &Setting) -> Result<Option<Warning>> {
    let faults = faults(setting)?;
    Ok((!faults.is_empty()).then(|| {
        Warning::new(
            WarningKind::GoalNotMet,
            format!("the goal is not met: {}", faults.join(", and ")),
            remedy(profiles, setting),
        )
    }))
}
