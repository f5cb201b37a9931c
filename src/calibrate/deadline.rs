//! Step 3: from the evidence and the terms to the deadlines.

use super::evidence::Evidence;
use super::evidence::lateness::{Lateness, rate_supported};
use super::terms::{Efforts, walks_allowed};
use crate::base::units::{Rate, Seconds};
use crate::fleet::walk_time::WalkTime;
use crate::model::estimate::Estimate;
use crate::plan::effort::Effort;
use crate::plan::purpose::{AllowedTime, Pace};
use crate::plan::speeds::ContentSpeed;
use crate::proof::generate::Generator;
use crate::vote::listing::ContentSize;

/// What a deadline allows for, beside the evidence.
#[derive(Clone, Copy)]
pub struct Allowances {
    /// What a vote reads and hashes.
    pub content: Option<ContentSize>,
    /// Replaces all that is known of how slow peers get.
    pub margin: Option<f64>,
    pub network: Seconds,
    /// MBound is allowed the walks that leave this share of searches unfinished.
    pub late_rate: Rate,
}

/// The time that one peer is given for a proof, part by part.
#[derive(Clone)]
pub struct Need {
    /// Of its slowest run.
    pub typical: WalkTime,
    pub walks: f64,
    /// With the safety factor, as the table's loading and the content are.
    pub walking: Seconds,
    pub table_load: Seconds,
    pub stall: Seconds,
    /// Reading and hashing it.
    pub content: Seconds,
    pub network: Seconds,
}

/// One proof, and the time allowed for it.
#[derive(Clone)]
pub struct Due {
    pub effort: Effort,
    /// Of the peer that needs the longest.
    pub need: Need,
    pub deadline: Seconds,
    pub allowances: Allowances,
}

/// Terms, their deadlines, and the evidence that those rest on.
#[derive(Clone)]
pub struct Plan {
    /// For a content goal, the vote's.
    pub proof: Due,
    pub request: Option<Due>,
    /// One for each peer. Never empty.
    pub evidence: Vec<Evidence>,
    /// What the goal needs, where a budget has cut the terms down.
    pub cut_down_from: Option<Uncut>,
}

/// The most that any proof of a plan would need without a budget.
#[derive(Clone, Copy)]
pub struct Uncut {
    pub deadline: Seconds,
    pub walks: f64,
}

/// `evidence` must not be empty.
pub fn deadline(evidence: Vec<Evidence>, terms: Efforts, allowances: Allowances) -> Plan {
    Plan {
        proof: Due::of(&evidence, terms.proof, allowances),
        request: terms.request.map(|request| Due::of(&evidence, request, allowances.for_request())),
        evidence,
        cut_down_from: None,
    }
}

/// Whether every deadline for these terms would be within the limit.
pub fn fits(evidence: &[Evidence], terms: Efforts, allowances: Allowances, limit: Seconds) -> bool {
    let is_within = |effort, allowances| Due::of(evidence, effort, allowances).deadline <= limit;
    is_within(terms.proof, allowances)
        && terms.request.is_none_or(|request| is_within(request, allowances.for_request()))
}

impl Allowances {
    /// A request is made without the content.
    fn for_request(self) -> Self {
        Self { content: None, ..self }
    }
}

/// The parts of a `Need`, for any walks and content.
pub fn allowed_time(peer: &Evidence, margin: Option<f64>) -> AllowedTime {
    match margin {
        Some(margin) => AllowedTime {
            fixed_seconds: Seconds(0.0),
            walking: Pace::steady(peer.typical.time_for(margin)),
            content: peer.speed.content,
        },
        None => AllowedTime {
            fixed_seconds: peer.table_load + peer.stall,
            walking: peer.pace(),
            content: peer.slowest_content,
        },
    }
}

impl Need {
    fn of(peer: &Evidence, walks: f64, allowances: Allowances) -> Self {
        let Allowances { content, margin, network, .. } = allowances;
        let typical = peer.typical.clone();
        let content_time =
            |speed: ContentSpeed| content.map_or(Seconds(0.0), |content| speed.time_for(content));
        match margin {
            Some(margin) => Self {
                walking: typical.time_for(walks * margin),
                table_load: Seconds(0.0),
                stall: Seconds(0.0),
                content: content_time(peer.speed.content),
                typical,
                walks,
                network,
            },
            None => Self {
                walking: peer.walking_time(walks),
                table_load: peer.table_load,
                stall: peer.stall,
                content: content_time(peer.slowest_content),
                typical,
                walks,
                network,
            },
        }
    }

    pub fn longest(evidence: &[Evidence], walks: f64, allowances: Allowances) -> Self {
        let mut longest = Self::of(&evidence[0], walks, allowances);
        for peer in &evidence[1..] {
            let own = Self::of(peer, walks, allowances);
            if own.own_time() >= longest.own_time() {
                longest = own;
            }
        }
        longest
    }

    pub fn proof_time(&self) -> Seconds {
        self.walking + self.table_load + self.stall
    }

    /// All but the network.
    pub fn own_time(&self) -> Seconds {
        self.proof_time() + self.content
    }

    /// All the parts, with the interval of the step time behind them.
    pub fn total(&self) -> Estimate {
        let typical = self.typical.walk_seconds;
        let fixed = self.table_load + self.stall + self.content + self.network;
        typical.map(|walk| self.walking.0 * (walk / typical.value) + fixed.0)
    }

    /// The time for the proof, over that of its walks at the typical speed.
    pub fn margin(&self) -> f64 {
        self.proof_time().0 / self.typical.time_for(self.walks).0
    }
}

impl Due {
    fn of(evidence: &[Evidence], effort: Effort, allowances: Allowances) -> Self {
        let walks = walks_allowed(effort.scheme, allowances.late_rate) as f64;
        let need = Need::longest(evidence, walks, allowances);
        Self { effort, deadline: Seconds(need.total().value), need, allowances }
    }

    /// The same proof, by peers that work in another way.
    pub fn by(&self, evidence: &[Evidence]) -> Self {
        Self::of(evidence, self.effort, self.allowances)
    }

    pub fn need_of(&self, peer: &Evidence) -> Need {
        Need::of(peer, self.need.walks, self.allowances)
    }

    /// What the deadline leaves this peer for the table and the walks.
    pub fn time_for_proof(&self, peer: &Evidence) -> Seconds {
        Seconds(self.deadline.0 - self.need.network.0 - self.need_of(peer).content.0)
    }

    /// Whether the peer's own measurements would be late if it started after a pause. A margin is the user's word.
    pub fn is_late_when_cold(&self, peer: &Evidence) -> bool {
        let Some(load) = peer.cold_table_load() else { return false };
        self.allowances.margin.is_none()
            && load + peer.slowest_measured(self.need.walks) > self.time_for_proof(peer)
    }

    pub fn lateness(&self, peer: &Evidence) -> Lateness {
        Lateness::of(peer, self.effort.scheme, self.need.walks, self.time_for_proof(peer))
    }

    /// The proof's walks, on the peer that sets the deadline.
    pub fn typical_time(&self) -> Estimate {
        self.need.typical.walk_seconds.times(self.effort.mean_walks())
    }

    /// The proofs that fit into the deadline at this speed.
    pub fn time_shift(&self, adversary: &WalkTime) -> Estimate {
        let deadline = self.need.total();
        let deadline = deadline.times(self.deadline.0 / deadline.value);
        deadline.over(adversary.walk_seconds.times(self.effort.mean_walks()))
    }
}

impl Plan {
    pub fn prover(&self) -> Generator {
        self.proof.need.typical.generator
    }

    pub fn terms(&self) -> Efforts {
        Efforts { proof: self.proof.effort, request: self.request.as_ref().map(|request| request.effort) }
    }

    pub fn dues(&self) -> impl Iterator<Item = &Due> {
        [&self.proof].into_iter().chain(&self.request)
    }

    pub fn longest_deadline(&self) -> Seconds {
        self.dues().map(|due| due.deadline).fold(Seconds(0.0), Seconds::max)
    }

    /// How many times the walks of each of `dues` the goal needs. A request grows with its vote.
    fn shortfalls(&self) -> [f64; 2] {
        let of = |due: &Due| (due.effort.needed / due.effort.mean_walks()).max(1.0);
        let of_proof = of(&self.proof);
        [of_proof, of_proof * self.request.as_ref().map_or(1.0, of)]
    }

    pub fn most_walks_for_goal(&self) -> f64 {
        // A request that pays mostly for reading does not shrink with its vote, so it cannot be scaled back up.
        if let Some(uncut) = self.cut_down_from {
            return uncut.walks;
        }
        self.dues()
            .zip(self.shortfalls())
            .map(|(due, shortfall)| due.effort.mean_walks() * shortfall)
            .fold(0.0, f64::max)
    }

    /// The longest that the goal needs, had neither a budget nor the limit on a proof's walks cut it down.
    pub fn deadline_for_goal(&self) -> Seconds {
        let mut longest = Seconds(0.0);
        for (due, shortfall) in self.dues().zip(self.shortfalls()) {
            longest = longest.max(due.deadline + due.need.walking.times(shortfall - 1.0));
        }
        self.cut_down_from.map_or(longest, |uncut| uncut.deadline)
    }

    /// The share of a peer's repetitions in which any of the proofs would have been late.
    pub fn late_share(&self, peer: &Evidence) -> f64 {
        self.dues().map(|due| due.lateness(peer).observed).fold(0.0, f64::max)
    }

    /// The one that sets the deadline.
    pub fn slowest_peer(&self) -> &Evidence {
        let time = |peer| self.proof.need_of(peer).own_time().0;
        self.evidence.iter().max_by(|a, b| time(a).total_cmp(&time(b))).unwrap_or(&self.evidence[0])
    }

    /// The peer with the fewest independent repetitions.
    pub fn least_known(&self) -> &Evidence {
        self.evidence.iter().min_by_key(|peer| peer.independent_repetitions).unwrap_or(&self.evidence[0])
    }

    /// The worst over the peers. `None` if any of them has too few repetitions.
    pub fn late_rate_supported(&self) -> Option<f64> {
        let mut worst: f64 = 0.0;
        for peer in &self.evidence {
            let by_count = rate_supported(peer.independent_repetitions)?;
            worst = worst.max(by_count).max(self.proof.lateness(peer).chance);
        }
        Some(worst)
    }

    /// The peers that pass the test, slowest first.
    pub fn peers_where(&self, test: impl Fn(&Evidence) -> bool) -> Vec<&str> {
        let mut peers: Vec<&Evidence> = self.evidence.iter().filter(|peer| test(peer)).collect();
        peers.sort_by(|a, b| WalkTime::order(&b.typical, &a.typical));
        peers.into_iter().map(|peer| peer.peer.as_str()).collect()
    }

    /// Those whose time for the content is not known.
    pub fn peers_without_hashing(&self) -> Vec<&str> {
        let unknown = self.evidence.iter().filter(|peer| {
            self.proof.allowances.content.is_some() && peer.speed.content.hash_bytes_per_second.is_none()
        });
        unknown.map(|peer| peer.peer.as_str()).collect()
    }

    /// The margin that every repetition of every peer would have met, rounded up.
    pub fn enough_margin(&self) -> f64 {
        let mut enough: f64 = 1.0;
        for due in self.dues() {
            for peer in &self.evidence {
                enough = enough.max(due.lateness(peer).worst.0 / due.need.typical.time_for(due.need.walks).0);
            }
        }
        (10.0 * enough).ceil() / 10.0
    }
}
