//! Making a stamp.

use std::time::{SystemTime, UNIX_EPOCH};

use super::address::Address;
use super::message::Message;
use super::policy::Policy;
use super::price::Price;
use super::stamp::{self, Search, Stamp};
use crate::base::error::{Error, Result};
use crate::proof::OnWalks;
use crate::proof::challenge::Challenge;
use crate::proof::generate::Prover;

/// Terms under which this many honest searches all fail are not worth trying further.
const MOST_PERTURBATIONS: usize = 1000;

/// One message on its way from one sender to one recipient.
pub struct Delivery<'a> {
    pub message: Message<'a>,
    pub from: Address,
    pub to: Address,
}

pub fn unix_seconds(time: SystemTime) -> u64 {
    time.duration_since(UNIX_EPOCH).map_or(0, |since| since.as_secs())
}

impl Delivery<'_> {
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
            let (recipient, terms) = (stamp::recipient_tag(&to, time), stamp::terms_tag(scheme));
            let search = Search { recipient, terms, time, perturbation };
            let challenge =
                Challenge { nonce: search.nonce(&from, &to, body_hash), length: policy.length, scheme };
            let outcome = prover.run(&policy.table, &challenge, on_walks)?;
            if let Some(proof) = outcome.proof
                && price.verifier.fault_in_form(scheme, &proof).is_none()
            {
                return Ok(self.message.with_header(stamp::HEADER, &Stamp { search, proof }.lines()?));
            }
        }
        Err(Error::new(
            format!("no search in {MOST_PERTURBATIONS} gave a proof that the policy accepts"),
            "lower its false_reject",
        ))
    }
}
