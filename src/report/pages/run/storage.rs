//! How fast the peer reads its content.

use crate::base::units::{Bytes, Seconds};
use crate::profile::storage::Storage;
use crate::report::cell::Cell;
use crate::report::document::Table;
use crate::report::summary::KeyFigure;

pub fn key_figure(storage: Storage) -> KeyFigure {
    let label = if storage.past_cache { "cold reading, in MiB/s" } else { "reading in MiB/s, maybe cached" };
    let speed = storage.bytes_per_second.times(1.0 / Bytes::mib(1).as_f64());
    KeyFigure::estimate(label, speed, "", &format!("{} a file", Seconds(storage.seconds_per_file.value)))
}

pub fn table(storage: Storage) -> Table {
    Table::facts("Reading the content, on one thread")
        .fact("speed", Cell::speed(storage.bytes_per_second))
        .fact("time per file", Cell::seconds(storage.seconds_per_file))
        .fact("past the page cache", storage.past_cache)
        .fact("bytes read", storage.sampled_bytes)
        .fact("files opened", storage.sampled_files)
}
