//! The one judge of a plan, new or saved. Each condition is a function.

use std::collections::HashSet;

use super::evidence::content::Reading;
use super::evidence::{Evidence, repetitions_needed};
use super::lateness::PeerVerdict;
use super::peers::{Peer, names_where};
use super::table::{self, TableBytes};
use super::verdict::Verdict::{Fails, Holds, Open};
use super::verdict::{Condition, Remedy, Verdict};
use crate::base::error::Result;
use crate::base::text::{counted, figure, grouped, percent, some_of};
use crate::fleet::catalog::mostly_misses;
use crate::fleet::residency::Fit;
use crate::poll::plan::PlanFile;
use crate::poll::plan::purpose::{Adversary, ConditionName, DAY, Doubt, Goal, Purpose};
use crate::poll::plan::solve::{GoalNeeds, Model};
use crate::proof::challenge::SchemeKind;
use crate::walk::Length;

/// Two runs of one machine differ by about this factor.
const TOLERATED_DRIFT: f64 = 1.1;

/// A plan, and all that it is held against.
pub struct Case<'a> {
    pub plan: PlanFile,
    /// The plan's purpose, with today's peers and adversary. For a new plan it is the plan's own.
    pub today: Purpose,
    pub peers: Vec<Peer<'a>>,
    /// For the peers that have figures for the plan's table and prover.
    pub evidence: Vec<Evidence>,
    pub table: TableBytes,
}

impl Case<'_> {
    pub fn model(&self) -> Model<'_> {
        self.plan.model(&self.today)
    }

    /// The neediest first, after any that fail or are open.
    pub fn peer_verdicts(&self) -> Vec<PeerVerdict> {
        let (model, terms) = (self.model(), self.plan.terms());
        let mut verdicts: Vec<PeerVerdict> =
            self.evidence.iter().map(|peer| PeerVerdict::of(peer, &model, &terms)).collect();
        for peer in self.peers.iter().filter(|peer| !peer.can(self.plan.prover)) {
            let table = format!("a table of {}", self.plan.table.size);
            let lack = if peer.runs.is_empty() { table.as_str() } else { self.plan.prover.label() };
            verdicts.push(PeerVerdict::without_figures(&peer.name, format!("it has no figures for {lack}")));
        }
        let needs = |peer: &PeerVerdict| peer.needs_seconds.unwrap_or_default().0;
        verdicts.sort_by(|a, b| b.verdict.cmp(&a.verdict).then(needs(b).total_cmp(&needs(a))));
        verdicts
    }

    /// A policy has no deadline, so nothing about one is asked of a plan for mail.
    pub fn conditions(&self, peers: &[PeerVerdict]) -> Result<Vec<Condition>> {
        let mut conditions = vec![self.price()?];
        if !self.today.goal.is_mail() {
            conditions.push(self.on_time(peers));
        }
        conditions.extend([self.memory_bound(), self.affordable()?]);
        conditions.extend(self.today.max_time_shift.map(|limit| self.time_shift_within(limit)));
        Ok(conditions)
    }

    pub fn time_shift(&self) -> f64 {
        self.model().time_shift(&self.plan.terms().proof)
    }

    /// Those that a saved plan was made for, of which no profile was given.
    pub fn missing_from(&self, recorded: &Purpose) -> Vec<String> {
        let given: HashSet<&String> = self.peers.iter().map(|peer| &peer.name).collect();
        recorded.peers.iter().map(|peer| peer.name.clone()).filter(|name| !given.contains(name)).collect()
    }

    /// The conditions that a saved plan allows to fail, unless they now fall further short than they did then.
    pub fn still_allowed(&self, saved: &PlanFile) -> Vec<ConditionName> {
        let shortfall = |plan: &PlanFile, purpose: &Purpose, name| {
            let (model, terms) = (plan.model(purpose), plan.terms());
            let (effort, sure_walks) = model.rules.assess(&terms.proof);
            match name {
                ConditionName::Price => model
                    .price(effort.checking_walks)
                    .map_or(1.0, |price| price.0 / model.adversary_time(sure_walks).0),
                ConditionName::Affordable => terms.longest_deadline().0 / purpose.deadline_limit().0,
                ConditionName::TimeShift => model.time_shift(&terms.proof),
                ConditionName::OnTime | ConditionName::MemoryBound => 1.0,
            }
        };
        let mut allowed = saved.purpose.allow.clone();
        allowed.retain(|name| {
            shortfall(&self.plan, &self.today, *name)
                <= TOLERATED_DRIFT * shortfall(saved, &saved.purpose, *name)
        });
        if self.peer_verdicts().iter().any(|peer| peer.is_overdue) {
            allowed.retain(|name| *name != ConditionName::OnTime);
        }
        allowed
    }

    /// Why the adversary may be faster than the plan takes it to be.
    fn doubt_of_adversary(&self) -> Option<String> {
        let doubt = |adversary: &Adversary| {
            let name = &adversary.name;
            Some(match adversary.doubt? {
                Doubt::OnlySerial => {
                    format!("{name} has only serial figures, and may gain many times by interleaving")
                }
                Doubt::Disturbed => format!("the run of {name} was disturbed, so it may be faster than that"),
            })
        };
        doubt(&self.today.adversary).or_else(|| doubt(self.today.named_adversary.as_ref()?))
    }

    /// Why the content may take longer than the plan takes it to.
    fn doubt_of_disks(&self) -> Option<String> {
        self.today.goal.content()?;
        let names = |test: fn(&Evidence) -> bool| {
            let names =
                Vec::from_iter(self.evidence.iter().filter(|peer| test(peer)).map(|peer| &peer.planned.name));
            (!names.is_empty()).then(|| some_of(&names))
        };
        if let Some(names) = names(|peer| !peer.planned.typical.content.is_known()) {
            return Some(format!("the speed of reading or hashing is not known for {names}"));
        }
        names(|peer| peer.reading == Reading::MaybeCached).map(|names| {
            format!("the disk speed of {names} may be a cache's, and --read-rate would replace it")
        })
    }

    /// What the goal needs, in words and as a remedy.
    fn goal_needs(&self) -> Result<(String, Option<Remedy>)> {
        let model = self.model();
        let GoalNeeds { walks, deadline } = model.goal_needs()?;
        let most = model.rules.most_walks();
        let needs = format!("the goal needs a deadline of {deadline}");
        if walks <= most as f64 {
            let remedy =
                Some(Remedy::MaxDeadline(deadline)).filter(|_| deadline > self.today.deadline_limit());
            return Ok((needs, remedy.or(self.today.m.map(|_| Remedy::ChooseM))));
        }
        let steps = (model.length.steps() as f64 * walks / most as f64).ceil() as u64;
        let longer = steps.checked_next_power_of_two().and_then(|steps| Length::new(steps).ok());
        let needs = format!("{needs} and {walks:.2e} walks, but a proof can have {}", grouped(most));
        Ok((needs, longer.map(Remedy::LongerWalks)))
    }

    /// A proof that its checks cannot enforce has a poor m, or too few walks.
    fn enforceable(&self) -> Result<Option<Remedy>> {
        let smallest = self.model().rules.enforcing(|_| 0.0)?.scheme.mean_walks();
        Ok(match self.today.goal {
            _ if self.today.m.is_some() => Some(Remedy::ChooseM),
            Goal::Walks(walks) if walks < smallest => Some(Remedy::MoreWalks(smallest)),
            _ => None,
        })
    }

    /// The proof costs the adversary what the goal asks, even if it cheats.
    fn price(&self) -> Result<Condition> {
        let says = |verdict, reason| Condition::new(ConditionName::Price, verdict, reason);
        let (model, terms) = (self.model(), self.plan.terms());
        let (effort, sure_walks) = model.rules.assess(&terms.proof);
        let request = terms.request.map(|request| model.rules.assess(&request));
        if let Some(weak) = [Some(effort), request.map(|request| request.0)]
            .iter()
            .flatten()
            .find(|effort| !effort.is_enforced)
        {
            let share = percent(self.today.enforced_share.0);
            let reason = format!("no check of {} makes a cheat do {share} of its work", weak.scheme);
            return Ok(says(Fails, reason).mended_by(self.enforceable()?));
        }

        let name = &self.today.adversary.name;
        let cost = model.adversary_time(sure_walks);
        let price = model.price(effort.checking_walks);
        let mut reason = match (self.today.goal, price) {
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
        let mut is_paid = price.is_none_or(|price| cost >= price);
        if let Goal::Walks(walks) = self.today.goal {
            is_paid = effort.scheme.mean_walks() >= walks;
        }
        if let (Some((request, enforced)), Some(content)) = (request, self.today.goal.content()) {
            let answering = model.request_demand(content, effort.walks(), request.checking_walks);
            if is_paid && enforced < answering {
                is_paid = false;
                reason = format!(
                    "a request costs a cheat {} walks, and answering it costs a voter {} walks",
                    figure(enforced),
                    figure(answering)
                );
            }
        }
        if !is_paid {
            let (needs, remedy) = self.goal_needs()?;
            return Ok(says(Fails, format!("{reason}; {needs}")).mended_by(remedy));
        }
        let doubt = match self.today.goal {
            Goal::Unrecorded => Some("this plan of version 1 does not record its goal".into()),
            _ => price.and_then(|_| self.doubt_of_adversary().or_else(|| self.doubt_of_disks())),
        };
        Ok(match doubt {
            Some(doubt) => says(Open, format!("{reason}, but {doubt}")),
            None => says(Holds, reason),
        })
    }

    /// Every peer meets the deadline at the late rate.
    fn on_time(&self, peers: &[PeerVerdict]) -> Condition {
        let says = |verdict, reason| Condition::new(ConditionName::OnTime, verdict, reason);
        let of_peers = |verdict: Verdict| {
            let mut found = peers.iter().filter(|peer| peer.verdict == verdict);
            let first = found.next()?;
            let others: Vec<&str> = found.map(|peer| peer.name.as_str()).collect();
            let likewise =
                if others.is_empty() { String::new() } else { format!(" (also {})", some_of(&others)) };
            Some(format!("{}, as {}{likewise}", first.name, first.reason))
        };
        if let Some(late) = of_peers(Fails) {
            let remedy = self.today.margin.map(|_| Remedy::NoMargin);
            let with_margin = if remedy.is_some() { "with this --margin, " } else { "" };
            return says(Fails, format!("{with_margin}the deadline is too short for {late}"))
                .mended_by(remedy);
        }
        let left_out =
            names_where(&self.peers, |peer| peer.runs.is_empty() && self.today.left_out.contains(&peer.name));
        if !left_out.is_empty() {
            let size = self.plan.table.size;
            return says(
                Fails,
                format!("the plan leaves out {}, with no figures at {size}", some_of(&left_out)),
            );
        }

        let rate = self.today.late_rate();
        let needed = repetitions_needed(rate);
        let least_known = peers.iter().filter(|peer| peer.needs_seconds.is_some());
        let too_little = least_known
            .min_by_key(|peer| peer.independent_repetitions)
            .filter(|peer| peer.independent_repetitions < needed)
            .map(|peer| {
                format!(
                    "a late rate of {} needs {} from each peer, and {} has {}",
                    percent(rate.0),
                    counted(needed, "separate measurement"),
                    peer.name,
                    peer.independent_repetitions
                )
            });
        if let (Some(reason), Some(_)) = (&too_little, self.today.late_rate) {
            return says(Fails, reason.clone());
        }
        let missing = some_of(&self.missing_from(&self.plan.purpose));
        let doubt = of_peers(Open)
            .map(|open| format!("it is not known for {open}"))
            .or(too_little)
            .or_else(|| self.doubt_of_disks())
            .or_else(|| (!missing.is_empty()).then(|| format!("no profile was given of {missing}")));
        if let Some(reason) = doubt {
            return says(Open, reason);
        }
        let rate = percent(peers.iter().filter_map(|peer| peer.late_rate_supported).fold(0.0, f64::max));
        let is_mbound = self.plan.proof.scheme.kind() == SchemeKind::Mbound;
        let overruns = if is_mbound { ", as MBound's long searches add to the late rate" } else { "" };
        says(Holds, format!("by the measurements, at most {rate} of a peer's proofs are late{overruns}"))
    }

    /// Every party must fetch the table from RAM.
    fn memory_bound(&self) -> Condition {
        let says = |verdict, reason| Condition::new(ConditionName::MemoryBound, verdict, reason);
        let size = self.plan.table.size.bytes();
        let with_fit = |fit| some_of(&names_where(&self.peers, |peer| table::fit(peer) == fit));
        let (cached, may_hit, untried) =
            (with_fit(Some(Fit::Cached)), with_fit(Some(Fit::MayHit)), with_fit(None));
        let named = self.today.named_adversary.as_ref();
        let named_cache = named.and_then(|adversary| Some((&adversary.name, adversary.cache_bytes?)));
        let new_table = Remedy::NewTable(size);

        if let TableBytes::Compressible(share) = self.table {
            let reason =
                format!("the table file is not random, as it compresses to {} of its size", percent(share));
            says(Fails, reason).mended_by(new_table)
        } else if self.table == TableBytes::FromDefaultSeed {
            let reason =
                "the table file is made from the default seed, so a cheat can compute it and hold none";
            says(Fails, reason.into()).mended_by(new_table)
        } else if !cached.is_empty() {
            says(Fails, format!("a table of {size} is wholly or partly in the cache of {cached}"))
        } else if let Some((name, cache)) = named_cache.filter(|(_, cache)| !mostly_misses(size, *cache)) {
            says(Fails, format!("{name}'s cache of {cache} would serve most reads of a table of {size}"))
        } else if !may_hit.is_empty() {
            says(
                Open,
                format!("a table of {size} missed the cache when measured, but may fit that of {may_hit}"),
            )
        } else if !untried.is_empty() {
            says(Open, format!("it is not known whether a table of {size} misses the cache of {untried}"))
        } else if self.table == TableBytes::NotSeen {
            says(Open, "the plan's table file is missing or is another, so it may not be random".into())
        } else {
            let caches =
                self.peers.iter().filter_map(table::reported_cache).chain(named_cache.map(|named| named.1));
            let largest =
                caches.max().map(|cache| format!(", of which the largest is {cache}")).unwrap_or_default();
            says(Holds, format!("a table of {size} is beyond every party's cache{largest}"))
        }
    }

    /// Honest peers can spare the time.
    fn affordable(&self) -> Result<Condition> {
        let (longest, limit) = (self.plan.terms().longest_deadline(), self.today.deadline_limit());
        let what =
            if self.today.goal.is_mail() { "a stamp takes a peer up to" } else { "the longest deadline is" };
        let reason = format!("{what} {longest}, and the limit is {limit}");
        let says = |verdict, reason| Condition::new(ConditionName::Affordable, verdict, reason);
        // Any other goal says this in `on_time`.
        let untimed = names_where(&self.peers, |peer| self.today.goal.is_mail() && peer.runs.is_empty());
        Ok(if longest > limit {
            says(Fails, reason).mended_by(self.goal_needs()?.1)
        } else if untimed.is_empty() {
            says(Holds, reason)
        } else {
            says(Open, format!("{reason}, but it is not known for {}", some_of(&untimed)))
        })
    }

    fn time_shift_within(&self, limit: f64) -> Condition {
        let says = |verdict, reason| Condition::new(ConditionName::TimeShift, verdict, reason);
        let shift = self.time_shift();
        let reason = format!(
            "the adversary can make {} proofs within one deadline, and the limit is {limit}",
            figure(shift)
        );
        match self.doubt_of_adversary() {
            _ if shift > limit => says(
                Fails,
                format!("{reason}; faster peers would lower that, as --prover all-cores makes them"),
            ),
            Some(doubt) => says(Open, format!("{reason}, but {doubt}")),
            None => says(Holds, reason),
        }
    }
}
