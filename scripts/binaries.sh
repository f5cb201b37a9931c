#!/usr/bin/env bash
# Builds static Linux binaries into dist/, with their checksums. They need no library on the machine that runs them.
#
# usage: scripts/binaries.sh [x86_64|aarch64]...    both, if none is named
set -euo pipefail
cd "$(dirname "$0")/.."
declare -A DEBIAN_NAME=([x86_64]=amd64 [aarch64]=arm64)

fail() { echo "error: $*" >&2; exit 2; }

# Debian's own rustc can have a target that the usual one lacks.
compiler_for() {
  local rustc
  for rustc in "${RUSTC:-rustc}" /usr/bin/rustc; do
    if [ -d "$("$rustc" --print target-libdir --target "$1-unknown-linux-gnu" 2>/dev/null)" ]; then
      echo "$rustc"
      return
    fi
  done
  fail "Rust has no standard library for $1; run \`rustup target add $1-unknown-linux-gnu\`," \
    "or install Debian's rustc-web and libstd-rust-web-dev:${DEBIAN_NAME[$1]}"
}

linker_for() {
  local linker=$1-linux-gnu-gcc packages="gcc-${1/_/-}-linux-gnu and libc6-dev-${DEBIAN_NAME[$1]}-cross"
  if [ "$(uname -sm)" = "Linux $1" ]; then linker=gcc packages="gcc and libc6-dev"; fi
  [ -f "$("$linker" -print-file-name=libc.a 2>/dev/null)" ] ||
    fail "there is no $linker with a static C library; on Debian or Ubuntu, install $packages"
  echo "$linker"
}

(($#)) || set -- x86_64 aarch64
declare -A compiler linker
for arch; do
  [[ $arch == x86_64 || $arch == aarch64 ]] || fail "'$arch' is not an architecture; give x86_64, aarch64 or neither"
  compiler[$arch]=$(compiler_for "$arch")
  linker[$arch]=$(linker_for "$arch")
done

for arch; do
  target=$arch-unknown-linux-gnu
  RUSTC=${compiler[$arch]} RUSTFLAGS="-C target-feature=+crt-static -C linker=${linker[$arch]} ${RUSTFLAGS:-}" \
    cargo build --locked --release --target "$target" --target-dir "target/static-$arch"
  built=target/static-$arch/$target/release/mbfbench
  headers=$(readelf --program-headers --dynamic "$built")
  [[ $headers != *INTERP* && $headers != *NEEDED* ]] ||
    fail "$built is not static; unset RUSTFLAGS and CARGO_ENCODED_RUSTFLAGS"
  install -D "$built" "dist/mbfbench-$arch-linux"
  (cd dist && sha256sum mbfbench-*-linux >SHA256SUMS)
done
cat dist/SHA256SUMS
