//! Reading a vote's JSON. Whatever arrives is hostile, so each list is bounded as it streams past.

use std::fmt;
use std::io::Read;
use std::marker::PhantomData;

use serde::de::{DeserializeSeed, Error as _, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::error::Category;
use serde_json::{Map, Value};

use super::blocks::MOST_BLOCKS;
use super::files::PerFile;
use super::listing::{MOST_FILES, check_limits};
use super::wire::{Hashes, Hex, Vote};
use crate::base::error::{Error, ensure};
use crate::base::text::shortened;
use crate::base::units::Bytes;
use crate::base::{input, json_stream};
use crate::proof::challenge::MOST_INDICES;
use crate::proof::wire::Proof;

/// Holds the most blocks and the most indices.
pub const LARGEST_ON_FILE: Bytes = Bytes::mib(96);
/// Holds the most files too, whatever their paths need as escapes.
pub const LARGEST_ON_FOLDER: Bytes = Bytes::mib(2048);
const MOST_BLOCKS_OF_FOLDER: usize = MOST_BLOCKS + MOST_FILES;
/// Of the other keys, which may state the vote's terms.
const MOST_KEYS_KEPT: usize = 32;
const FIX: &str = "give the output of `vote make --format json`";

impl Vote {
    /// Reads what `mbfbench vote make` writes. Only `indices`, and `blocks` or `files`, are ever judged.
    ///
    /// The limits are 1,000,000 indices, and 1,048,576 blocks or 2,000,000 files, in at most 2 GiB.
    pub fn from_json(bytes: impl Into<Vec<u8>>) -> Result<Self, Error> {
        Self::read_json(bytes.into().as_slice())
    }

    /// [`Self::from_json`], without holding the text in memory.
    pub fn read_json(source: impl Read) -> Result<Self, Error> {
        Self::read_within(source, LARGEST_ON_FOLDER)
    }

    pub(crate) fn read_within(source: impl Read, limit: Bytes) -> Result<Self, Error> {
        let text = json_stream::reader(source, limit).map_err(|error| Error::new(error.to_string(), FIX))?;
        let mut json = serde_json::Deserializer::from_reader(text);
        let mut found = Found::default();
        match json.deserialize_map(&mut found).and_then(|()| json.end()) {
            Ok(()) => found.into_vote(),
            Err(error) => Err(Error::new(found.fault(error), FIX)),
        }
    }
}

/// The vote so far.
#[derive(Default)]
struct Found {
    /// The key whose value is being read. `None` until the first.
    key: Option<String>,
    indices: Option<Vec<u64>>,
    blocks: Option<Vec<[u8; 32]>>,
    files: Option<PerFile<[u8; 32]>>,
    others: Map<String, Value>,
}

impl Found {
    fn into_vote(self) -> Result<Vote, Error> {
        let hashes = match (self.blocks, self.files) {
            (Some(blocks), None) => Hashes::Blocks(blocks),
            (blocks, Some(files)) => {
                ensure!(
                    blocks.is_none_or(|blocks| blocks.is_empty()),
                    "it has both blocks and files",
                    "{FIX}"
                );
                Hashes::Files(files)
            }
            (None, None) => return Err(Error::new("it has neither blocks nor files", FIX)),
        };
        let mut proof = Proof::new(self.indices.ok_or_else(|| Error::new("it has no indices", FIX))?);
        proof.claimed = serde_json::from_value(self.others.into()).ok();
        Ok(Vote { proof, hashes })
    }

    fn fault(&self, error: serde_json::Error) -> String {
        let detail = shortened(&error.to_string(), 200);
        let (key, count) = match (error.classify(), self.key.as_deref()) {
            (Category::Io, _) => return std::io::Error::from(error).to_string(),
            (Category::Eof, None) => return "it is empty or cut short".into(),
            (Category::Eof, _) => return format!("it is cut short ({detail})"),
            (_, None) => return "it is not a JSON object".into(),
            (_, Some(key @ "indices")) => (key, self.indices.as_ref().map_or(0, Vec::len)),
            (_, Some(key @ "blocks")) => (key, self.blocks.as_ref().map_or(0, Vec::len)),
            (_, Some(key @ "files")) => (key, self.files.as_ref().map_or(0, |files| files.paths.count())),
            (_, Some(_)) => return format!("it is damaged ({detail})"),
        };
        format!("it is damaged at {key}[{count}] ({detail})")
    }
}

/// A place for a key's list, unless the key has been seen before.
fn fresh<T: Default, E: serde::de::Error>(list: &mut Option<T>) -> Result<&mut T, E> {
    if list.is_some() { Err(E::custom("the key is repeated")) } else { Ok(list.insert(T::default())) }
}

fn push_within<T>(list: &mut Vec<T>, item: T, most: usize, name: &str) -> Result<(), String> {
    if list.len() == most {
        return Err(format!("more than {most} {name}"));
    }
    list.push(item);
    Ok(())
}

#[derive(Deserialize)]
struct StoredFile {
    path: String,
    #[serde(deserialize_with = "bounded_blocks")]
    blocks: Vec<Hex>,
}

fn bounded_blocks<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Hex>, D::Error> {
    input::bounded_list::<MOST_BLOCKS, _, _>(deserializer, "blocks")
}

fn push_file(files: &mut PerFile<[u8; 32]>, StoredFile { path, blocks }: StoredFile) -> Result<(), String> {
    if files.items.len() + blocks.len() > MOST_BLOCKS_OF_FOLDER {
        return Err(format!("more than {MOST_BLOCKS_OF_FOLDER} blocks"));
    }
    files.push(&path, blocks.into_iter().map(|Hex(hash)| hash));
    check_limits(&files.paths).map_err(|error| error.to_string())
}

impl<'de> Visitor<'de> for &mut Found {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a vote")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<(), A::Error> {
        while let Some(key) = fields.next_key::<String>()? {
            self.key = Some(key.clone());
            match key.as_str() {
                "indices" => {
                    let list = fresh(&mut self.indices)?;
                    fields
                        .next_value_seed(each(|index| push_within(list, index, MOST_INDICES, "indices")))?;
                }
                "blocks" => {
                    let list = fresh(&mut self.blocks)?;
                    fields
                        .next_value_seed(each(|Hex(hash)| push_within(list, hash, MOST_BLOCKS, "blocks")))?;
                }
                "files" => {
                    let list = fresh(&mut self.files)?;
                    fields.next_value_seed(each(|file| push_file(list, file)))?;
                }
                _ => {
                    let Scalar(value) = fields.next_value()?;
                    if self.others.len() < MOST_KEYS_KEPT {
                        self.others.insert(key, value);
                    }
                }
            }
            self.key = Some(String::new());
        }
        Ok(())
    }
}

/// Hands on each item of a list as it is read.
struct Each<T, F>(F, PhantomData<T>);

fn each<T, F: FnMut(T) -> Result<(), String>>(take: F) -> Each<T, F> {
    Each(take, PhantomData)
}

impl<'de, T: Deserialize<'de>, F: FnMut(T) -> Result<(), String>> DeserializeSeed<'de> for Each<T, F> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de, T: Deserialize<'de>, F: FnMut(T) -> Result<(), String>> Visitor<'de> for Each<T, F> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<(), A::Error> {
        while let Some(item) = list.next_element()? {
            (self.0)(item).map_err(A::Error::custom)?;
        }
        Ok(())
    }
}

impl<'de> Deserialize<'de> for Hex {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut hash = [0; 32];
        let decoded = hex::decode_to_slice(String::deserialize(deserializer)?, &mut hash);
        decoded.map(|()| Self(hash)).map_err(|_| D::Error::custom("a hash is 64 hex digits"))
    }
}

/// A string or a count. Any other value is passed over without being kept, and is null.
struct Scalar(Value);

impl<'de> Deserialize<'de> for Scalar {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self(Value::Null))
    }
}

impl<'de> Visitor<'de> for Scalar {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("any value")
    }

    fn visit_str<E>(self, text: &str) -> Result<Self, E> {
        Ok(Self(text.into()))
    }

    fn visit_u64<E>(self, count: u64) -> Result<Self, E> {
        Ok(Self(count.into()))
    }

    fn visit_i64<E>(self, _: i64) -> Result<Self, E> {
        Ok(self)
    }

    fn visit_f64<E>(self, _: f64) -> Result<Self, E> {
        Ok(self)
    }

    fn visit_bool<E>(self, _: bool) -> Result<Self, E> {
        Ok(self)
    }

    fn visit_unit<E>(self) -> Result<Self, E> {
        Ok(self)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Self, A::Error> {
        IgnoredAny.visit_seq(list).map(|_| self)
    }

    fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<Self, A::Error> {
        IgnoredAny.visit_map(fields).map(|_| self)
    }
}
