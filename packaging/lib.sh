# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
# What the installers share. They run on the owner's machine, with its kernel and its tools.

# An unattended upgrade has none.
: "${HOME:=/root}"
# shellcheck source=scripts/lib/common.sh
. "$(dirname "${BASH_SOURCE[0]}")/../scripts/lib/common.sh"

readonly MODULES=(ivtv ivtv-alsa ivtvfb)
# Below src/uapi in the checkout, and below an include directory once installed.
readonly UAPI_HEADER=linux/ivtvfb-blit.h
readonly SOURCE_PACKAGE=linux-source-$KERNEL_SERIES
readonly SOURCE_ARCHIVE=/usr/src/$SOURCE_PACKAGE.tar.xz

# Where a distribution's rustc lives, and so the likeliest to have built its kernel.
# RUSTC and BINDGEN name others.
PATH=/usr/sbin:/usr/bin:/sbin:/bin:$PATH
: "${RUSTC:=rustc}" "${BINDGEN:=bindgen}"

# headers_of RELEASE
headers_of() {
	echo "${KDIR:-/lib/modules/$1/build}"
}

# configured HEADERS OPTION: prints the option's value, or nothing.
configured() {
	sed -nE "s/^CONFIG_$2=\"?([^\"]*)\"?\$/\1/p" "$1/.config"
}

has_rust_metadata() {
	[ -e "$1/rust/libkernel.rmeta" ]
}

# True under Secure Boot, among others.
signatures_are_enforced() {
	grep -qs Y /sys/module/module/parameters/sig_enforce ||
		grep -qsE '\[(integrity|confidentiality)\]' /sys/kernel/security/lockdown
}

package_version() {
	sed -nE 's/^PACKAGE_VERSION="(.*)"$/\1/p' "$TOP/packaging/dkms.conf"
}
