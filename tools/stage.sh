#!/bin/sh
# Copies the sources to the folder given. R CMD build copies a whole tree before it leaves anything
# out, so it must be given one without the build products.
set -eu
rm -rf "$1"
mkdir -p "$1"
(cd "$(dirname "$0")/.." && tar -c --exclude=./out --exclude=./src/rust/target --exclude=./.git .) |
  tar -x -C "$1"
