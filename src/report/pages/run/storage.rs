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
    Table::facts("storage", "Reading the content, on one thread")
        .fact("bytes_per_second", "speed", Cell::speed(storage.bytes_per_second))
        .fact("seconds_per_file", "time per file", Cell::seconds(storage.seconds_per_file))
        .fact("past_cache", "past the page cache", storage.past_cache)
        .fact("sampled_bytes", "bytes read", storage.sampled_bytes)
        .fact("sampled_files", "files opened", storage.sampled_files)
}
