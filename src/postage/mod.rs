//! Postage: a proof in a mail header, bound to the sender, the recipient and the body.

pub mod message;
pub mod policy;
pub mod price;
pub mod size;
mod stamp;
pub mod verdict;

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use serde::Serialize;
use sha2::{Digest, Sha256};

use self::message::{Address, Message};
use self::policy::Policy;
use self::price::Price;
use self::stamp::Stamp;
use crate::base::error::{Error, Result};
use crate::base::units::{Seconds, Walks};
use crate::proof::OnWalks;
use crate::proof::challenge::{Challenge, Scheme};
use crate::proof::generate::Prover;
use crate::walk::Nonce;

/// How far ahead of ours a sender's clock may run.
const CLOCK_SKEW: Duration = Duration::from_secs(3600);
/// Bounds the work that one message can ask of its recipient.
const MOST_STAMPS_TRIED: usize = 3;
/// Terms under which this many honest searches all fail are not worth trying further.
const MOST_PERTURBATIONS: u64 = 1000;

/// One message on its way from one sender to one recipient.
pub struct Delivery<'a> {
    pub message: &'a Message<'a>,
    pub from: Address,
    pub to: Address,
}

#[derive(Debug, Serialize)]
pub struct Decision {
    pub accepted: bool,
    pub reason: String,
    pub walks: Walks,
}

impl Decision {
    pub fn without_walks(accepted: bool, reason: impl Into<String>) -> Self {
        Self { accepted, reason: reason.into(), walks: Walks(0) }
    }
}

fn refuse(reason: String) -> Result<Decision> {
    Ok(Decision::without_walks(false, reason))
}

fn unix_seconds(time: SystemTime) -> u64 {
    time.duration_since(UNIX_EPOCH).map_or(0, |since| since.as_secs())
}

impl Delivery<'_> {
    fn challenge(&self, policy: &Policy, scheme: Scheme, time: u64, perturbation: u64) -> Result<Challenge> {
        let mut hash = Sha256::new_with_prefix("mbfbench postage 1");
        for field in [self.from.as_str(), self.to.as_str(), &stamp::terms_tag(scheme)] {
            hash.update((field.len() as u64).to_le_bytes());
            hash.update(field);
        }
        hash.update(self.message.body_hash());
        hash.update([time, perturbation].map(u64::to_le_bytes).as_flattened());
        Ok(Challenge { nonce: Nonce::new(&hash.finalize())?, length: policy.length, scheme })
    }

    /// The message with a stamp added.
    pub fn stamp(
        &self,
        policy: &Policy,
        price: &Price,

        prover: Prover,
        now: SystemTime,
        on_walks: OnWalks,
    ) -> Result<Vec<u8>> {
        let time = unix_seconds(now);
        // An honest search can end empty, short or abandoned. Another perturbation is another try.
        for perturbation in 0..MOST_PERTURBATIONS {
            let outcome = prover.run(
                &policy.table,
                &self.challenge(policy, price.scheme, time, perturbation)?,
                on_walks,
            )?;
            if let Some(proof) =
                outcome.proof.filter(|proof| price.verifier.fault_in_form(price.scheme, proof).is_none())
            {
                let recipient = stamp::recipient_tag(&self.to, time);
                let terms = stamp::terms_tag(price.scheme);
                let stamp = Stamp { recipient, terms, time, perturbation, proof };
                return Ok(self.message.with_header(stamp::HEADER, &stamp.lines()?));
            }
        }
        Err(Error::new(
            format!("no search in {MOST_PERTURBATIONS} gave a proof that the policy accepts"),
            "lower its false_reject",
        ))
    }

    pub fn check(&self, policy: &Policy, now: SystemTime) -> Result<Decision> {
        let Some(due) = policy.price_for(&self.from) else {
            return Ok(Decision::without_walks(true, format!("the policy asks no postage of {}", self.from)));
        };
        let mut decision = Decision::without_walks(false, "the message has no stamp");
        let mut tried = 0;
        let mut walks = Walks(0);
        for header in self.message.headers(stamp::HEADER) {
            match Stamp::parse(header) {
                Ok(stamp) if stamp.recipient == stamp::recipient_tag(&self.to, stamp.time) => {
                    decision = self.check_stamp(&stamp, policy, due, now)?;
                    tried += 1;
                    walks.0 += decision.walks.0;
                }
                Ok(_) if tried == 0 => {
                    decision.reason = format!("the stamp is for another recipient than {}", self.to);
                }
                Err(fault) if tried == 0 => decision.reason = format!("the stamp is malformed: {fault}"),
                _ => {}
            }
            if decision.accepted || tried == MOST_STAMPS_TRIED {
                break;
            }
        }
        Ok(Decision { walks, ..decision })
    }

    fn check_stamp(&self, stamp: &Stamp, policy: &Policy, due: &Price, now: SystemTime) -> Result<Decision> {
        let age = Seconds(unix_seconds(now) as f64 - stamp.time as f64);
        if age > policy.max_age {
            return refuse(format!(
                "the stamp has expired: it is {age} old, and the policy allows {}",
                policy.max_age
            ));
        }
        if age.times(-1.0) > CLOCK_SKEW.into() {
            return refuse("the stamp is dated in the future".into());
        }
        // A trusted sender who does not know it pays the full price. The stamp only says which of
        // the policy's prices it paid, and never sets one.
        let mut prices = [due]
            .into_iter()
            .chain(&policy.default)
            .flat_map(|price| price.schemes().map(|scheme| (scheme, price.verifier)));
        let paid = prices.find(|(scheme, _)| stamp::terms_tag(*scheme) == stamp.terms);
        let Some((scheme, verifier)) =
            paid.and_then(|(scheme, verifier)| Some((scheme, due.verifier_for(scheme, verifier)?)))
        else {
            return refuse(format!(
                "the stamp pays other postage than the policy asks, which is {}",
                due.scheme
            ));
        };
        if let Some(fault) = verifier.fault_in_form(scheme, &stamp.proof) {
            return refuse(fault.to_string());
        }
        let challenge = self.challenge(policy, scheme, stamp.time, stamp.perturbation)?;
        let verdict = verifier.try_verify(&policy.table, &challenge, &stamp.proof)?;
        let reason = match verdict.reason() {
            Some(fault) => format!("the stamp does not fit this sender, recipient and body ({fault})"),
            None => format!("the stamp pays {scheme}"),
        };
        Ok(Decision { accepted: verdict.accepted(), reason, walks: verdict.walks })
    }
}

#[cfg(test)]
mod tests;
