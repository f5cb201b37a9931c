//! Why the profiles behind a plan might give false comfort.

use super::adversary::Named;
use super::advice::runs::Run;
use super::advice::{Advice, rounded_up};
use super::assumptions::LOADED_SLOWDOWN;
use super::commands::Files;
use super::conditions::Condition;
use super::deadline::Plan;
use super::evidence::Evidence;
use super::evidence::content::Reading;
use super::evidence::record::Basis;
use super::faults::{Fault, Verdict};
use super::setting::Setting;
use crate::base::text::some_of;
use crate::base::units::Seconds;
use crate::base::warning::{Warning, WarningKind};
use crate::fleet::Selection;
use crate::fleet::walk_time::SHORT_WALK;
use crate::plan::goal::Goal;
use crate::profile::sustained::Load;
use crate::proof::generate::Generator;
use crate::walk::DEFAULT_LENGTH;

/// Shorter stalls are a scheduler's everyday work.
const STALL_WORTH_NAMING: Seconds = Seconds(0.5);

/// Postfix gives up on a filter after this long, by default.
const LONGEST_STAMPING: Seconds = Seconds(1000.0);

/// The trials of a proof are rounded up by less than this factor.
const ROUNDING_OF_TRIALS: f64 = 1.01;

/// Whether the conditions and the advice say all that such a warning does.
pub fn repeats_a_condition(kind: &WarningKind) -> bool {
    use WarningKind::*;
    matches!(kind, GoalNotMet | LeftOut | NoHashing | NotWatched | SharedCache | TableInCache | WeakAdversary)
}

/// A judged plan.
pub struct Judged<'j, 'a> {
    pub setting: &'j Setting<'a>,
    pub plan: &'j Plan,
    pub advice: &'j Advice<'a>,
    pub files: &'j Files,
}

impl Judged<'_, '_> {
    pub fn warnings(&self, conditions: &[Condition], faults: &[Fault]) -> Vec<Warning> {
        let setting = self.setting;
        let everyone = Selection {
            size: setting.selection.size,
            covered: setting.selections().flat_map(|selection| selection.covered.clone()).collect(),
            uncovered: Vec::new(),
            left_out: Vec::new(),
        };
        let mut warnings = Vec::from_iter(self.of_goal(conditions));
        warnings.extend(faults.iter().filter_map(|fault| self.of_fault(fault)));
        warnings.extend(self.of_older_prover(&everyone));
        warnings.extend(of_profiles(&everyone, setting.options.length.steps()));
        warnings.extend(self.of_postage());
        warnings.extend(self.of_disks());
        warnings.extend(self.of_peers());
        warnings.extend(of_adversary(setting));
        warnings.extend(everyone.doubts());
        warnings
    }

    fn of_goal(&self, conditions: &[Condition]) -> Option<Warning> {
        let mut reasons = Vec::new();
        for condition in conditions.iter().filter(|condition| condition.verdict == Verdict::Fails) {
            reasons.push(format!("{} fails ({})", condition.name.name(), condition.reason));
        }
        if reasons.is_empty() {
            return None;
        }
        let message = format!("the goal is not met: {}", reasons.join(", and "));
        Some(Warning::new(WarningKind::GoalNotMet, message, self.advice.remedy(self.files)))
    }

    /// Where an interleaved figure of the first release sets the deadline or the price.
    fn of_older_prover(&self, everyone: &Selection) -> Option<Warning> {
        let is_older = |name: &String| {
            everyone
                .covered
                .iter()
                .any(|covered| covered.member.name == *name && covered.member.profile.has_older_prover())
        };
        let peer = &self.plan.proof.need.typical.machine;
        let adversary = &self.setting.priced_at().walk.machine;
        let (name, effect) = if is_older(adversary) {
            (adversary, "the price, so proofs are cheaper than they seem")
        } else if is_older(peer) && self.plan.prover() != Generator::Serial {
            (peer, "the deadline, which may be longer than it need be")
        } else {
            return None;
        };
        Some(Warning::new(
            WarningKind::OlderProver,
            format!("{name} was measured with an older, slower prover, and sets {effect}"),
            "replace its profile with a new run",
        ))
    }

    /// Scripts know these faults as warnings.
    fn of_fault(&self, fault: &Fault) -> Option<Warning> {
        let kind = match fault {
            Fault::InCache(_) => WarningKind::TableInCache,
            Fault::MayFitCache(_) => WarningKind::SharedCache,
            Fault::LeftOut(_) => WarningKind::LeftOut,
            Fault::NoHashing(_) => WarningKind::NoHashing,
            Fault::WeakAdversary { .. } => WarningKind::WeakAdversary,
            _ => return None,
        };
        let remedy = if fault.fails() { self.advice.remedy(self.files) } else { self.after_measuring(&[]) };
        Some(Warning::new(kind, fault.describe(self.setting.selection.size), remedy))
    }

    /// Advice to measure these peers at the recommended table size, and all who lack it.
    fn after_measuring(&self, names: &[&str]) -> String {
        let table = &self.advice.table;
        let mut profiles: Vec<_> = table.to_measure.iter().map(|member| &member.profile).collect();
        for peer in self.setting.peers.iter().filter(|peer| names.contains(&peer.name.as_str())) {
            if peer.all_profiles().any(|profile| profile.at(table.size).is_some()) {
                profiles.push(&peer.runs[0].member.profile);
            }
        }
        let runs: Vec<Run> =
            profiles.into_iter().map(|like| Run { like, table: table.size, late_rate: None }).collect();
        self.advice.at_table(&runs, self.files).unwrap_or_else(|| "no larger table can be had".into())
    }

    /// A price that stops a far faster machine can stop honest senders too.
    fn of_postage(&self) -> Option<Warning> {
        let Goal::MailsPerDay(mails) = self.setting.options.goal else { return None };
        let due = &self.plan.proof;
        let stamping = Seconds(due.typical_time().value);
        if stamping <= LONGEST_STAMPING {
            return None;
        }
        let for_goal = due.need.typical.time_for(due.effort.needed).max(stamping);
        Some(Warning::new(
            WarningKind::CostlyPostage,
            format!(
                "an honest sender needs {stamping} for one mail, which is longer than mail servers wait for a filter"
            ),
            format!(
                "pass --mails-per-day {}",
                rounded_up(mails * ROUNDING_OF_TRIALS * for_goal.0 / LONGEST_STAMPING.0)
            ),
        ))
    }

    fn of_disks(&self) -> Vec<Warning> {
        let Self { setting, plan, .. } = self;
        let mut warnings = Vec::new();
        if plan.proof.allowances.content.is_none() {
            return warnings;
        }
        let names = plan.peers_where(|peer| peer.read_only_small_files);
        if !names.is_empty() {
            warnings.push(Warning::new(
                WarningKind::SmallFiles,
                format!(
                    "these peers' disks were measured on small files, so the price and the deadline may be far too high for larger ones: {}",
                    some_of(&names)
                ),
                "if the content has larger files, replace their profiles with runs whose --content has such files",
            ));
        }
        let is_used = plan.evidence.iter().any(|peer| peer.reading == Reading::Given);
        if setting.options.read_bytes_per_second.is_some() && !is_used {
            warnings.push(Warning::new(
                WarningKind::UnusedFlag,
                "--read-rate changes nothing, as each peer's own disk was measured",
                "leave it out, or measure the slower disk with `mbfbench run --content`",
            ));
        }
        warnings
    }

    fn of_peers(&self) -> Vec<Warning> {
        let Self { setting, plan, .. } = self;
        let mut warnings = Vec::new();
        let mut warn = |kind, fault: &str, names: &[&str], remedy: &dyn Fn() -> String| {
            if !names.is_empty() {
                warnings.push(Warning::new(kind, format!("{fault}: {}", some_of(names)), remedy()));
            }
        };
        if setting.options.margin.is_some() {
            warn(
                WarningKind::ThinMargin,
                "these peers were measured to be slower than the margin allows",
                &plan.peers_where(|peer| plan.late_share(peer) > 0.0),
                &|| "leave out --margin".into(),
            );
        } else {
            let longest = plan.evidence.iter().map(|peer| peer.stall).fold(Seconds(0.0), Seconds::max);
            warn(
                WarningKind::Stall,
                &format!(
                    "the deadline allows for one stall of {longest}, as these peers stopped while they were measured"
                ),
                &plan.peers_where(|peer| peer.stall >= STALL_WORTH_NAMING),
                &|| "if that will not recur, replace their profiles with new ones".into(),
            );
            let names = plan.peers_where(|peer| peer.basis() < Basis::SustainedWork);
            warn(
                WarningKind::NotWatched,
                "these peers have no sustained work on such a table, so their variation is little known and the time to load it is assumed",
                &names,
                &|| self.after_measuring(&names),
            );
        }
        if setting.options.load == Load::Loaded {
            let names = plan.peers_where(Evidence::is_load_assumed);
            let way = plan.prover().label();
            warn(
                WarningKind::NoLoaded,
                &format!(
                    "these peers were not measured {way} under load, which takes two CPUs, and are assumed to take {LOADED_SLOWDOWN} times as long"
                ),
                &names,
                &|| self.after_measuring(&names),
            );
        }
        warnings
    }
}

fn of_profiles(everyone: &Selection, length: u64) -> Vec<Warning> {
    let mut warnings = Vec::new();
    warnings.extend(everyone.warning(
        WarningKind::Noisy,
        "these profiles were measured in poor conditions",
        "see their own warnings, and replace them with new ones",
        |member, _| member.profile.warnings.iter().any(|warning| warning.kind.spoils_times()),
    ));
    warnings.extend(everyone.warning(
        WarningKind::ShortWalks,
        "these profiles' walks were so short that hashing is much of their step time",
        &format!("replace them with runs that have -l {}", length.min(DEFAULT_LENGTH.steps())),
        |member, _| member.profile.walk_length().is_some_and(|own| own < SHORT_WALK && own != length),
    ));
    warnings
}

fn of_adversary(setting: &Setting) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if !matches!(setting.parties.adversary, Named::Nobody | Named::Profiles(_)) {
        return warnings;
    }
    let machines = setting.adversary_selection.as_ref().unwrap_or(&setting.selection);
    warnings.extend(machines.warning(
        WarningKind::NoInterleaved,
        "the real time shift may be many times larger, as these profiles lack interleaved or all-core figures",
        "measure the fastest with `mbfbench run`, or name one of `mbfbench catalog` with --adversary",
        |_, point| point.interleaved_ns_per_step.is_none() || point.all_cores_ns_per_step.is_none(),
    ));
    warnings.extend(machines.warning(
        WarningKind::FewCpus,
        "the all-core figures of these profiles used only some CPUs",
        "replace them with runs on all",
        |member, _| member.profile.warnings.iter().any(|warning| warning.kind == WarningKind::FewCpus),
    ));
    warnings
}
