//! A saved plan.

use std::ffi::OsStr;
use std::path::Path;
use std::time::Duration;

use crate::base::error::Error;
use crate::poll::plan::challenge::{IssuedChallenge, Role};
use crate::poll::plan::exchange::Exchange;
use crate::poll::plan::{PlanFile, ProofTerms};
use crate::poll::vote::Poll;
use crate::poll::vote::exclusions::Exclusions;
use crate::poll::vote::listing::size_for_vote;
use crate::proof::challenge::Challenge;
use crate::proof::generate::Prover;
use crate::proof::verify::Verifier;
use crate::walk::Nonce;
use crate::walk::on_demand::Table;
use crate::walk::source::{TableFile, TableSource};

/// The terms that `mbfbench calibrate --save` wrote, which both sides of a proof share.
///
/// ```
/// use std::time::{Duration, SystemTime};
///
/// use mbfbench::{Plan, Proof};
///
/// # let path = "tests/data/small-plan/plan.toml";
/// let plan = Plan::load(path)?;
/// let table = plan.open_table()?;
///
/// // In a plan for votes, this proof is the poller's request. `Exchange` shows a vote.
/// let exchange = plan.exchange(&plan.issue()?)?;
/// let proof = plan.prover().prove(&table, exchange.challenge()?)?.expect("no limit was set");
/// let proof = Proof::from_json(proof.to_json())?;
///
/// let now = SystemTime::now();
/// assert!(exchange.time_left().is_some() && exchange.check_proof(&table, &proof, now)?.accepted());
/// let too_late = now + plan.deadline() + Duration::from_secs(1);
/// assert!(!exchange.check_proof(&table, &proof, too_late)?.accepted());
///
/// // With a nonce of your own, the terms are the plan's full ones, and you keep the clock.
/// let votes = plan.for_votes().expect("the plan was made for content");
/// let poll = votes.poll(b"a fresh nonce", "peer 7")?;
/// let vote = poll.vote(&votes.prover(), &table, &b"content"[..])?.expect("the proof is not empty");
/// assert_eq!(poll.check(&votes.verifier(), &table, &vote, &b"content"[..])?, mbfbench::Tally::Agree);
/// # assert!(plan.poll(b"nonce", "peer 7").is_err() && exchange.poll("peer 7").is_err());
/// # Ok::<(), mbfbench::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Plan {
    file: PlanFile,
    terms: ProofTerms,
    verifier: Verifier,
    role: Role,
    exclusions: Exclusions,
}

impl Plan {
    /// Reads a plan of this or any earlier release.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let file = PlanFile::load(path.as_ref())?;
        let verifier = file.proof.verifier()?;
        Ok(Self { terms: file.proof, verifier, role: Role::Request, exclusions: Exclusions::default(), file })
    }

    /// The same plan with the vote's terms in place of the request's. `None` if it has no terms for votes.
    pub fn for_votes(&self) -> Option<Self> {
        let terms = self.file.vote?.proof;
        Some(Self { terms, verifier: terms.verifier().ok()?, role: Role::Vote, ..self.clone() })
    }

    /// The same plan, whose challenges, votes and checks leave out what [`Poll::excluding`] would.
    pub fn excluding(self, globs: &[impl AsRef<OsStr>]) -> Result<Self, Error> {
        Ok(Self { exclusions: Exclusions::new(globs)?, ..self })
    }

    /// Opens the table that the plan names, as [`Table::open`] does. Any other table there is an error.
    pub fn open_table(&self) -> Result<Table, Error> {
        let source = TableSource::File(TableFile::open(&self.file.table.path)?);
        self.file.table.check(&source).map_err(|error| error.about(self.file.table.path.display()))?;
        Ok(Table::new(source, 1))
    }

    /// A challenge with the plan's full terms, whose deadline runs from now. It asks for a vote if this
    /// plan came from [`Self::for_votes`].
    pub fn issue(&self) -> Result<IssuedChallenge, Error> {
        IssuedChallenge::new(&self.file, self.role, None)
    }

    /// [`Self::issue`] with the terms for your own copy of some content, a file or a folder. Content that is
    /// empty or beyond the plan's size is an error. A plan that release 0.2.0 saved has only its full terms.
    pub fn issue_for(&self, content: impl AsRef<Path>) -> Result<IssuedChallenge, Error> {
        IssuedChallenge::new(&self.file, self.role, Some(size_for_vote(content.as_ref(), &self.exclusions)?))
    }

    /// Takes up a challenge, to answer it or to check its answer. It is an error if the challenge is of
    /// another plan, or dearer than this one allows.
    pub fn exchange(&self, challenge: &IssuedChallenge) -> Result<Exchange, Error> {
        let exchange = Exchange::of_challenge(self.file.clone(), challenge);
        let exchange = exchange.map_err(|error| error.about("the challenge"))?;
        Ok(Exchange { exclusions: self.exclusions.clone(), ..exchange })
    }

    /// The plan's effort, for a fresh nonce of 1 to 1024 bytes.
    pub fn challenge(&self, nonce: &[u8]) -> Result<Challenge, Error> {
        Ok(Challenge { nonce: Nonce::new(nonce)?, length: self.file.length, scheme: self.terms.scheme })
    }

    /// What a poller asks of one voter. It is an error unless this plan came from [`Self::for_votes`].
    pub fn poll(&self, nonce: &[u8], voter: &str) -> Result<Poll, Error> {
        let exchange = Exchange::of_nonce(self.file.clone(), self.role, Nonce::new(nonce)?, None)?;
        Exchange { exclusions: self.exclusions.clone(), ..exchange }.poll(voter)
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
