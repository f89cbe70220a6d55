# A GitHub workflow that gates on one run of zluck. Save it as .github/workflows/randomness.yml.
#
# Set ZLUCK_GIT to zluck's git URL and ZLUCK_REV to a commit: a newer zluck may have stronger tests, so move to it on
# purpose. They stand in this file, because repository variables are empty on pull requests from forks.
name: Randomness
on: [push, pull_request]
permissions:
  contents: read
env:
  ZLUCK_GIT: https://example.com/zluck.git
  ZLUCK_REV: COMMIT

jobs:
  zluck:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v6
      - uses: actions/cache@v5
        id: cache
        with:
          path: ~/.cargo/bin/zluck
          key: zluck-${{ runner.os }}-${{ runner.arch }}-${{ env.ZLUCK_REV }}
      - if: steps.cache.outputs.cache-hit != 'true'
        run: cargo install --locked --git "$ZLUCK_GIT" --rev "$ZLUCK_REV" zluck
      - run: make rng # your own build
      - name: The generator passes
        run: zluck --cmd ./rng --max-bytes 1GiB --min-bytes 1GiB --junit zluck.xml --html zluck.html
      - name: The negative control fails
        run: zluck --gen randu --max-bytes 1GiB --expect-fail
      - uses: actions/upload-artifact@v6
        if: always()
        with:
          name: zluck-report
          path: zluck.*
