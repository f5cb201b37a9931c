name: Checks
on:
  push:
    branches: ["**"]
  pull_request:
permissions:
  contents: read
jobs:
  quick:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
      - run: .ci/run quick
