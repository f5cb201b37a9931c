//! Postage: a proof in a mail header, bound to the sender, the recipient and the body.

pub mod address;
pub mod check;
pub mod delivery;
mod domain;
pub mod hazards;
pub mod message;
mod pattern;
pub mod policy;
pub mod price;
mod return_path;
mod spent;
mod stamp;
pub mod verdict;

#[cfg(test)]
mod tests;
