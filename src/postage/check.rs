//! Whether a delivery is paid for, and if not, what may be the cause.

use std::time::{Duration, SystemTime};

use serde::Serialize;

use super::delivery::{Binding, Delivery, unix_seconds};
use super::policy::Policy;
use super::price::Prices;
use super::return_path;
use super::stamp::{self, Stamp};
use crate::base::error::Result;
use crate::base::units::{Seconds, Walks};
use crate::proof::challenge::Scheme;
use crate::proof::verify::{Fault, Verifier};

/// How far ahead of ours a sender's clock may run.
const CLOCK_SKEW: Duration = Duration::from_secs(3600);
/// Bounds the work that one message can ask of its recipient.
const MOST_STAMPS_TRIED: usize = 3;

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

/// A stamp, and the spelling of the recipient that it names.
struct Addressed {
    stamp: Stamp,
    to: String,
}

struct Check<'a> {
    delivery: &'a Delivery<'a>,
    policy: &'a Policy,
    prices: Prices,
    now: SystemTime,
}

pub fn decide(delivery: &Delivery, policy: &Policy, now: SystemTime) -> Result<Decision> {
    let from = &delivery.from;
    let Some(prices) = policy.prices_for(from)? else {
        return Ok(Decision::without_walks(true, format!("the policy asks no postage of {from}")));
    };
    let mut decision = Check { delivery, policy, prices, now }.all_stamps()?;
    if !decision.accepted && return_path::srs_mark(from.untagged().local()).is_some() {
        decision.reason += "; the sender is an SRS address, and no stamp survives such forwarding";
    }
    Ok(decision)
}

impl Check<'_> {
    fn all_stamps(&self) -> Result<Decision> {
        let (stamps, why_none) = self.addressed_stamps();
        let mut decision = Decision::without_walks(false, why_none);
        for addressed in &stamps {
            let spent = decision.walks;
            decision = self.one_stamp(addressed)?;
            decision.walks.0 += spent.0;
            if decision.accepted {
                break;
            }
        }
        Ok(decision)
    }

    /// The stamps to try, and the reason to give if there are none.
    fn addressed_stamps(&self) -> (Vec<Addressed>, String) {
        let spellings = self.delivery.to.spellings();
        let mut stamps: Vec<Addressed> = Vec::new();
        let mut why_none = String::from("the message has no stamp");
        for header in self.delivery.message.headers(stamp::HEADER) {
            let stamp = match Stamp::parse(header) {
                Ok(stamp) => stamp,
                Err(fault) => {
                    why_none = format!("the stamp is malformed: {fault}");
                    continue;
                }
            };
            let Some(to) =
                spellings.iter().find(|to| stamp::recipient_tag(to, stamp.time) == stamp.recipient)
            else {
                why_none = format!("the stamp is for another recipient than {}", self.delivery.to);
                continue;
            };
            // Each copy of a short search would be another chance to slip past the audit.
            if !stamps.iter().any(|earlier| earlier.stamp.is_of_same_search(&stamp)) {
                stamps.push(Addressed { stamp, to: to.clone() });
            }
            if stamps.len() == MOST_STAMPS_TRIED {
                break;
            }
        }
        (stamps, why_none)
    }

    fn one_stamp(&self, Addressed { stamp, to }: &Addressed) -> Result<Decision> {
        if let Some(fault) = self.fault_in_date(stamp) {
            return Ok(Decision::without_walks(false, fault));
        }
        let Some((scheme, verifier)) = self.price_paid(stamp) else {
            let reason = format!(
                "the stamp pays other postage than the policy asks, which is {}",
                self.prices.due.scheme
            );
            return Ok(Decision::without_walks(false, reason));
        };
        if let Some(fault) = verifier.fault_in_form(scheme, &stamp.proof) {
            return Ok(Decision::without_walks(false, fault.to_string()));
        }
        let body_hash = self.delivery.message.body_hash();
        let mut walks = Walks(0);
        let mut omitted = None;
        for from in &self.delivery.from.untagged().spellings() {
            let binding =
                Binding { from, to, scheme, body_hash, time: stamp.time, perturbation: stamp.perturbation };
            let challenge = binding.challenge(self.policy.length)?;
            let verdict = verifier.try_verify(&self.policy.table, &challenge, &stamp.proof)?;
            walks.0 += verdict.walks.0;
            match verdict.fault {
                None => {
                    return Ok(Decision {
                        accepted: true,
                        reason: format!("the stamp pays {scheme}"),
                        walks,
                    });
                }
                Some(fault @ Fault::Omitted(_)) => omitted = Some(fault),
                Some(_) => {}
            }
        }
        let reason = match omitted {
            Some(fault) => format!("the stamp is incomplete: {fault}"),
            None => self.misfit(),
        };
        Ok(Decision { accepted: false, reason, walks })
    }

    fn fault_in_date(&self, stamp: &Stamp) -> Option<String> {
        let age = Seconds(unix_seconds(self.now) as f64 - stamp.time as f64);
        let max_age = self.policy.max_age;
        if age > max_age {
            Some(format!("the stamp has expired: it is {age} old, and the policy allows {max_age}"))
        } else if age.times(-1.0) > CLOCK_SKEW.into() {
            Some("the stamp is dated in the future".into())
        } else {
            None
        }
    }

    /// A trusted sender who does not know it pays a wider entry's price. The stamp only says which of
    /// the policy's prices it paid, and never sets one.
    fn price_paid(&self, stamp: &Stamp) -> Option<(Scheme, Verifier)> {
        for price in &self.prices.known {
            if let Some(scheme) = price.schemes().find(|scheme| stamp::terms_tag(*scheme) == stamp.terms) {
                return Some((scheme, self.prices.due.verifier_for(scheme, price.verifier)?));
            }
        }
        None
    }

    /// The walks cannot tell these causes apart, so none is singled out.
    fn misfit(&self) -> String {
        let from = &self.delivery.from;
        let sender = match self.delivery.message.sole_address("From", "--from") {
            Ok(author) if !author.untagged().is_same_mailbox(&from.untagged()) => {
                format!("{from} (the From header has {author})")
            }
            _ => from.to_string(),
        };
        format!(
            "the stamp does not fit this sender, recipient and body: it may be for another sender than {sender}, \
             a relay may have changed the body, the two sides' tables or walk lengths may differ \
             (see `mbfbench table check`), or the work was not done"
        )
    }
}
