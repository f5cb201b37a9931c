//! The one judge of a plan, new or saved. Each condition is a function.

use serde::Serialize;

use super::case::Case;
use super::evidence::content::Reading;
use super::evidence::repetitions_needed;
use super::lateness::{PeerVerdict, late_rate_supported};
use super::peers::names_where;
use super::request::TableBytes;
use super::table;
use crate::base::error::Result;
use crate::base::text::{figure, grouped, percent, some_of};
use crate::base::units::{Bytes, Seconds};
use crate::fleet::catalog::mostly_misses;
use crate::fleet::residency::Fit;
use crate::poll::plan::Plan;
use crate::poll::plan::purpose::ConditionName::{self, Affordable, MemoryBound, OnTime, Price, TimeShift};
use crate::poll::plan::purpose::{DAY, Doubt, Goal};
use crate::profile::cost::Outcome::{self, Fails, Holds, Open};
use crate::proof::terms::Terms;
use crate::walk::Length;

/// Two runs of one machine differ by about this factor.
const TOLERATED_DRIFT: f64 = 1.1;

/// A change to a request that mends a condition. None weakens its goal or its adversary.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Remedy {
    /// A random one of this size.
    NewTable(Bytes),
    LongerWalks(Length),
    MoreWalks(u64),
    ChooseM,
    NoMargin,
    MaxDeadline(Seconds),
}

#[derive(Debug, PartialEq, Serialize)]
pub struct Condition {
    pub name: ConditionName,
    #[serde(serialize_with = "Outcome::as_label")]
    pub verdict: Outcome,
    pub reason: String,
    /// Beside this, the route names the table's size and the runs.
    #[serde(skip)]
    pub remedy: Option<Remedy>,
}

impl Condition {
    fn new(name: ConditionName, verdict: Outcome, reason: String) -> Self {
        Self { name, verdict, reason, remedy: None }
    }

    fn fails(name: ConditionName, reason: String, remedy: Option<Remedy>) -> Self {
        Self { name, verdict: Fails, reason, remedy }
    }

    fn holds_but_for(name: ConditionName, reason: String, doubt: Option<String>) -> Self {
        match doubt {
            Some(doubt) => Self::new(name, Open, format!("{reason}, but {doubt}")),
            None => Self::new(name, Holds, reason),
        }
    }
}

fn any_of(names: Vec<String>) -> Option<String> {
    (!names.is_empty()).then(|| some_of(&names))
}

impl Plan {
    /// The walks of its proof or vote that even a cheat must make.
    pub(crate) fn sure_walks(&self) -> f64 {
        self.proof.sure_walks(self.purpose.enforced_share)
    }

    /// The time that they must cost the adversary, if the goal names one.
    pub(crate) fn price(&self) -> Option<Seconds> {
        self.model().price(self.proof.checking_walks())
    }

    /// The proofs that the adversary can make within one deadline.
    pub(crate) fn time_shift(&self) -> f64 {
        self.proof.deadline.0 / self.model().adversary_time(self.proof.walks()).0
    }

    /// A figure that grows as the plan falls further short of a condition.
    fn shortfall(&self, name: ConditionName) -> f64 {
        match name {
            Price => {
                self.price().map_or(1.0, |price| price.0 / self.model().adversary_time(self.sure_walks()).0)
            }
            Affordable => self.longest_deadline().0 / self.purpose.deadline_limit().0,
            TimeShift => self.time_shift(),
            OnTime | MemoryBound => 1.0,
        }
    }
}

impl Case<'_> {
    /// Even the smallest proof is over the budget, so the plan is not on offer.
    pub fn nothing_fits(&self) -> bool {
        let budget = self.plan.purpose.max_deadline_seconds.filter(|_| self.saved.is_none());
        budget.is_some_and(|budget| self.plan.longest_deadline() > budget)
    }

    /// A policy has no deadline, so nothing about one is asked of a plan for mail.
    pub fn conditions(&self) -> Result<Vec<Condition>> {
        let purpose = &self.plan.purpose;
        let mut conditions = vec![self.price()?];
        conditions.extend((!purpose.goal.is_mail()).then(|| self.on_time()));
        conditions.extend([self.memory_bound(), self.affordable()?]);
        conditions.extend(purpose.max_time_shift.map(|limit| self.time_shift_within(limit)));
        for condition in conditions.iter_mut().filter(|_| self.nothing_fits()) {
            if let (Price | OnTime, Holds | Open) | (TimeShift, _) = (condition.name, condition.verdict) {
                *condition = Condition::new(condition.name, Open, "there is no plan to judge".into());
            }
        }
        Ok(conditions)
    }

    /// The conditions that a saved plan allows to fail, unless they now fall further short than they did then.
    pub fn still_allowed(&self, saved: &Plan) -> Vec<ConditionName> {
        let is_any_late = self.peer_verdicts().iter().any(|peer| peer.is_overdue);
        let mut allowed = saved.purpose.allow.clone();
        allowed.retain(|name| self.plan.shortfall(*name) <= TOLERATED_DRIFT * saved.shortfall(*name));
        allowed.retain(|name| *name != OnTime || !is_any_late);
        allowed
    }

    /// Why the adversary may be faster than the plan takes it to be.
    fn doubt_of_adversary(&self) -> Option<String> {
        let purpose = &self.plan.purpose;
        [&purpose.adversary].into_iter().chain(&purpose.named_adversary).find_map(|adversary| {
            let name = &adversary.name;
            Some(match adversary.doubt? {
                Doubt::OnlySerial => {
                    format!("{name} has only serial figures, and may gain much by interleaving")
                }
                Doubt::Disturbed => format!("the run of {name} was disturbed, so it may be faster than that"),
            })
        })
    }

    /// Why the content may take longer than the plan takes it to.
    fn doubt_of_disks(&self) -> Option<String> {
        self.plan.purpose.goal.content()?;
        if let Some(names) = any_of(self.measured_where(|peer| !peer.planned.typical.content.is_known())) {
            return Some(format!("the speed of reading or hashing is not known for {names}"));
        }
        let names = any_of(self.measured_where(|peer| peer.reading == Reading::MaybeCached))?;
        Some(format!("the disk speed of {names} may be a cache's, and --read-rate would replace it"))
    }

    /// What the goal needs, in words and as a remedy.
    fn goal_needs(&self) -> Result<(String, Option<Remedy>)> {
        let (model, purpose) = (self.plan.model(), &self.plan.purpose);
        let ((walks, deadline), most) = (model.goal_needs()?, model.most_walks());
        let needs = format!("the goal needs a deadline of {deadline}");
        if walks <= most as f64 {
            let remedy = (deadline > purpose.deadline_limit()).then_some(Remedy::MaxDeadline(deadline));
            return Ok((needs, remedy.or(purpose.m.map(|_| Remedy::ChooseM))));
        }
        let steps = (model.length.steps() as f64 * walks / most as f64).ceil() as u64;
        let longer = steps.checked_next_power_of_two().and_then(|steps| Length::new(steps).ok());
        let needs = format!("{needs} and {walks:.2e} walks, but a proof can have {}", grouped(most));
        Ok((needs, longer.map(Remedy::LongerWalks)))
    }

    /// The proof costs the adversary what the goal asks, even if it cheats.
    fn price(&self) -> Result<Condition> {
        let Plan { proof, request, ref purpose, .. } = self.plan;
        let (model, share) = (self.plan.model(), purpose.enforced_share);
        let is_weak =
            |terms: &Terms| !terms.can_enforce(share) || terms.sure_walks(share) < terms.walks() * share.0;
        if let Some(weak) = [proof].into_iter().chain(request).find(is_weak) {
            // It has a poor m, or too few walks.
            let smallest = model.smallest()?.scheme.mean_walks();
            let is_too_small = matches!(purpose.goal, Goal::Walks(walks) if walks < smallest);
            let remedy =
                purpose.m.map(|_| Remedy::ChooseM).or(is_too_small.then_some(Remedy::MoreWalks(smallest)));
            let reason =
                format!("no check of {} makes a cheat do {} of its work", weak.scheme, percent(share.0));
            return Ok(Condition::fails(Price, reason, remedy));
        }

        let name = &purpose.adversary.name;
        let (cost, price) = (model.adversary_time(self.plan.sure_walks()), self.plan.price());
        let mut reason = match (purpose.goal, price) {
            (Goal::Content(_), Some(price)) => {
                format!("a vote costs {name} {cost}, and checking it costs a poller {price}")
            }
            (Goal::MailsPerDay(mails), _) => {
                format!(
                    "{name} can stamp {} mails a day, and the goal allows {mails}",
                    figure(DAY.0 / cost.0)
                )
            }
            (_, Some(price)) => {
                format!("a proof costs {name} {cost} even if it cheats, and the goal is {price}")
            }
            (_, None) => format!("a proof costs {name} {cost} even if it cheats"),
        };
        let mut is_paid = match purpose.goal {
            Goal::Walks(walks) => proof.scheme.mean_walks() >= walks,
            _ => price.is_none_or(|price| cost >= price),
        };
        if let (Some(request), Some(content), true) = (request, purpose.goal.content(), is_paid)
            && request.sure_walks(share)
                < model.request_demand(content, proof.walks(), request.checking_walks())
        {
            is_paid = false;
            reason = "a request costs a cheat fewer walks than answering it costs a voter".into();
        }
        if !is_paid {
            let (needs, remedy) = self.goal_needs()?;
            return Ok(Condition::fails(Price, format!("{reason}; {needs}"), remedy));
        }
        let doubt = match purpose.goal {
            Goal::Unrecorded => Some("this plan of version 1 does not record its goal".into()),
            _ => price.and_then(|_| self.doubt_of_adversary().or_else(|| self.doubt_of_disks())),
        };
        Ok(Condition::holds_but_for(Price, reason, doubt))
    }

    /// Every peer meets the deadline at the late rate.
    fn on_time(&self) -> Condition {
        let (peers, purpose) = (self.peer_verdicts(), &self.plan.purpose);
        let of_peers = |verdict: Outcome| {
            let mut found = peers.iter().filter(|peer| peer.verdict == verdict);
            let PeerVerdict { name, reason, .. } = found.next()?;
            let others = any_of(found.map(|peer| peer.name.clone()).collect());
            Some(
                format!("{name}, as {reason}")
                    + &others.map(|names| format!(" (also {names})")).unwrap_or_default(),
            )
        };
        if let Some(late) = of_peers(Fails) {
            let with_margin = if purpose.margin.is_some() { "with this --margin, " } else { "" };
            let reason = format!("{with_margin}the deadline is too short for {late}");
            return Condition::fails(OnTime, reason, purpose.margin.map(|_| Remedy::NoMargin));
        }
        let left_out =
            names_where(&self.peers, |peer| peer.runs.is_empty() && purpose.left_out.contains(&peer.name));
        if let Some(names) = any_of(left_out) {
            let reason = format!("the plan leaves out {names}, with no figures at {}", self.plan.table.size);
            return Condition::fails(OnTime, reason, None);
        }

        let (rate, needed) = (percent(purpose.late_rate().0), repetitions_needed(purpose.late_rate()));
        let least_known = self.evidence.iter().min_by_key(|peer| peer.independent_repetitions);
        let too_little = least_known.filter(|peer| peer.independent_repetitions < needed).map(|peer| {
            let (name, count) = (&peer.planned.name, peer.independent_repetitions);
            format!("a late rate of {rate} needs {needed} separate measurements from each peer, and {name} has {count}")
        });
        if let (Some(reason), Some(_)) = (&too_little, purpose.late_rate) {
            return Condition::fails(OnTime, reason.clone(), None);
        }
        let doubt = of_peers(Open)
            .map(|open| format!("it is not known for {open}"))
            .or(too_little)
            .or_else(|| self.doubt_of_disks())
            .or_else(|| Some(format!("no profile was given of {}", any_of(self.missing_from(purpose))?)));
        if let Some(reason) = doubt {
            return Condition::new(OnTime, Open, reason);
        }
        let rate = percent(late_rate_supported(&peers).unwrap_or(1.0));
        Condition::new(
            OnTime,
            Holds,
            format!("by the measurements, at most {rate} of a peer's proofs are late"),
        )
    }

    /// Every party must fetch the table from RAM.
    fn memory_bound(&self) -> Condition {
        let size = self.plan.table.size.bytes();
        let with_fit = |fit| any_of(names_where(&self.peers, |peer| table::fit(peer) == fit));
        let named = self.plan.purpose.named_adversary.as_ref();
        let named_cache = named.and_then(|adversary| Some((&adversary.name, adversary.cache_bytes?)));

        let (verdict, reason) = if let TableBytes::Compressible(share) = self.request.table {
            (
                Fails,
                format!("the table file is not random, as it compresses to {} of its size", percent(share)),
            )
        } else if self.request.table == TableBytes::FromDefaultSeed {
            (Fails, "the table file is made from the default seed, so a cheat can compute it".into())
        } else if let Some(names) = with_fit(Some(Fit::Cached)) {
            (Fails, format!("a table of {size} is wholly or partly in the cache of {names}"))
        } else if let Some((name, cache)) = named_cache.filter(|(_, cache)| !mostly_misses(size, *cache)) {
            (Fails, format!("{name}'s cache of {cache} would serve most reads of a table of {size}"))
        } else if let Some(names) = with_fit(Some(Fit::MayHit)) {
            (Open, format!("a table of {size} missed the cache when measured, but may fit that of {names}"))
        } else if let Some(names) = with_fit(None) {
            (Open, format!("it is not known whether a table of {size} misses the cache of {names}"))
        } else if self.request.table == TableBytes::NotSeen {
            (Open, "the plan's table file is missing or is another, so it may not be random".into())
        } else {
            (Holds, format!("a table of {size} is beyond every party's cache"))
        };
        let is_unfit =
            matches!(self.request.table, TableBytes::Compressible(_) | TableBytes::FromDefaultSeed);
        Condition { name: MemoryBound, verdict, reason, remedy: is_unfit.then_some(Remedy::NewTable(size)) }
    }

    /// Honest peers can spare the time.
    fn affordable(&self) -> Result<Condition> {
        let (longest, limit) = (self.plan.longest_deadline(), self.plan.purpose.deadline_limit());
        let is_mail = self.plan.purpose.goal.is_mail();
        let what = if is_mail { "a stamp takes a peer up to" } else { "the longest deadline is" };
        let reason = format!("{what} {longest}, and the limit is {limit}");
        if longest > limit {
            return Ok(Condition::fails(Affordable, reason, self.goal_needs()?.1));
        }
        // Any other goal says this in `on_time`.
        let untimed = any_of(names_where(&self.peers, |peer| is_mail && peer.runs.is_empty()));
        Ok(Condition::holds_but_for(
            Affordable,
            reason,
            untimed.map(|names| format!("it is not known for {names}")),
        ))
    }

    fn time_shift_within(&self, limit: f64) -> Condition {
        let shift = self.plan.time_shift();
        let reason = format!(
            "the adversary can make {} proofs in one deadline, and the limit is {limit}",
            figure(shift)
        );
        if shift > limit {
            let advice = "faster peers would lower that, as --prover all-cores makes them";
            return Condition::fails(TimeShift, format!("{reason}; {advice}"), None);
        }
        Condition::holds_but_for(TimeShift, reason, self.doubt_of_adversary())
    }
}
