//! Checking proofs: the cheapest test first, stopping at the first fault.

use rand::Rng;

use super::challenge::{Challenge, Scheme, SchemeKind};
use super::cheating::Checks;
use super::design::{DEFAULT_FALSE_REJECT, USUAL_SHARE};
use super::terms::{ALL, Terms};
use super::wire::Proof;
use super::{OnWalks, audit};
use crate::base::error::{Error, ensure};
use crate::base::random;
use crate::base::units::{Rate, Seconds, Walks};
use crate::walk::on_demand::{OnDemand, Table, WalkSource};

/// Why a proof was rejected.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Fault {
    #[error("the proof is empty")]
    Empty,
    #[error("an MBound proof is one index, but this lists {0}")]
    NotOneIndex(usize),
    #[error("the proof lists {listed} indices, fewer than the minimum count of {minimum}")]
    TooFew { listed: usize, minimum: u64 },
    #[error("index {0} is repeated or out of order: the list must ascend")]
    Unordered(u64),
    #[error("index {index} is out of range: the last allowed is {last}")]
    OutOfRange { index: u64, last: u64 },
    #[error(
        "index {0} does not hit: either the proof is forged or made for other terms, or one side's table is damaged, which `mbfbench table check` shows"
    )]
    Forged(u64),
    #[error(
        "the audit found index {0}, which hits but is not listed: either the search was cut short, or one side's table is damaged, which `mbfbench table check` shows"
    )]
    Omitted(u64),
    #[error("the table's file could not be read, so nothing is known of the proof")]
    UnreadableTable,
    #[error("it is late: it came {taken} after the nonce was issued, and the deadline is {deadline}")]
    Late { taken: Seconds, deadline: Seconds },
    /// Any of those, with what the checker knows of its cause.
    #[error("{0}")]
    Explained(String),
}

/// What a verifier concluded.
#[derive(Clone, Debug)]
#[must_use]
pub struct Verdict {
    pub(crate) fault: Option<Fault>,
    pub(crate) walks: Walks,
}

impl Verdict {
    /// Whether the proof passed every check that was made.
    pub fn accepted(&self) -> bool {
        self.fault.is_none()
    }

    /// Why the proof was rejected, if it was.
    pub fn reason(&self) -> Option<String> {
        self.fault.as_ref().map(Fault::to_string)
    }

    /// The walks that the verifier spent.
    pub fn walks(&self) -> u64 {
        self.walks.0
    }
}

/// Checks proofs. By default it walks every listed index, and audits enough of the gaps between them to
/// enforce 80% of the effort. [`Self::effort_enforced`] tells where a challenge does not allow that.
///
/// The settings bear on range proofs only: an MBound proof always takes one walk.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Verifier {
    check: u64,
    audit: Option<u64>,
    false_reject: Rate,
}

impl Default for Verifier {
    fn default() -> Self {
        Self { check: ALL, audit: None, false_reject: DEFAULT_FALSE_REJECT }
    }
}

impl Verifier {
    /// The default verifier, with its audit for this challenge worked out once.
    pub fn for_challenge(challenge: &Challenge) -> Self {
        Self::default().enforcing(challenge.scheme)
    }

    /// Walks only a random sample of this many listed indices, and always at least one.
    pub fn check(self, indices: u64) -> Self {
        Self { check: indices.max(1), ..self }
    }

    /// Spends up to this many further walks looking for hits left out, whatever they enforce. `u64::MAX`
    /// audits every gap.
    pub fn audit(self, walks: u64) -> Self {
        Self { audit: Some(walks), ..self }
    }

    /// The share of honest proofs that may be rejected as too short. The default is 1e-6.
    pub fn false_reject(self, rate: f64) -> Result<Self, Error> {
        Ok(Self { false_reject: Rate::new(rate)?, ..self })
    }

    /// Checks a proof, with random choices that the prover cannot foresee.
    ///
    /// If a table from [`Table::open`] cannot be read, the proof is not accepted.
    pub fn verify(&self, table: &Table, challenge: &Challenge, proof: &Proof) -> Verdict {
        self.try_verify(table, challenge, proof)
            .unwrap_or(Verdict { fault: Some(Fault::UnreadableTable), walks: Walks(0) })
    }

    /// [`Self::verify`], but a table that cannot be read is an error.
    pub fn try_verify(&self, table: &Table, challenge: &Challenge, proof: &Proof) -> Result<Verdict, Error> {
        self.run(table, challenge, proof, &|_| ())
    }

    /// From flags or a policy.
    pub(crate) fn from_parts(
        check: Option<u64>,
        audit: Option<u64>,
        false_reject: Option<f64>,
    ) -> Result<Self, Error> {
        ensure!(check != Some(0), "checking no index would accept any list", "check at least 1");
        let false_reject = false_reject.map_or(Ok(DEFAULT_FALSE_REJECT), Rate::new)?;
        Ok(Self { check: check.unwrap_or(ALL), audit, false_reject })
    }

    pub(crate) fn of(terms: Terms) -> Self {
        Self { check: terms.check, audit: Some(terms.audit), false_reject: terms.false_reject }
    }

    /// With the audit that enforces the usual share, unless one has been set.
    pub(crate) fn terms(&self, scheme: Scheme) -> Terms {
        let Self { check, audit, false_reject } = *self;
        let audit = audit.unwrap_or_else(|| Terms::auditing(scheme, false_reject, USUAL_SHARE).audit);
        Terms { scheme, check, audit, false_reject, deadline: Seconds(f64::INFINITY) }
    }

    pub(crate) fn run(
        &self,
        table: &Table,
        challenge: &Challenge,
        proof: &Proof,
        on_walks: OnWalks,
    ) -> Result<Verdict, Error> {
        let most = self.most_walks(challenge.scheme, proof);
        let mut walks = OnDemand::new(table, &challenge.nonce, challenge.length, most);
        let mut inspection = Inspection::new(challenge.scheme, &mut walks, on_walks);
        let verdict = self.run_with(&mut inspection, proof, &mut random::rng());
        inspection.failure.map_or(Ok(verdict), Err)
    }

    pub(crate) fn run_with(&self, inspection: &mut Inspection, proof: &Proof, rng: &mut impl Rng) -> Verdict {
        let (scheme, listed) = (inspection.scheme, proof.indices());
        let fault = self.fault_in_form(scheme, proof).or_else(|| {
            let sample =
                rand::seq::index::sample(rng, listed.len(), self.check.min(listed.len() as u64) as usize);
            let forged = inspection.first_that(false, sample.iter().map(|at| listed[at])).map(Fault::Forged);
            forged.or_else(|| inspection.audit(listed, self.terms(scheme).audit, rng))
        });
        Verdict { fault, walks: inspection.walks }
    }

    pub(crate) fn checks(&self, scheme: Scheme) -> Checks {
        self.terms(scheme).checks()
    }

    pub(crate) fn most_walks(&self, scheme: Scheme, proof: &Proof) -> Walks {
        let listed = proof.indices().len() as u64;
        Walks(self.check.min(listed) + self.terms(scheme).audit.min(scheme.end().saturating_sub(listed)))
    }

    /// What can be told without a table.
    pub(crate) fn fault_in_form(&self, scheme: Scheme, proof: &Proof) -> Option<Fault> {
        let listed = proof.indices();
        let Some(&index) = listed.last() else { return Some(Fault::Empty) };
        if scheme.kind() == SchemeKind::Mbound && listed.len() > 1 {
            return Some(Fault::NotOneIndex(listed.len()));
        }
        let minimum = self.checks(scheme).minimum_count;
        if (listed.len() as u64) < minimum {
            return Some(Fault::TooFew { listed: listed.len(), minimum });
        }
        if let Some(pair) = listed.windows(2).find(|pair| pair[0] >= pair[1]) {
            return Some(Fault::Unordered(pair[1]));
        }
        let last = scheme.end() - 1;
        (index > last).then_some(Fault::OutOfRange { index, last })
    }

    /// With its audit fixed at the one for this scheme.
    pub(crate) fn enforcing(self, scheme: Scheme) -> Self {
        Self::of(self.terms(scheme))
    }

    /// Checks every entry, and audits at least enough to enforce this share.
    pub(crate) fn raised_to(self, scheme: Scheme, share: Rate) -> Self {
        let least = Terms::auditing(scheme, self.false_reject, share);
        Self::of(least).audit(least.audit.max(self.audit.unwrap_or(0)))
    }
}

/// The walks made for one proof.
pub struct Inspection<'a> {
    scheme: Scheme,
    source: &'a mut dyn WalkSource,
    on_walks: OnWalks<'a>,
    pub walks: Walks,
    /// Once a walk has failed, no more are made, and the verdict means nothing.
    failure: Option<Error>,
}

impl<'a> Inspection<'a> {
    pub fn new(scheme: Scheme, source: &'a mut dyn WalkSource, on_walks: OnWalks<'a>) -> Self {
        Self { scheme, source, on_walks, walks: Walks(0), failure: None }
    }

    pub fn audit(&mut self, listed: &[u64], budget: u64, rng: &mut impl Rng) -> Option<Fault> {
        let Scheme::Range { trials, .. } = self.scheme else { return None };
        self.first_that(true, audit::choose(listed, trials, budget, rng)).map(Fault::Omitted)
    }

    /// The first index whose walk hits, or whose walk does not.
    fn first_that(&mut self, hits: bool, mut indices: impl Iterator<Item = u64>) -> Option<u64> {
        let zeros = self.scheme.zeros();
        let mut found = None;
        while found.is_none() && self.failure.is_none() {
            // Batches grow with the walks already passed, so that junk costs one walk, not a batch.
            let width = self.source.width().min(1 + 3 * self.walks.0.min(1 << 16) as usize);
            let batch: Vec<u64> = indices.by_ref().take(width).collect();
            if batch.is_empty() {
                break;
            }
            let walked = self.source.walk(&batch, &mut |index, digest| {
                if found.is_none() && digest.hits(zeros) == hits {
                    found = Some(index);
                }
            });
            self.failure = walked.err();
            self.walks.0 += batch.len() as u64;
            (self.on_walks)(self.walks);
        }
        found
    }
}
