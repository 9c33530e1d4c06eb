# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
# Locations and small helpers that every script shares.

# The one place that pins the kernel. Set-up takes the newest point release.
readonly KERNEL_SERIES=7.3
readonly DEBIAN_SUITE=trixie

TOP=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
CACHE=$(realpath -m "${IVTV_RS_CACHE:-$HOME/.cache/ivtv-rs}")
readonly TOP CACHE
readonly CARGO_PACKAGES=(card-model host)
readonly BUILD=$TOP/build
readonly CARD_MODEL=$BUILD/cargo/release/card-model
readonly SYSROOT=$CACHE/sysroot
readonly GUEST=$CACHE/guest
readonly LINTERS=$CACHE/linters

# These are paths inside the sysroot.
readonly KERNEL_SOURCE=/usr/src/linux-source-$KERNEL_SERIES
readonly KERNEL_BUILD=/usr/src/linux-build
readonly DEBUG_BUILD=/usr/src/linux-build-debug

say() {
	echo "${0##*/}: $*" >&2
}

die() {
	say "$@"
	exit 1
}

need_root() {
	[ "$(id -u)" = 0 ] || die "needs root, to mount and enter the sysroot; use sudo"
}

# host_cargo SUBCOMMAND PACKAGE [ARGUMENT]...
#
# Runs cargo on a package under tests/. It uses the host's, which is set up for the registry.
host_cargo() {
	command -v cargo >/dev/null ||
		die "cargo is missing; install Rust, or put ~/.cargo/bin on root's PATH"
	CARGO_TARGET_DIR=$BUILD/cargo cargo "$1" --manifest-path "$TOP/tests/$2/Cargo.toml" "${@:3}"
}

# The newest release of the pinned series that the sysroot holds, as uname -r spells it.
kernel_release() {
	find "$SYSROOT/usr/lib/modules" -maxdepth 1 -name "$KERNEL_SERIES.*" -printf '%f\n' |
		sort -V | tail -n 1
}

debug_release() {
	echo "$(kernel_release)-debug"
}

# enter_sysroot [--bind DIR]... -- COMMAND...
#
# Replaces the calling shell with COMMAND, run in the sysroot as it stands. The
# checkout, the cache, /tmp, the current directory and each DIR keep their paths.
enter_sysroot() {
	exec unshare --mount "$TOP/scripts/lib/enter" "$@"
}
