# Shell functions that .ci/run and the check scripts share. Source it.

fail() {
    echo "$(basename "$0"): $*" >&2
    exit 1
}

step() { printf '\n== %s (%d s in)\n' "$1" "$SECONDS"; }

as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

# Installs those of the named Debian packages that are missing.
install_packages() {
    local missing=() package
    for package in "$@"; do
        [ "$(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
    done
    [ ${#missing[@]} != 0 ] || return 0
    command -v apt-get >/dev/null || fail "this needs apt-get, to install ${missing[*]}"
    as_root apt-get update -qq || echo "going on with the package lists at hand"
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y -o Acquire::Retries=3 --no-install-recommends \
        "${missing[@]}" >/dev/null
}

has_standard_library() { [ -d "$(rustc --print target-libdir --target "$1" 2>/dev/null)" ]; }

# cross_cargo TARGET COMMAND [ARGUMENT...] runs cargo for another platform, in release mode and with warnings denied.
# If this toolchain lacks that platform's standard library, Debian's compiler builds it from source.
cross_cargo() {
    local target=$1 command=$2 cargo=(cargo)
    shift 2
    if ! has_standard_library "$target"; then
        install_packages rustc-web cargo-web rust-web-src
        cargo=(env RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 /usr/bin/cargo -Zbuild-std)
    fi
    RUSTFLAGS="${RUSTFLAGS:-} -D warnings" "${cargo[@]}" "$command" --locked --release --target "$target" "$@"
}

# The tests that hold a vector kernel to its portable twin or to a naive oracle, by parts of their names.
# shellcheck disable=SC2034
kernel_tests=(simd:: every_level portable_twin pair_counts::)
