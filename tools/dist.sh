#!/bin/sh
# Builds out/dist/cloudburst_*.tar.gz, which carries its crates and so installs offline.
# It also rewrites inst/AUTHORS, which credits them.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
folder="$root/out/dist"
rm -rf "$folder"
sh "$root/tools/stage.sh" "$folder/source"

cd "$folder/source/src/rust"
cargo vendor --locked --quiet --respect-source-config vendor > /dev/null
Rscript "$root/tools/credit-crates.R" vendor "$root/inst/AUTHORS"
cp "$root/inst/AUTHORS" ../../inst/
tar -cJf vendor.tar.xz vendor
rm -rf vendor

cd "$folder"
R CMD build source
rm -rf source
