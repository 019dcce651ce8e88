#!/bin/sh
# Builds the static library for Makevars, from src/. An argument is the target to build for.
# It is always a release build, even under load_all(): the debug kernels are far too slow.
set -eu

target_dir=${CARGO_TARGET_DIR:-rust/target}
triple=${1:-}
set -- build --lib --release --locked --manifest-path rust/Cargo.toml --target-dir "$target_dir"
[ -z "$triple" ] || set -- "$@" --target "$triple"

# A release tarball carries its crates. Only then is CARGO_HOME moved, which would otherwise hide
# the user's own cargo settings.
if [ -f rust/vendor.tar.xz ]; then
  trap 'rm -rf rust/vendor rust/cargo-home rust/target' EXIT
  tar -xf rust/vendor.tar.xz -C rust
  CARGO_HOME="$(pwd)/rust/cargo-home"
  export CARGO_HOME
  set -- "$@" --offline -j 2 --config 'source.crates-io.replace-with="vendored"' \
    --config 'source.vendored.directory="rust/vendor"'
fi

cargo "$@"
cp "$target_dir/$triple/release/libcloudburst.a" libcloudburst_rust.a
