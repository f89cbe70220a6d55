# Jobs for a GitHub workflow that spreads one long run over a matrix. gate.yml shows how to install zluck.
jobs:
  shard:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        seed: [1, 2, 3, 4]
    steps:
      # Check out and build ./rng, and install zluck, first.
      - run: zluck --cmd './rng --seed ${{ matrix.seed }}' --max-bytes 8GiB --tallies shard-${{ matrix.seed }}.tally
      - uses: actions/upload-artifact@v6
        if: always()
        with:
          name: shard-${{ matrix.seed }}
          path: shard-*.tally
  verdict:
    needs: shard
    if: always()
    runs-on: ubuntu-latest
    steps:
      # Install zluck first.
      - uses: actions/download-artifact@v7
        with:
          merge-multiple: true
      - run: zluck combine shard-{1..4}.tally
