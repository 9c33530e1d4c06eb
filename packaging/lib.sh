# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
# What the installers share. They run on the owner's machine, with its kernel and its tools.

# An unattended upgrade has none.
: "${HOME:=/root}"
# shellcheck source=scripts/lib/common.sh
. "$(dirname "${BASH_SOURCE[0]}")/../scripts/lib/common.sh"
shopt -s nullglob

readonly MODULES=(ivtv ivtv-alsa ivtvfb)
# Below src/uapi in the checkout, and below an include directory once installed.
readonly UAPI_HEADER=linux/ivtvfb-blit.h
# Both files are in packaging/. Once installed, they have these paths below /usr or /usr/local.
readonly UDEV_RULE=lib/udev/rules.d/60-ivtv-rs.rules
readonly WIREPLUMBER_RULE=share/wireplumber/wireplumber.conf.d/60-ivtv-rs.conf
# Below a kernel's modules. depmod prefers updates/ to kernel/, where the C driver stays.
readonly MAKE_INSTALL_DIR=updates/ivtv-rs
# Has a directory for each kernel, with its rebuilt Rust metadata.
readonly STATE=/var/lib/ivtv-rs
readonly HOW_TO_SWITCH="Reboot, or run: modprobe -r ivtvfb ivtv-alsa ivtv; modprobe ivtv"

# Where a distribution's rustc lives, and so the likeliest to have built its kernel.
# RUSTC and BINDGEN name others.
PATH=/usr/sbin:/usr/bin:/sbin:/bin:$PATH
: "${RUSTC:=rustc}" "${BINDGEN:=bindgen}"

package_version() {
	sed -nE 's/^#define IVTV_VERSION "(.*)"$/\1/p' "$TOP/src/version.h"
}

# install_rules PREFIX
install_rules() {
	local rule
	for rule in "$UDEV_RULE" "$WIREPLUMBER_RULE"; do
		install -D --mode=644 "$TOP/packaging/${rule##*/}" "$1/$rule"
	done
}

# series_of RELEASE
series_of() {
	[[ ! $1 =~ ^[0-9]+\.[0-9]+ ]] || echo "${BASH_REMATCH[0]}"
}

tested_series() {
	printf '%s\n' "${TESTED_SERIES[@]}" | sort -V
}

# is_too_old RELEASE
is_too_old() {
	! printf '%s\n' "$(tested_series | sed -n 1p)" "$(series_of "$1")" | sort --check=quiet -V
}

# warn_if_untested RELEASE
warn_if_untested() {
	grep -qxF "$(series_of "$1")" <<<"$(tested_series)" ||
		say "Linux $(series_of "$1") is untested; ivtv-rs is tested on: $(tested_series | xargs)"
}

# headers_of RELEASE
headers_of() {
	echo "${KDIR:-/lib/modules/$1/build}"
}

# source_package_of RELEASE
source_package_of() {
	echo "linux-source-$(series_of "$1")"
}

# configured HEADERS OPTION: prints the option's value, or nothing.
configured() {
	sed -nE "s/^CONFIG_$2=\"?([^\"]*)\"?\$/\1/p" "$1/.config"
}

has_rust_metadata() {
	[ -e "$1/rust/libkernel.rmeta" ]
}

# kept_metadata RELEASE: prints where it is kept. Another build of that release gets another name.
kept_metadata() {
	local headers
	headers=$(headers_of "$1")
	echo "$STATE/$1/metadata-$(cat "$headers"/{.config,Module.symvers} | sha256sum | cut -c 1-16).tar.gz"
}

# needs_source RELEASE
needs_source() {
	! has_rust_metadata "$(headers_of "$1")" && [ ! -e "$(kept_metadata "$1" 2>/dev/null)" ]
}

# is_installed_kernel RELEASE: a removed kernel may leave its directory, but not its modules.
is_installed_kernel() {
	[ -d "/lib/modules/$1/kernel" ]
}

drop_state_of_removed_kernels() {
	local directory
	for directory in "$STATE"/*; do
		is_installed_kernel "${directory##*/}" || rm -rf "$directory"
	done
	[ ! -d "$STATE" ] || rmdir --ignore-fail-on-non-empty "$STATE"
}

# has_room DIRECTORY MIB: says so if not.
has_room() {
	local free
	free=$(df --output=avail --block-size=1M "$1" | tail -n 1)
	((free >= $2)) || { say "$1 has $((free)) MiB free and needs $2" && false; }
}

# On a full disk depmod can leave a truncated index, and then no module loads.
has_room_for_modules() {
	has_room "/lib/modules/$1" 64
}

# kbuild RELEASE ARGUMENT...: runs make with the compilers that built that kernel.
kbuild() {
	local headers cc tools=(RUSTC="$RUSTC" BINDGEN="$BINDGEN")
	headers=$(headers_of "$1")
	cc=$(configured "$headers" CC_VERSION_TEXT | cut -d ' ' -f 1)
	if [ -z "$(configured "$headers" CC_IS_CLANG)" ]; then
		! command -v "$cc" >/dev/null || tools+=(CC="$cc")
	elif [ -n "$(configured "$headers" LD_IS_LLD)" ]; then
		tools+=(LLVM=1)
	else
		tools+=(CC=clang)
	fi
	# A calling make's job server and variables are not meant for this one.
	env -u MAKEFLAGS -u MAKELEVEL -u MFLAGS \
		make --silent -j"$(nproc)" "${tools[@]}" KERNELRELEASE="$1" "${@:2}"
}

# True under Secure Boot, among others.
signatures_are_enforced() {
	grep -qs Y /sys/module/module/parameters/sig_enforce ||
		grep -qsE '\[(integrity|confidentiality)\]' /sys/kernel/security/lockdown
}
