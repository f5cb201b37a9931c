name: Counters
on:
  push:
    branches: [main]
  workflow_dispatch:
permissions:
  contents: read
jobs:
  prove:
    # This runner is reported to have a real PMU, and the x86 ones to have none.
    runs-on: ubuntu-24.04-arm
    steps:
      - uses: actions/checkout@v6
      - run: sudo apt-get update && sudo apt-get install -y "linux-tools-$(uname -r)"
      - run: sudo sysctl kernel.perf_event_paranoid=2
      - run: scripts/binaries.sh aarch64
      - run: scripts/prove_counters.py --out profile.json
        env:
          MBFBENCH: dist/mbfbench-aarch64-linux
      - uses: actions/upload-artifact@v6
        if: ${{ !cancelled() }}
        with:
          name: profile
          path: profile.json
