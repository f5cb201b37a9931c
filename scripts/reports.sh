#!/usr/bin/env bash
# Makes reports/ again from profiles/.
#
# usage: scripts/reports.sh [CURVES BOARDS]   (folders of Spare Cores' curves and of sbc-bench's results)
set -euo pipefail
curves=${1:+$(realpath "$1")}
boards=${1:+$(realpath "$2")}
cd "$(dirname "$0")/.."
mbfbench() { "${MBFBENCH:-target/release/mbfbench}" "$@" >/dev/null; }

for profile in profiles/*.json; do
  mbfbench report "$profile" --html "reports/$(basename "$profile" .json).html"
done
mbfbench compare profiles --html reports/profiles.html
for e in 6 12 15 18; do
  mbfbench distribution -e "$e" --svg "reports/distribution-e$e.svg"
done
mbfbench distribution -e 12 --sample 2000 --nonce 00 --svg reports/distribution-sampled.svg

if [ -n "$curves" ]; then
  predicted=$(mktemp -d)
  trap 'rm -rf "$predicted"' EXIT
  mbfbench import "$curves" --out "$predicted" --credit \
    "Spare Cores, github.com/SpareCores/sc-inspector-data at 804d3c71, under CC BY-SA 4.0 (creativecommons.org/licenses/by-sa/4.0). This report derives from it, and has the same licence."
  mbfbench compare "$predicted" --table-size 16MiB --html reports/servers.html
  mbfbench import "$boards" --out "$predicted" --credit \
    "Thomas Kaiser and contributors, github.com/ThomasKaiser/sbc-bench at 53f79517, under BSD-3-Clause."
  mbfbench compare "$predicted" --table-size 32MiB --html reports/boards-and-servers.html
fi
