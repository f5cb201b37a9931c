//! Samples how fast real content is read when it is in no cache. Nothing is written, and no name is kept.
//!
//! The reads are those of a vote: ordinary ones, with the system's read-ahead, of pages just evicted.

use std::fs;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rand::RngExt;

use super::OnProgress;
use crate::base::error::{Error, Result, ensure};
use crate::base::estimate::Estimate;
use crate::base::guard;
use crate::base::text::percent;
use crate::base::units::Bytes;
use crate::base::warning::{Warning, WarningKind};
use crate::machine::os;
use crate::profile::storage::Storage;

/// A larger tree is sampled from the files that were found by then.
const LISTING_TIME: Duration = Duration::from_secs(2);
const MOST_LISTED: usize = 200_000;
/// Each round gives one sample of both figures.
const ROUNDS: usize = 15;
const TIME_PER_SAMPLE: Duration = Duration::from_millis(160);
/// No round starts after this, which keeps a slow disk within 10 s.
const LAST_START: Duration = Duration::from_secs(7);
/// Read in one go. A disk's seek is under a tenth of its time.
const STRETCH: Bytes = Bytes::mib(32);
/// Linux reads this much for a file's first bytes in any case.
const FIRST_BYTES: Bytes = Bytes::kib(16);
const PIECE_BYTES: usize = 256 << 10;
/// Neighbours in a folder are often neighbours on the disk, and a vote reads them in turn.
const FILES_IN_A_ROW: usize = 16;
/// A smaller share from the device means that the cache served the rest.
const COLD_SHARE: f64 = 0.9;
/// Opening takes much of the time of a file below this size.
const SMALL_FILE: Bytes = Bytes::kib(256);

pub struct Measured {
    pub storage: Storage,
    pub warnings: Vec<Warning>,
}

struct Listed {
    path: PathBuf,
    size: u64,
    /// The bytes of all the files before it.
    start: u64,
}

/// How much the calling thread has fetched from devices so far, as the system counts it.
type DeviceCounter<'a> = &'a dyn Fn() -> Option<Bytes>;

struct Sampler<'a> {
    files: Vec<Listed>,
    bytes: u64,
    counter: DeviceCounter<'a>,
    buffer: Vec<u8>,
    read: u64,
    from_device: u64,
    opened: u64,
}

pub fn measure(content: &Path, on_progress: OnProgress) -> Result<Measured> {
    measure_by(&os::bytes_from_storage, content, on_progress)
}

fn measure_by(counter: DeviceCounter, content: &Path, on_progress: OnProgress) -> Result<Measured> {
    guard::protect(content)?;
    let start = Instant::now();
    let files = list(content)?;
    let bytes = files.last().map_or(0, |last| last.start.saturating_add(last.size));
    let shown = content.display();
    ensure!(
        bytes > 0,
        "{shown} has no regular file with anything in it",
        "give --content a real archival unit on the peer's disk"
    );
    // A vote has to find each file too.
    let seconds_to_find = start.elapsed().as_secs_f64() / files.len() as f64;
    let mut sampler =
        Sampler { files, bytes, counter, buffer: vec![0; PIECE_BYTES], read: 0, from_device: 0, opened: 0 };
    let mut speeds = Vec::new();
    let mut file_times = Vec::new();
    for round in 1..=ROUNDS {
        speeds.push(sampler.bytes_per_second()?);
        file_times.push(seconds_to_find + sampler.seconds_per_file()?);
        on_progress(round as f64 / ROUNDS as f64);
        if start.elapsed() > LAST_START {
            break;
        }
    }
    let (Some(bytes_per_second), Some(seconds_per_file)) =
        (Estimate::of_timings(&speeds), Estimate::of_timings(&file_times))
    else {
        return Err(Error::new(format!("{shown} gave no bytes"), "give a real archival unit"));
    };
    let counted_share = sampler.from_device as f64 / sampler.read as f64;
    let cold_share = if sampler.counts_cached_bytes()? { 0.0 } else { counted_share };
    let storage = Storage {
        bytes_per_second,
        seconds_per_file,
        past_cache: cold_share >= COLD_SHARE,
        sampled_bytes: Some(Bytes(sampler.read)),
        sampled_files: Some(sampler.opened),
    };
    let mut warnings = Vec::new();
    if !storage.past_cache {
        warnings.push(Warning::new(
            WarningKind::CachedContent,
            format!(
                "reading may not have got past a cache: only {} of the content is known to have come from a device",
                percent(cold_share)
            ),
            "give `calibrate` a --read-rate, or measure files without holes on a real disk that is not under ZFS",
        ));
    }
    if sampler.is_mostly_small_files() {
        warnings.push(Warning::new(
            WarningKind::SmallFiles,
            format!("most of the content is in files of under {SMALL_FILE}, so its speed is too low for large ones"),
            "if your units have larger files, measure one of those",
        ));
    }
    Ok(Measured { storage, warnings })
}

/// The first files of the content, as many as there is time for.
fn list(content: &Path) -> Result<Vec<Listed>> {
    let found = fs::metadata(content).map_err(|error| Error::io("read", content, &error))?;
    if !found.is_dir() {
        let size = if found.is_file() { found.len() } else { 0 };
        return Ok(vec![Listed { path: content.into(), size, start: 0 }]);
    }
    let began = Instant::now();
    let mut files = Vec::new();
    let mut start = 0u64;
    let mut walk = ignore::WalkBuilder::new(content);
    for entry in walk.standard_filters(false).sort_by_file_name(Ord::cmp).build().flatten() {
        if entry.file_type().is_some_and(|kind| kind.is_file()) {
            let path = entry.into_path();
            let size = fs::symlink_metadata(&path).map_err(|error| Error::io("read", &path, &error))?.len();
            files.push(Listed { path, size, start });
            start = start.saturating_add(size);
        }
        if files.len() == MOST_LISTED || (start > 0 && began.elapsed() > LISTING_TIME) {
            break;
        }
    }
    Ok(files)
}

impl Sampler<'_> {
    fn is_mostly_small_files(&self) -> bool {
        let small = self.files.iter().filter(|file| file.size < SMALL_FILE.0);
        small.map(|file| file.size).sum::<u64>() > self.bytes / 2
    }

    /// Whether bytes that were just read count as a device's when they are read again, as they do on ZFS.
    fn counts_cached_bytes(&mut self) -> Result<bool> {
        let largest = (0..self.files.len()).max_by_key(|file| self.files[*file].size).unwrap_or(0);
        let stop = Instant::now() + LAST_START;
        self.read(largest, 0, FIRST_BYTES, stop)?;
        let before = self.from_device;
        self.read(largest, 0, FIRST_BYTES, stop)?;
        Ok(self.from_device > before)
    }

    /// Reads the stretches around random bytes, so that each file counts by its size.
    fn bytes_per_second(&mut self) -> Result<f64> {
        let stop = Instant::now() + TIME_PER_SAMPLE;
        let before = self.read;
        let mut time = Duration::ZERO;
        loop {
            let byte = rand::rng().random_range(0..self.bytes);
            let file = self.files.partition_point(|file| file.start <= byte) - 1;
            time += self.read_cold(file, byte - self.files[file].start, STRETCH, stop)?;
            if self.read - before >= self.bytes || Instant::now() >= stop {
                return Ok((self.read - before) as f64 / time.as_secs_f64());
            }
        }
    }

    fn seconds_per_file(&mut self) -> Result<f64> {
        let stop = Instant::now() + TIME_PER_SAMPLE;
        let mut time = Duration::ZERO;
        let mut count = 0;
        let mut file = 0;
        while count == 0 || (count < self.files.len() && Instant::now() < stop) {
            if count % FILES_IN_A_ROW == 0 {
                file = rand::rng().random_range(0..self.files.len());
            }
            // Content of a few large files would otherwise give the same sectors each time.
            let byte = rand::rng().random_range(0..self.files[file].size.max(1));
            time += self.read_cold(file, byte, FIRST_BYTES, stop)?;
            file = (file + 1) % self.files.len();
            count += 1;
        }
        self.opened += count as u64;
        Ok(time.as_secs_f64() / count as f64)
    }

    /// Evicts the stretch that holds `byte`, and reads from the stretch's start.
    fn read_cold(&mut self, file: usize, byte: u64, most: Bytes, stop: Instant) -> Result<Duration> {
        let path = &self.files[file].path;
        let offset = byte - byte % STRETCH.0;
        let unreadable = |error| Error::io("read", path, &error);
        os::evict_file(&os::open_untouched(path).map_err(unreadable)?, offset..offset + STRETCH.0);
        self.read(file, offset, most, stop)
    }

    /// Times opening the file and reading it, and adds the bytes to the totals.
    fn read(&mut self, file: usize, offset: u64, most: Bytes, stop: Instant) -> Result<Duration> {
        let path = &self.files[file].path;
        let unreadable = |error| Error::io("read", path, &error);
        let before = (self.counter)();
        let start = Instant::now();
        let mut opened = os::open_untouched(path).map_err(unreadable)?;
        opened.seek(SeekFrom::Start(offset)).map_err(unreadable)?;
        let mut stretch = opened.take(most.0);
        while stretch.read(&mut self.buffer).map_err(unreadable)? > 0 && Instant::now() < stop {}
        let time = start.elapsed();

        let bytes = most.0 - stretch.limit();
        self.read += bytes;
        if let (Some(before), Some(after)) = (before, (self.counter)()) {
            // Read-ahead on one file must not make up for another that was cached.
            self.from_device += (after.0 - before.0).min(bytes);
        }
        Ok(time)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_that_no_device_gave_are_not_called_cold() {
        let folder = tempfile::tempdir().unwrap();
        fs::File::create(folder.path().join("holes")).unwrap().set_len(1 << 20).unwrap();
        let Measured { storage, warnings } = measure(folder.path(), &|_| ()).unwrap();
        assert!(!storage.past_cache);
        assert_eq!(warnings[0].kind, WarningKind::CachedContent);
    }

    #[test]
    fn a_file_system_that_counts_its_own_cache_as_the_device_is_not_called_cold() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("unit"), [7; 1 << 16]).unwrap();
        // ZFS counts every byte that is read, wherever it came from.
        let counted = std::cell::Cell::new(0);
        let zfs = || Some(Bytes(counted.replace(counted.get() + STRETCH.0)));
        let Measured { storage, warnings } = measure_by(&zfs, folder.path(), &|_| ()).unwrap();
        assert!(!storage.past_cache);
        assert_eq!(warnings[0].kind, WarningKind::CachedContent);
    }

    #[test]
    fn progress_rises_and_never_passes_the_whole() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("page"), "text").unwrap();
        let shares = std::sync::Mutex::new(Vec::new());
        measure(folder.path(), &|share| shares.lock().unwrap().push(share)).unwrap();
        let shares = shares.into_inner().unwrap();
        assert!(shares.is_sorted() && shares[shares.len() - 1] <= 1.0, "{shares:?}");
    }

    #[test]
    fn content_with_nothing_to_read_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("empty"), "").unwrap();
        let error = measure(folder.path(), &|_| ()).err().unwrap();
        assert!(error.to_string().contains("no regular file with anything in it"), "{error}");
    }
}
