//! A saved plan.

use std::path::Path;
use std::time::Duration;

use crate::base::error::Error;
use crate::plan::{PlanFile, ProofTerms};
use crate::proof::challenge::Challenge;
use crate::proof::generate::Prover;
use crate::proof::verify::Verifier;
use crate::vote::Poll;
use crate::walk::Nonce;
use crate::walk::on_demand::Table;
use crate::walk::source::{TableFile, TableSource};

/// The terms that `mbfbench calibrate --save` wrote, which both sides of a proof share.
///
/// ```
/// use std::time::Instant;
///
/// use mbfbench::Plan;
///
/// # let path = "tests/data/small-plan/plan.toml";
/// let plan = Plan::load(path)?;
/// let table = plan.open_table()?;
///
/// let issued = Instant::now();
/// let challenge = plan.challenge(b"a fresh nonce")?;
/// let proof = plan.prover().prove(&table, &challenge)?.expect("no limit was set");
/// assert!(issued.elapsed() <= plan.deadline());
/// assert!(plan.verifier().try_verify(&table, &challenge, &proof)?.accepted());
///
/// // In a plan for votes, that proof was the poller's request. The vote has terms of its own.
/// let votes = plan.for_votes().expect("the plan was made with --content-size");
/// let poll = votes.poll(b"another fresh nonce", "peer 7")?;
/// let vote = poll.vote(&votes.prover(), &table, &b"content"[..])?.expect("the proof is not empty");
/// assert_eq!(poll.check(&votes.verifier(), &table, &vote, &b"content"[..])?, mbfbench::Tally::Agree);
/// # assert!(plan.poll(b"nonce", "peer 7").is_err());
/// # Ok::<(), mbfbench::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Plan {
    file: PlanFile,
    terms: ProofTerms,
    verifier: Verifier,
    is_for_votes: bool,
}

impl Plan {
    /// Reads a plan of this or any earlier release.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let file = PlanFile::load(path.as_ref())?;
        Ok(Self { terms: file.proof, verifier: file.proof.verifier()?, is_for_votes: false, file })
    }

    /// The same plan with the vote's terms in place of the request's. `None` if it has no terms for votes.
    pub fn for_votes(&self) -> Option<Self> {
        let terms = self.file.vote?.proof;
        Some(Self { file: self.file.clone(), terms, verifier: terms.verifier().ok()?, is_for_votes: true })
    }

    /// Opens the table that the plan names, as [`Table::open`] does. Any other table there is an error.
    pub fn open_table(&self) -> Result<Table, Error> {
        let source = TableSource::File(TableFile::open(&self.file.table.path)?);
        self.file.table.check(&source).map_err(|error| error.about(self.file.table.path.display()))?;
        Ok(Table::new(source, 1))
    }

    /// The plan's effort, for a fresh nonce of 1 to 1024 bytes.
    pub fn challenge(&self, nonce: &[u8]) -> Result<Challenge, Error> {
        Ok(Challenge { nonce: Nonce::new(nonce)?, length: self.file.length, scheme: self.terms.scheme })
    }

    /// What a poller asks of one voter. It is an error unless this plan came from [`Self::for_votes`].
    pub fn poll(&self, nonce: &[u8], voter: &str) -> Result<Poll, Error> {
        match self.file.vote {
            Some(vote) if self.is_for_votes => {
                Poll::new(&self.challenge(nonce)?, voter).block_size(vote.block.0)
            }
            _ => {
                Err(Error::new("these are not the terms of a vote", "use the plan that `for_votes` returns"))
            }
        }
    }

    /// The prover that the deadline is for.
    pub fn prover(&self) -> Prover {
        self.file.prover.prover()
    }

    /// A verifier with the plan's checks.
    pub fn verifier(&self) -> Verifier {
        self.verifier
    }

    /// The time allowed from the handing out of the nonce. The caller keeps the clock.
    pub fn deadline(&self) -> Duration {
        Duration::try_from_secs_f64(self.terms.deadline.0).unwrap_or(Duration::MAX)
    }
}
