name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      matrix:
        include:
          - { os: ubuntu-22.04, target: x86_64-unknown-linux-gnu }
          - { os: ubuntu-22.04-arm, target: aarch64-unknown-linux-gnu }
          - { os: macos-latest, target: aarch64-apple-darwin }
          - { os: windows-latest, target: x86_64-pc-windows-msvc }
    runs-on: ${{ matrix.os }}
    env:
      TARGET: ${{ matrix.target }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable --no-self-update && rustup default stable
      - run: cargo build --release --locked --target "$TARGET"
      - name: Check the binary and pack it
        run: |
          zluck="target/$TARGET/release/zluck"
          if [ "$RUNNER_OS" = Windows ]; then zluck="$zluck.exe"; fi
          test "$("$zluck" --version)" = "zluck ${GITHUB_REF_NAME#v}"
          "$zluck" --gen aes-ofb --max-bytes 256MiB --min-bytes 256MiB
          "$zluck" --gen randu --max-bytes 256MiB --expect-fail

          name="zluck-$GITHUB_REF_NAME-$TARGET"
          mkdir -p dist "$name/completions"
          cp -R "$zluck" README.md docs "$name"
          mkdir "$name/scripts" && cp scripts/zluck-slurm "$name/scripts"
          "$zluck" man > "$name/zluck.1"
          "$zluck" completions bash > "$name/completions/zluck.bash"
          "$zluck" completions zsh > "$name/completions/_zluck"
          "$zluck" completions fish > "$name/completions/zluck.fish"
          "$zluck" completions powershell > "$name/completions/_zluck.ps1"
          if [ "$RUNNER_OS" = Windows ]; then 7z a "dist/$name.zip" "$name"; else tar czf "dist/$name.tar.gz" "$name"; fi
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: dist

  publish:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: sha256sum zluck-* > SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --generate-notes zluck-* SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
