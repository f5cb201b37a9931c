//! What is wrong with a plan's terms, and the flags that would mend it. Each is tried before it is advised.

use super::options::Options;
use super::setting::Setting;
use super::terms::gives_up;
use crate::base::error::Result;
use crate::base::text::{figure, percent, some_of};
use crate::base::units::BytesPerSecond;
use crate::plan::effort::Effort;
use crate::plan::goal::Goal;
use crate::proof::challenge::{LARGEST_E, MOST_TRIALS, SchemeKind};
use crate::proof::design::{RangeDesign, USUAL_SHARE};
use crate::walk::Length;

/// Slower than any machine that has been measured, for one whose speed nobody knows.
const EXAMPLE_HASH_RATE: BytesPerSecond = BytesPerSecond(100.0 * 1024.0 * 1024.0);

fn effort_faults(effort: &Effort, options: &Options) -> Vec<String> {
    let scheme = effort.scheme;
    let mut faults = Vec::new();
    if !effort.is_enough() {
        if scheme.kind() == SchemeKind::Range && scheme.mean_walks() < MOST_TRIALS {
            faults.push(format!("checking {scheme} costs more than making it, at any N"));
        } else {
            faults.push(format!(
                "it needs {} walks, more than {} proofs can have",
                figure(effort.needed),
                scheme.kind()
            ));
        }
    }
    if !effort.is_enforced() {
        let share = percent(options.enforced_share.0);
        faults.push(format!(
            "{scheme} cannot enforce {share} of the effort at a false-reject rate of {:e}",
            options.false_reject.0
        ));
    }
    if gives_up(scheme, options.late_rate) {
        faults.push(format!("{scheme} gives up more often than the late rate allows"));
    }
    faults
}

fn without_hashing(setting: &Setting) -> Vec<String> {
    let Ok(plan) = setting.recommended_plan() else { return Vec::new() };
    plan.peers_without_hashing().into_iter().map(String::from).collect()
}

pub fn faults(setting: &Setting) -> Result<Vec<String>> {
    let mut faults = Vec::new();
    let left_out: Vec<String> = setting.left_out().into_iter().map(|left| left.name).collect();
    if !left_out.is_empty() {
        faults.push(format!("the plan leaves out {}", some_of(&left_out)));
    }
    let unknown = without_hashing(setting);
    if !unknown.is_empty() {
        faults.push(format!("no hashing speed is known for {}", some_of(&unknown)));
    }
    for kind in [SchemeKind::Mbound, SchemeKind::Range] {
        let efforts = setting.plan(kind, setting.prover)?.terms();
        let of_proof = effort_faults(&efforts.proof, &setting.options);
        if of_proof.is_empty()
            && let Some(request) = efforts.request
        {
            for fault in effort_faults(&request, &setting.options) {
                faults.push(format!("for the poller's request, {fault}"));
            }
        }
        faults.extend(of_proof);
    }
    Ok(faults)
}

/// Options, and the flags that give them.
#[derive(Clone)]
pub struct Changed {
    pub options: Options,
    pub flags: Vec<String>,
    /// One flag holds an example, which the user must replace.
    pub has_example_speed: bool,
}

impl Changed {
    pub fn nothing(options: Options) -> Self {
        Self { options, flags: Vec::new(), has_example_speed: false }
    }

    fn with(&self, flag: String, options: Options) -> Self {
        let mut changed = Self { options, ..self.clone() };
        changed.flags.push(flag);
        changed
    }

    /// Itself, then with an m whose count alone enforces the effort, which no number of trials makes costly to check.
    fn with_other_m(self) -> Vec<Self> {
        let Options { false_reject, enforced_share, goal, m, .. } = self.options;
        let trials = if let Goal::Walks(walks) = goal { walks } else { MOST_TRIALS };
        if m.is_some()
            && let Ok(design) = RangeDesign::choose(trials, None, false_reject, enforced_share)
        {
            let m = trials.ilog2() - design.scheme.zeros();
            let changed = self.with(format!("-m {m}"), Options { m: Some(m), ..self.options });
            return vec![self, changed];
        }
        vec![self]
    }

    /// Itself, then ever further from it: more or fewer walks where they are named, or else longer ones.
    fn with_other_effort(&self) -> Vec<Self> {
        let options = self.options;
        let mut all = vec![self.clone()];
        if let Goal::Walks(walks) = options.goal {
            for e in (walks.ilog2() + 1).min(LARGEST_E)..=LARGEST_E {
                let trials = 1 << e;
                all.push(
                    self.with(format!("--trials {trials}"), Options { goal: Goal::Walks(trials), ..options }),
                );
            }
            return all;
        }
        let mut steps = 2 * options.length.steps();
        while let Ok(length) = Length::new(steps) {
            all.push(self.with(format!("-l {steps}"), Options { length, ..options }));
            steps *= 2;
        }
        all
    }
}

fn is_sound(setting: &Setting, options: Options) -> bool {
    let faults = Setting::new(setting.parties, options).and_then(|setting| faults(&setting));
    faults.is_ok_and(|faults| faults.is_empty())
}

/// Flags that leave no fault, or else advice in words. They are found together, as mending one fault can cause another.
pub fn mend(setting: &Setting) -> std::result::Result<Changed, &'static str> {
    let mut base = Changed::nothing(setting.options);
    if !setting.left_out().is_empty() {
        let Some(size) = setting.parties.largest_common_size() else {
            return Err(
                "measure those left out as their reasons say, as the profiles have no table size in common",
            );
        };
        base = base.with(
            format!("--table-size {}", size.flag()),
            Options { table_bytes: Some(size), ..base.options },
        );
    }
    if Setting::new(setting.parties, base.options).is_ok_and(|setting| !without_hashing(&setting).is_empty())
    {
        base = base.with(
            "--hash-rate 100MiB/s".into(),
            Options { hash_bytes_per_second: Some(EXAMPLE_HASH_RATE), ..base.options },
        );
        base.has_example_speed = true;
    }
    let laxer = base.with(
        format!("--enforce {}", USUAL_SHARE.0),
        Options { enforced_share: USUAL_SHARE, ..base.options },
    );
    for start in [base, laxer] {
        for candidate in start.with_other_effort().into_iter().flat_map(Changed::with_other_m) {
            if !candidate.flags.is_empty() && is_sound(setting, candidate.options) {
                return Ok(candidate);
            }
        }
    }
    Err("no single proof can carry it, so ask for less effort, and demand several proofs")
}
