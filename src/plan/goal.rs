//! A goal, in the user's terms.

use serde::{Deserialize, Serialize};

use crate::base::error::{Result, ensure};
use crate::base::units::{Bytes, Seconds};
use crate::vote::listing::ContentSize;
use crate::vote::{DEFAULT_BLOCK, blocks};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Goal {
    Walks(u64),
    EffortSeconds(Seconds),
    Content {
        size_bytes: Bytes,
        files: u64,
        hash: ContentHash,
    },
    MailsPerDay(f64),
    /// The largest proof that peers can make within this time.
    DeadlineSeconds(Seconds),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
pub enum ContentHash {
    Sha256,
    Sha1,
}

impl Goal {
    pub fn content(self) -> Option<ContentSize> {
        match self {
            Self::Content { size_bytes, files, .. } => Some(ContentSize { bytes: size_bytes, files }),
            _ => None,
        }
    }

    pub fn content_hash(self) -> ContentHash {
        match self {
            Self::Content { hash, .. } => hash,
            _ => ContentHash::Sha256,
        }
    }

    /// The usual one, unless the content would then have more blocks than a vote can hold.
    pub fn block_size(self) -> Bytes {
        match self {
            Self::Content { size_bytes, .. } => blocks::fitting_size(size_bytes, DEFAULT_BLOCK),
            _ => DEFAULT_BLOCK,
        }
    }

    pub fn check(self) -> Result<()> {
        let figure = match self {
            Self::Walks(walks) => walks as f64,
            Self::EffortSeconds(time) | Self::DeadlineSeconds(time) => time.0,
            Self::Content { size_bytes, .. } => size_bytes.as_f64(),
            Self::MailsPerDay(mails) => mails,
        };
        ensure!(
            figure > 1e-12 && figure.is_finite(),
            "the goal asks for no effort at all",
            "give a figure above zero"
        );
        Ok(())
    }
}
