#!/usr/bin/env bash
# Makes reports/ again from profiles/.
#
# The reports of published curves are made only if MBFBENCH_DATA names the folder of reference data.
set -euo pipefail
data=${MBFBENCH_DATA:+$(realpath "$MBFBENCH_DATA")}
cd "$(dirname "$0")/.."
mbfbench() { "${MBFBENCH:-target/release/mbfbench}" "$@" >/dev/null; }

for name in amd-epyc-26-2 amd-epyc-25-11-small-pages intel-xeon-6-a7; do
  mbfbench report "profiles/$name.json" --html "reports/$name.html"
done
mbfbench compare profiles --html reports/profiles.html
for e in 6 12 15 18; do
  mbfbench distribution -e "$e" --svg "reports/distribution-e$e.svg"
done
mbfbench distribution -e 12 --sample 2000 --nonce 00 --svg reports/distribution-sampled.svg

if [ -n "$data" ]; then
  work=$(mktemp -d)
  trap 'rm -rf "$work"' EXIT
  predicted=$work/predicted
  tar -xf "$data/boards.tar.xz" -C "$work"
  mbfbench import "$data/latency-curves" --out "$predicted" --credit \
    "Spare Cores, github.com/SpareCores/sc-inspector-data at 804d3c71, under CC BY-SA 4.0 (creativecommons.org/licenses/by-sa/4.0). This report derives from it, and has the same licence."
  mbfbench compare "$predicted" --html reports/servers.html
  mbfbench import "$work/boards" --out "$predicted" --credit \
    "Thomas Kaiser and contributors, github.com/ThomasKaiser/sbc-bench at 53f79517, under BSD-3-Clause."
  mbfbench compare "$predicted" --html reports/boards-and-servers.html
  MBFBENCH_DATA=$data scripts/premise.py reports/premise.svg
fi
