//! The part of an address after its `@`.

/// No name that fits the 253 bytes of DNS is longer in UTF-8.
const LONGEST_BYTES: usize = 1024;

/// Anything else, such as `[192.0.2.1]`, equals only itself and is below no domain.
pub fn is_name(domain: &str) -> bool {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_".contains(&byte);
    domain.split('.').all(|label| !label.is_empty() && label.bytes().all(is_plain))
}

/// As DNS has it: in lower case and punycode (UTS #46), without a final dot.
pub fn normal(text: &str) -> String {
    let ascii = if text.len() <= LONGEST_BYTES { idna::domain_to_ascii(text).ok() } else { None };
    let name = ascii.as_deref().map(|ascii| ascii.strip_suffix('.').unwrap_or(ascii));
    name.filter(|name| is_name(name)).map_or_else(|| text.to_lowercase(), String::from)
}
