#!/usr/bin/env bash
# Unpacks Debian's 32-bit ARM Node, with its libraries, into build/armhf, for qemu-arm.
# apt gets lists and a state of its own, so nothing is installed and the machine's set-up stays as it is.
set -euo pipefail

SUITE=trixie # the first release with Node 20
target=$(cd "$(dirname "$0")/../.." && pwd)/build/armhf
[ -x "$target/usr/bin/node" ] && exit 0

mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
if [ -z "$mirror" ]; then
  echo "apt knows no Debian mirror: this needs a Debian machine, after apt-get update" >&2
  exit 1
fi

mkdir -p "$(dirname "$target")"
work=$(mktemp -d "$target.XXXXXX")
trap 'rm -rf "$work"' EXIT
mkdir -p "$work"/{lists/partial,archives/partial,none,root}
touch "$work/status"
echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $SUITE main" >"$work/sources.list"

private_apt() {
  apt-get -qq -o APT::Architecture=armhf -o APT::Architectures=armhf -o APT::Sandbox::User="$(id -un)" \
    -o Dir::Etc::SourceList="$work/sources.list" -o Dir::Etc::SourceParts="$work/none" \
    -o Dir::Etc::PreferencesParts="$work/none" -o Dir::State="$work" -o Dir::State::status="$work/status" \
    -o Dir::Cache="$work" -o Acquire::Languages=none -c "$work/no-hooks.conf" "$@"
}
# The machine's apt hooks are disabled, because they would act on its own caches.
printf '#clear APT::Update::%s;\n' Pre-Invoke Post-Invoke Post-Invoke-Success >"$work/no-hooks.conf"
private_apt update --error-on=any
private_apt install --download-only --no-install-recommends nodejs

printf '%s\0' "$work"/archives/*.deb | xargs -0 -P "$(nproc)" -I DEB dpkg-deb -x DEB "$work/root"
# The programs look for their loader under /lib, and none of these packages creates that link.
ln -s usr/lib "$work/root/lib"
rm -rf "$target"
mv "$work/root" "$target"
