# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
# Locations and small helpers that every script shares.

# The kernel series that the tests run on, newest first. Set-up takes the newest point release.
readonly TESTED_SERIES=(7.3 7.2)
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

# These are paths inside a kernel's sysroot.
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

# series_in SYSROOT: the newest series that it holds, or before set-up the newest tested one.
series_in() {
	local archives=("$1"/usr/src/linux-source-*.tar.xz)
	if [ -e "${archives[0]:-}" ]; then
		basename -s .tar.xz "${archives[@]##*-}" | sort -V | tail -n 1
	else
		echo "${TESTED_SERIES[0]}"
	fi
}

# use_linux [SERIES|testing|arm64]
#
# Points the variables below at a kernel. The default one shares the sysroot with the tools. Each
# other one has a directory that is laid out like the cache, with a sysroot for its own compilers.
use_linux() {
	LINUX=${1:-}
	[[ $LINUX =~ ^([0-9]+\.[0-9]+|testing|arm64|)$ ]] ||
		die "unknown --linux '$LINUX'; choose ${TESTED_SERIES[*]/%/,} another series, or testing"
	[ "$LINUX" != "$(series_in "$SYSROOT")" ] || LINUX=
	KERNEL_CACHE=$CACHE${LINUX:+/linux-$LINUX}
	KERNEL_SYSROOT=$KERNEL_CACHE/sysroot
	KERNEL_SOURCE=/usr/src/linux-source-$(series_in "$KERNEL_SYSROOT")
	KERNEL_ARCH=amd64
	CROSS=()
	if [ "$LINUX" = arm64 ]; then
		KERNEL_ARCH=arm64
		CROSS=(ARCH=arm64 CROSS_COMPILE=aarch64-linux-gnu-)
	fi
}

# set_up LINUX GOAL...: runs set-up, and then uses that kernel. An empty LINUX is the default one.
set_up() {
	"$TOP/scripts/setup" --linux "$@" && use_linux "$1"
}

# The newest release of the kernel in use, as uname -r spells it.
kernel_release() {
	find "$KERNEL_SYSROOT/usr/lib/modules" -maxdepth 1 -name "${KERNEL_SOURCE##*-}.*" -printf '%f\n' |
		sort -V | tail -n 1
}

# Where the test machine keeps the module for the kernel in use.
module_directory() {
	echo "$BUILD/module${LINUX:+-$LINUX}"
}

# Prints the default series, and then each other tested one that is set up or still on offer.
available_series() {
	local series default
	default=$(series_in "$SYSROOT")
	echo "$default"
	for series in "${TESTED_SERIES[@]}"; do
		[ "$series" != "$default" ] || continue
		if [[ -e $CACHE/linux-$series/stamps/packages ||
			-n $(cd "$TOP" && enter_sysroot -- apt-cache pkgnames "linux-source-$series") ]]; then
			echo "$series"
		else
			say "leaving out Linux $series, which Debian no longer offers"
		fi
	done
}

debug_release() {
	echo "$(kernel_release)-debug"
}

# enter_sysroot [--bind DIR]... -- COMMAND...
#
# Replaces the calling shell with COMMAND, run in the sysroot as it stands. The
# checkout, the cache, /tmp, the current directory and each DIR keep their paths.
enter_sysroot() {
	exec unshare --mount "$TOP/scripts/lib/enter" "$SYSROOT" "$@"
}

# The same, in the sysroot that has the kernel in use and its compilers.
enter_kernel_sysroot() {
	exec unshare --mount "$TOP/scripts/lib/enter" "$KERNEL_SYSROOT" "$@"
}

use_linux ""
