#!/bin/sh
# Builds the tarball and runs R CMD check on it. `make test` runs the tests, so this does not.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
folder="$root/out/check"
# Outside UTF-8 the check asks for en_US.UTF-8, and warns if the machine lacks it.
[ "$(locale charmap)" = UTF-8 ] || export LC_ALL=C.UTF-8
rm -rf "$folder"
sh "$root/tools/stage.sh" "$folder/source"
cd "$folder"
R CMD build source
R CMD check --no-manual --no-tests cloudburst_*.tar.gz

log=cloudburst.Rcheck/00check.log
if grep -E '^Status:.*(ERROR|WARNING)|R code for possible problems.*NOTE' "$log"; then
  echo "R CMD check found problems: see $folder/$log" >&2
  exit 1
fi
