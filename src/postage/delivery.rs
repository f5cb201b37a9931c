//! What a stamp is bound to, and the making of one.

use std::time::{SystemTime, UNIX_EPOCH};

use sha2::{Digest, Sha256};

use super::address::{self, Address};
use super::message::Message;
use super::policy::Policy;
use super::price::Price;
use super::stamp::{self, Stamp};
use crate::base::error::{Error, Result};
use crate::base::warning::{Warning, WarningKind};
use crate::proof::OnWalks;
use crate::proof::challenge::{Challenge, Scheme};
use crate::proof::generate::Prover;
use crate::walk::{Length, Nonce};

/// Terms under which this many honest searches all fail are not worth trying further.
const MOST_PERTURBATIONS: usize = 1000;

/// One message on its way from one sender to one recipient.
pub struct Delivery<'a> {
    pub message: &'a Message<'a>,
    pub from: Address,
    pub to: Address,
}

/// All that goes into a stamp's nonce, with each address in one spelling.
pub struct Binding<'a> {
    pub from: &'a str,
    pub to: &'a str,
    pub scheme: Scheme,
    pub body_hash: [u8; 32],
    pub time: u64,
    pub perturbation: u64,
}

pub fn unix_seconds(time: SystemTime) -> u64 {
    time.duration_since(UNIX_EPOCH).map_or(0, |since| since.as_secs())
}

impl Binding<'_> {
    pub fn challenge(&self, length: Length) -> Result<Challenge> {
        let mut hash = Sha256::new_with_prefix("mbfbench postage 1");
        for field in [self.from, self.to, &stamp::terms_tag(self.scheme)] {
            hash.update((field.len() as u64).to_le_bytes());
            hash.update(field);
        }
        hash.update(self.body_hash);
        hash.update(self.time.to_le_bytes());
        hash.update(self.perturbation.to_le_bytes());
        Ok(Challenge { nonce: Nonce::new(&hash.finalize())?, length, scheme: self.scheme })
    }
}

impl Delivery<'_> {
    /// A mail that still has its Bcc header is the copy that every recipient gets.
    pub fn exposed_bcc(&self) -> Option<Warning> {
        let named_in = |header| self.message.headers(header).flat_map(address::all_in).flatten();
        let is_blind = named_in("Bcc").any(|named| named.is_same_mailbox(&self.to));
        let is_open = named_in("To").chain(named_in("Cc")).any(|named| named.is_same_mailbox(&self.to));
        let has_others =
            ["To", "Cc", "Bcc"].into_iter().flat_map(named_in).any(|named| !named.is_same_mailbox(&self.to));
        if !is_blind || is_open || !has_others {
            return None;
        }
        Some(Warning::new(
            WarningKind::ExposedBcc,
            "this stamp is for a Bcc recipient, and would show the others that there is one",
            "send the stamped copy to that recipient alone",
        ))
    }

    /// The message with a stamp added. Two stamps of one body in one second need their own `first_try`,
    /// or they would be one stamp, which pays once.
    pub fn stamp(
        &self,
        policy: &Policy,
        price: &Price,
        prover: Prover,
        now: SystemTime,
        first_try: u32,
        on_walks: OnWalks,
    ) -> Result<Vec<u8>> {
        let from = self.from.untagged().plain_spelling();
        let to = self.to.plain_spelling();
        let (scheme, time, body_hash) = (price.scheme, unix_seconds(now), self.message.body_hash());
        // An honest search can end empty, short or abandoned. Another perturbation is another try.
        for perturbation in (u64::from(first_try)..).take(MOST_PERTURBATIONS) {
            let binding = Binding { from: &from, to: &to, scheme, body_hash, time, perturbation };
            let outcome = prover.run(&policy.table, &binding.challenge(policy.length)?, on_walks)?;
            if let Some(proof) = outcome.proof
                && price.verifier.fault_in_form(scheme, &proof).is_none()
            {
                let recipient = stamp::recipient_tag(&to, time);
                let stamp = Stamp { recipient, terms: stamp::terms_tag(scheme), time, perturbation, proof };
                return Ok(self.message.with_header(stamp::HEADER, &stamp.lines()?));
            }
        }
        Err(Error::new(
            format!("no search in {MOST_PERTURBATIONS} gave a proof that the policy accepts"),
            "lower its false_reject",
        ))
    }
}
