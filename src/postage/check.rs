//! Whether a delivery is paid for, and if not, what may be the cause.

use std::fmt::Display;
use std::time::{Duration, SystemTime};

use serde::Serialize;

use super::delivery::{Delivery, unix_seconds};
use super::policy::Policy;
use super::price::Prices;
use super::spent::{self, Claim, Claimed, Record};
use super::stamp::{self, Search, Stamp};
use crate::base::error::Result;
use crate::base::units::{Seconds, Walks};
use crate::proof::challenge::{Challenge, Scheme};
use crate::proof::verify::{Fault, Verifier};

/// How far ahead of ours a sender's clock may run.
const CLOCK_SKEW: Duration = Duration::from_secs(3600);
/// Bounds the work that one message can ask of its recipient.
const MOST_STAMPS_TRIED: usize = 3;

#[derive(Serialize)]
pub struct Decision {
    pub accepted: bool,
    pub reason: String,
    pub walks: Walks,
    /// What a sender may be told, as a constant can hold nothing of the policy.
    #[serde(skip)]
    pub gist: &'static str,
    #[serde(skip)]
    claim: Option<Claim>,
}

impl Decision {
    fn new(accepted: bool, gist: &'static str, detail: impl Display) -> Self {
        Self { accepted, reason: format!("{gist}: {detail}"), walks: Walks(0), gist, claim: None }
    }

    pub fn free(sender: impl Display) -> Self {
        Self::new(true, "no stamp is needed", format!("the policy asks no postage of {sender}"))
    }

    pub fn unpaid(gist: &'static str, detail: impl Display) -> Self {
        Self::new(false, gist, detail)
    }

    fn already_spent() -> Self {
        Self::unpaid("the stamp is already spent", "each pays once")
    }

    /// To be called once the mail has been passed on. Until then, other checks of its stamp wait.
    pub fn spend(self) -> Result<()> {
        self.claim.map_or(Ok(()), Claim::spend)
    }
}

struct Check<'a> {
    delivery: &'a Delivery<'a>,
    policy: &'a Policy,
    prices: &'a Prices,
    now: u64,
    walks: Walks,
}

pub fn decide(delivery: &Delivery, policy: &Policy, prices: &Prices, now: SystemTime) -> Result<Decision> {
    let mut check = Check { delivery, policy, prices, now: unix_seconds(now), walks: Walks(0) };
    let spellings = delivery.to.spellings();
    let mut decision = Decision::unpaid("the message has no stamp", format!("it lacks {}", stamp::HEADER));
    let mut tried: Vec<Search> = Vec::new();
    for stamp in delivery.message.headers(stamp::HEADER).map(Stamp::parse) {
        let is_named = |to: &&String| {
            stamp
                .as_ref()
                .is_ok_and(|Stamp { search, .. }| stamp::recipient_tag(to, search.time) == search.recipient)
        };
        match (spellings.iter().find(is_named), stamp) {
            // Each copy of a short search would be another chance to slip past the audit.
            (Some(to), Ok(stamp)) if !tried.contains(&stamp.search) => {
                decision = check.one_stamp(&stamp, to)?;
                tried.push(stamp.search);
            }
            _ if !tried.is_empty() => {}
            (_, Ok(_)) => {
                decision = Decision::unpaid(
                    "the stamp is for another recipient",
                    format!("this mail is for {}", delivery.to),
                );
            }
            (_, Err(fault)) => decision = Decision::unpaid("the stamp is malformed", fault),
        }
        if decision.accepted || tried.len() == MOST_STAMPS_TRIED {
            break;
        }
    }
    Ok(Decision { walks: check.walks, ..decision })
}

impl Check<'_> {
    /// `to` is the spelling of the recipient that the stamp names.
    fn one_stamp(&mut self, Stamp { search, proof }: &Stamp, to: &str) -> Result<Decision> {
        let Self { delivery, policy, .. } = *self;
        let (age, max_age) = (Seconds(self.now as f64 - search.time as f64), policy.max_age);
        if age > max_age {
            let detail = format!("it is {age} old, and the policy allows {max_age}");
            return Ok(Decision::unpaid("the stamp has expired", detail));
        }
        if age.times(-1.0) > CLOCK_SKEW.into() {
            return Ok(Decision::unpaid(
                "the stamp is dated in the future",
                "one of the two clocks is wrong",
            ));
        }
        let Some((scheme, verifier)) = self.price_paid(search) else {
            let detail = format!("the policy asks {}", self.prices.due.scheme);
            return Ok(Decision::unpaid("the stamp pays other postage", detail));
        };
        if let Some(fault) = verifier.fault_in_form(scheme, proof) {
            return Ok(Decision::unpaid("the stamp's proof is not valid", fault));
        }
        let spent = policy.spent.clone().map_or_else(spent::usual_folder, Ok)?;
        // The walks cannot tell these causes apart, so none is singled out.
        let causes = format!(
            "it may be for another sender than {}, a relay may have changed the body, the two sides' tables or \
             walk lengths may differ (see `mbfbench table check`), or the work was not done",
            delivery.from
        );
        let mut decision = Decision::unpaid("the stamp does not fit this sender, recipient and body", causes);
        for from in &delivery.from.untagged().spellings() {
            let nonce = search.nonce(from, to, delivery.message.body_hash());
            let record = Record::new(&spent, to, search.time, &nonce);
            if record.looks_spent() {
                return Ok(Decision::already_spent());
            }
            let verdict = verifier.try_verify(
                &policy.table,
                &Challenge { nonce, length: policy.length, scheme },
                proof,
            )?;
            self.walks.0 += verdict.walks.0;
            match verdict.fault {
                None => return self.claim(record, scheme),
                Some(fault @ Fault::Omitted(_)) => {
                    decision = Decision::unpaid("the stamp is incomplete", fault)
                }
                Some(_) => {}
            }
        }
        Ok(decision)
    }

    fn claim(&self, record: Record, scheme: Scheme) -> Result<Decision> {
        Ok(match record.claim(self.now, self.policy.max_age)? {
            Claimed::Unspent(claim) => {
                Decision { claim: Some(claim), ..Decision::new(true, "the stamp pays", scheme) }
            }
            Claimed::Spent => Decision::already_spent(),
            Claimed::Forgotten => Decision::unpaid(
                "the stamp may be spent already",
                "stamps of its age were forgotten under a shorter max_age",
            ),
        })
    }

    /// A trusted sender who does not know it pays a wider entry's price. The stamp only says which of
    /// the policy's prices it paid, and never sets one.
    fn price_paid(&self, search: &Search) -> Option<(Scheme, Verifier)> {
        for price in &self.prices.known {
            if let Some(scheme) = price.schemes().find(|scheme| stamp::terms_tag(*scheme) == search.terms) {
                return Some((scheme, self.prices.due.verifier_for(scheme, price.verifier)?));
            }
        }
        None
    }
}
