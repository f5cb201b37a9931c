#!/usr/bin/env bash
# Builds for Windows, and makes a whole quick run under Wine. It must agree with the Linux build on the machine.
set -euo pipefail
cd "$(dirname "$0")/.."
linux=${MBFBENCH:-target/release/mbfbench}
work=$(mktemp -d)
export WINEPREFIX=$work/prefix WINEDEBUG=-all
trap 'wineserver --kill || true; wineserver --wait; rm -rf "$work"' EXIT

RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 cargo build --quiet --locked --release -Zbuild-std=std,panic_unwind \
  --target x86_64-pc-windows-gnu --target-dir target/other
cp target/other/x86_64-pc-windows-gnu/release/mbfbench.exe "$work"

# Wine 8 lacks the library that Rust takes its random numbers from.
x86_64-w64-mingw32-gcc -shared -o "$work/bcryptprimitives.dll" -x c - -ladvapi32 <<'C'
#include <windows.h>
#include <ntsecapi.h>
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE bytes, SIZE_T count) { return RtlGenRandom(bytes, count); }
C

"$linux" machine --format json >"$work/linux.json"
(cd "$work" && wine mbfbench.exe run --quick && ls reports/*.html)
.ci/windows.py "$work/linux.json" "$work"/profiles/*.json
.ci/schema.py "$work"/profiles/*.json
(cd "$work" && wine mbfbench.exe prove --table-size 1MiB --scheme range --nonce 00 --trials 4096 --format json >proof.json)
"$linux" verify --table-size 1MiB --scheme range --nonce 00 --trials 4096 --audit all "$work/proof.json"
