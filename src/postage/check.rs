//! Whether a delivery is paid for, and if not, what may be the cause.

use std::fmt::Display;
use std::time::{Duration, SystemTime};

use serde::Serialize;

use super::address::Address;
use super::delivery::{Binding, Delivery, unix_seconds};
use super::policy::Policy;
use super::price::Prices;
use super::return_path;
use super::spent::{self, Claim, Claimed, Record};
use super::stamp::{self, Stamp};
use crate::base::error::Result;
use crate::base::units::{Seconds, Walks};
use crate::proof::challenge::Scheme;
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
    fn paid(scheme: Scheme, claim: Claim) -> Self {
        let gist = "the stamp pays";
        Self { accepted: true, reason: format!("{gist} {scheme}"), walks: Walks(0), gist, claim: Some(claim) }
    }

    pub fn free(sender: &Address) -> Self {
        let reason = format!("the policy asks no postage of {sender}");
        Self { accepted: true, reason, walks: Walks(0), gist: "no stamp is needed", claim: None }
    }

    pub fn unpaid(gist: &'static str, detail: impl Display) -> Self {
        Self { reason: format!("{gist}: {detail}"), ..Self::plainly_unpaid(gist) }
    }

    fn plainly_unpaid(gist: &'static str) -> Self {
        Self { accepted: false, reason: gist.into(), walks: Walks(0), gist, claim: None }
    }

    fn already_spent() -> Self {
        Self::plainly_unpaid("the stamp is already spent")
    }

    /// To be called once the mail has been passed on. Until then, other checks of its stamp wait.
    pub fn spend(self) -> Result<()> {
        self.claim.map_or(Ok(()), Claim::spend)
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
    prices: &'a Prices,
    now: SystemTime,
}

pub fn decide(delivery: &Delivery, policy: &Policy, prices: &Prices, now: SystemTime) -> Result<Decision> {
    let mut decision = Check { delivery, policy, prices, now }.all_stamps()?;
    if !decision.accepted && return_path::srs_mark(delivery.from.untagged().local()).is_some() {
        decision.reason += "; the sender is an SRS address, and no stamp survives such forwarding";
    }
    Ok(decision)
}

impl Check<'_> {
    fn all_stamps(&self) -> Result<Decision> {
        let (stamps, mut decision) = self.addressed_stamps();
        for addressed in &stamps {
            let walked = decision.walks;
            decision = self.one_stamp(addressed)?;
            decision.walks.0 += walked.0;
            if decision.accepted {
                break;
            }
        }
        Ok(decision)
    }

    /// The stamps to try, and the decision if there are none.
    fn addressed_stamps(&self) -> (Vec<Addressed>, Decision) {
        let spellings = self.delivery.to.spellings();
        let mut stamps: Vec<Addressed> = Vec::new();
        let mut why_none = Decision::plainly_unpaid("the message has no stamp");
        for header in self.delivery.message.headers(stamp::HEADER) {
            let stamp = match Stamp::parse(header) {
                Ok(stamp) => stamp,
                Err(fault) => {
                    why_none = Decision::unpaid("the stamp is malformed", fault);
                    continue;
                }
            };
            let Some(to) =
                spellings.iter().find(|to| stamp::recipient_tag(to, stamp.time) == stamp.recipient)
            else {
                let detail = format!("this mail is for {}", self.delivery.to);
                why_none = Decision::unpaid("the stamp is for another recipient", detail);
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
        if let Some(decision) = self.fault_in_date(stamp) {
            return Ok(decision);
        }
        let Some((scheme, verifier)) = self.price_paid(stamp) else {
            let detail = format!("the policy asks {}", self.prices.due.scheme);
            return Ok(Decision::unpaid("the stamp pays other postage", detail));
        };
        if let Some(fault) = verifier.fault_in_form(scheme, &stamp.proof) {
            return Ok(Decision::unpaid("the stamp's proof is not valid", fault));
        }
        let spent = self.policy.spent.clone().map_or_else(spent::usual_folder, Ok)?;
        let body_hash = self.delivery.message.body_hash();
        let mut walks = Walks(0);
        let mut omitted = None;
        for from in &self.delivery.from.untagged().spellings() {
            let binding =
                Binding { from, to, scheme, body_hash, time: stamp.time, perturbation: stamp.perturbation };
            let challenge = binding.challenge(self.policy.length)?;
            let record = Record::new(&spent, to, stamp.time, &challenge.nonce);
            if record.looks_spent() {
                return Ok(Decision { walks, ..Decision::already_spent() });
            }
            let verdict = verifier.try_verify(&self.policy.table, &challenge, &stamp.proof)?;
            walks.0 += verdict.walks.0;
            match verdict.fault {
                None => return Ok(Decision { walks, ..self.claim(record, scheme)? }),
                Some(fault @ Fault::Omitted(_)) => omitted = Some(fault),
                Some(_) => {}
            }
        }
        let decision = match omitted {
            Some(fault) => Decision::unpaid("the stamp is incomplete", fault),
            None => self.misfit(),
        };
        Ok(Decision { walks, ..decision })
    }

    fn claim(&self, record: Record, scheme: Scheme) -> Result<Decision> {
        Ok(match record.claim(unix_seconds(self.now), self.policy.max_age)? {
            Claimed::Unspent(claim) => Decision::paid(scheme, claim),
            Claimed::Spent => Decision::already_spent(),
            Claimed::Forgotten => Decision::unpaid(
                "the stamp may be spent already",
                "stamps of its age were forgotten under a shorter max_age",
            ),
        })
    }

    fn fault_in_date(&self, stamp: &Stamp) -> Option<Decision> {
        let age = Seconds(unix_seconds(self.now) as f64 - stamp.time as f64);
        let max_age = self.policy.max_age;
        if age > max_age {
            let detail = format!("it is {age} old, and the policy allows {max_age}");
            Some(Decision::unpaid("the stamp has expired", detail))
        } else if age.times(-1.0) > CLOCK_SKEW.into() {
            Some(Decision::plainly_unpaid("the stamp is dated in the future"))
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
    fn misfit(&self) -> Decision {
        let from = &self.delivery.from;
        let sender = match self.delivery.message.sole_address("From", "--from") {
            Ok(author) if !author.untagged().is_same_mailbox(&from.untagged()) => {
                format!("{from} (the From header has {author})")
            }
            _ => from.to_string(),
        };
        let causes = format!(
            "it may be for another sender than {sender}, a relay may have changed the body, the two sides' \
             tables or walk lengths may differ (see `mbfbench table check`), or the work was not done"
        );
        Decision::unpaid("the stamp does not fit this sender, recipient and body", causes)
    }
}
