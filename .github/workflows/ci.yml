name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  ci:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # pip clones this checkout in `make test-install`
      - uses: actions/setup-python@v5
        with:
          python-version: | # the last is the default; `make test-install` tries its wheel under another
            3.13
            3.12
      - run: bash .ci/run
