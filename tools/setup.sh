#!/bin/sh
# Installs what building, testing and the demo need, and nothing that is already there.
# `website` as an argument adds what the site needs.
set -eu
cd "$(dirname "$0")/.."

has() { command -v "$1" > /dev/null 2>&1; }

apt_updated=
apt_install() {
  sudo=
  [ "$(id -u)" -eq 0 ] || sudo=sudo
  [ -n "$apt_updated" ] || $sudo apt-get update -qq
  apt_updated=yes
  $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

has cargo || { echo "cargo is missing: install Rust from https://rustup.rs" >&2; exit 1; }

# Each entry is a command and the Debian package that has it.
for entry in Rscript:r-base-dev cc:build-essential pandoc:pandoc qpdf:qpdf; do
  tool=${entry%%:*}
  has "$tool" && continue
  has apt-get || { echo "$tool is missing: install it, then run make again." >&2; exit 1; }
  apt_install "${entry#*:}"
done

missing=$(Rscript tools/r-packages.R missing "$@")
if [ -n "$missing" ] && has apt-get; then
  # shellcheck disable=SC2046
  apt_install $(echo "$missing" | tr 'A-Z' 'a-z' | sed 's/^/r-cran-/') ||
    echo "apt could not install the R packages; trying install.packages()." >&2
fi
[ -z "$missing" ] || Rscript tools/r-packages.R install "$@"
