//! Working for a mail server, which bounces mail on any status that it does not know.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::Path;
use std::process::Command;

use crate::base::error::{Error, Result, ensure};
use crate::base::output::{Destination, Existing};

/// `EX_TEMPFAIL`: the server keeps the mail, and tries again.
pub const DEFER: u8 = 75;

/// Told from the raw arguments, as a mistake in the others must defer mail too.
pub fn is_asked_for() -> bool {
    std::env::args_os().any(|word| word.as_encoded_bytes().starts_with(b"--mail-server"))
}

/// The envelope sender of a bounce, as servers spell it.
pub fn is_null_sender(sender: &str) -> bool {
    let bare = sender.trim().trim_start_matches('<').trim_end_matches('>');
    bare.is_empty() || bare.eq_ignore_ascii_case("MAILER-DAEMON")
}

fn spool(mail: &[u8]) -> io::Result<File> {
    let mut file = tempfile::tempfile()?;
    file.write_all(mail)?;
    file.rewind()?;
    Ok(file)
}

/// Gives the mail to the command, or else to stdout. A mail cut short must never look like success.
pub fn pass_on(mail: &[u8], command: &[OsString]) -> Result<()> {
    let Some((program, arguments)) = command.split_first() else {
        return Destination::new(Path::new("-"), Existing::Refuse)?.write(mail).map(drop);
    };
    // Through a pipe, the command would deliver half a mail if this process were killed.
    let unusable = |error| Error::io("write to", &std::env::temp_dir(), &error);
    let mut spooled = spool(mail).map_err(unusable)?;
    let status = Command::new(program).args(arguments).stdin(spooled.try_clone().map_err(unusable)?).status();
    let status = status.map_err(|error| Error::io("run", Path::new(program), &error))?;
    let name = program.display();
    ensure!(status.success(), "{name} ended with {status}", "see its own message");
    // The command shares our place in the file. It stays at 0 under one that uses pread, mmap or /dev/stdin.
    let read = spooled.stream_position().map_err(unusable)?;
    ensure!(
        read == 0 || read >= mail.len() as u64,
        "{name} stopped reading before the end of the mail",
        "use a command that reads all of it"
    );
    Ok(())
}
