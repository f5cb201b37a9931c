//! What servers write into the local part of an envelope sender, which is in lower case here.

/// Each gateway on the way out may add one.
const MOST_TAGS: usize = 3;

/// How a BATV tag may begin: in the draft, at Barracuda and at SparkPost.
const TAG_STARTS: [&str; 3] = ["prvs=", "btv1==", "msprvs1="];

/// The draft has four digits and then six hex digits. Servers vary the lengths and the letters.
fn is_tag(text: &str) -> bool {
    let is_hex = text.len() >= 6 && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    let is_dated = text.bytes().take_while(u8::is_ascii_digit).count() >= 3
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
    is_hex || is_dated
}

fn after_tag<'a>(text: &'a str, separator: &str) -> Option<&'a str> {
    let (tag, user) = text.split_once(separator)?;
    (is_tag(tag) && !user.is_empty()).then_some(user)
}

fn before_tag<'a>(text: &'a str, separator: &str) -> Option<&'a str> {
    let (user, tag) = text.rsplit_once(separator)?;
    (is_tag(tag) && !user.is_empty()).then_some(user)
}

/// The first form that fits decides, so that no address stands for two users.
fn without_one_tag(local: &str) -> Option<&str> {
    if let Some(rest) = local.strip_prefix("prvs=") {
        // Early drafts put the tag last.
        after_tag(rest, "=").or_else(|| before_tag(rest, "=")).or_else(|| before_tag(rest, "/"))
    } else if let Some(rest) = local.strip_prefix("btv1==") {
        after_tag(rest, "==")
    } else if let Some(rest) = local.strip_prefix("msprvs1=") {
        after_tag(rest, "=")
    } else {
        before_tag(local, "+prvs=")
    }
}

/// The user to whom a sender with BATV tags belongs. Only the sender's own domain can check a tag.
pub fn without_batv(mut local: &str) -> &str {
    for _ in 0..MOST_TAGS {
        match without_one_tag(local) {
            Some(user) => local = user,
            None => break,
        }
    }
    local
}

/// Whether a pattern spells out the start of a BATV tag.
pub fn mentions_batv(pattern: &str) -> bool {
    TAG_STARTS.iter().any(|start| pattern.starts_with(start)) || pattern.contains("+prvs=")
}

/// The `srs0=` or the like that begins a forwarder's address. Anyone can write what follows it.
pub fn srs_mark(local: &str) -> Option<&str> {
    match local.as_bytes() {
        [b's', b'r', b's', b'0' | b'1', b'=' | b'+' | b'-', ..] => Some(&local[..5]),
        _ => None,
    }
}
