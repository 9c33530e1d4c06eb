# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A distribution without apt, whose headers ship the Rust metadata.

# advises PATTERN COMMAND...
advises() {
	local output
	output=$("${@:2}" 2>&1) || true
	echo "$output"
	[[ $output =~ $1 && ! $output =~ apt|backports ]]
}

rm /etc/os-release /usr/bin/{apt*,dpkg*} /usr/sbin/dkms "/usr/src/linux-source-$SERIES.tar.xz"
echo ID=other >/etc/os-release
check "an old kernel gets advice that fits" advises "or later with CONFIG_RUST" make install KVER=6.12.0
check "so do missing headers" advises "your distribution's package" make install KVER="$SERIES.99"
check "so do headers without the metadata" advises "KDIR=" make install

mkdir "$MODULE_TREE/build/rust"
cp "$PREPARED"/rust/*.{rmeta,so} "$MODULE_TREE/build/rust"
cp "$PREPARED/scripts/target.json" "$MODULE_TREE/build/scripts"
mv /usr/bin/bindgen /srv
check "prerequisites lists what is missing" advises "bindgen.*v4l-cx25840" packaging/prerequisites
mv /srv/bindgen /usr/bin

rm /usr/bin/{bison,flex,pahole}
check "make install builds against headers that have the metadata" manual "From the checkout"
check "it keeps no metadata of its own" test ! -e /var/lib/ivtv-rs
record_with rust installed
