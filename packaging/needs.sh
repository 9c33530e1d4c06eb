# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What building for a kernel needs, under the names of Debian's packages.

# os_release KEY
os_release() {
	sed -nE "s/^$1=\"?([^\"]*)\"?\$/\1/p" /etc/os-release 2>/dev/null || true
}

uses_apt() {
	[[ " $(os_release ID) $(os_release ID_LIKE) " == *" debian "* ]]
}

# installed_version PACKAGE: prints nothing for one that is removed but still has its configuration.
installed_version() {
	dpkg-query --show --showformat='${db:Status-Status} ${Version}\n' "$1" 2>/dev/null |
		sed -nE '/^(not-installed|config-files) /!s/.* //p' || true
}

# lacks COMMAND [PACKAGE]: prints the package if the command is missing.
lacks() {
	command -v "$1" >/dev/null || echo "${2:-$1}"
}

# missing_build_tools CONFIG-DIR
missing_build_tools() {
	lacks "$BINDGEN" bindgen
	lacks make
	lacks gcc
	lacks strip binutils
	[ -z "$(configured "$1" CC_IS_CLANG)" ] || lacks clang
	if [ -n "$(configured "$1" LD_IS_LLD)" ]; then
		lacks ld.lld lld
		lacks llvm-nm llvm
	fi
}

missing_metadata_tools() {
	local tool
	for tool in bc bison flex pahole python3; do
		lacks "$tool"
	done
	lacks xz xz-utils
	for tool in libelf-dev:gelf.h libdw-dev:dwarf.h libssl-dev:openssl/evp.h; do
		[ -e "/usr/include/${tool#*:}" ] || echo "${tool%:*}"
	done
}

has_rust_source() {
	[ -e "$("$RUSTC" --print sysroot 2>/dev/null)/lib/rustlib/src/rust/library/core" ]
}

# Rust has no stable ABI: the kernel's symbols carry a hash of the compiler that made them.
has_rustc_of() {
	[ "$("$RUSTC" --version 2>/dev/null)" = "$(configured "$1" RUSTC_VERSION_TEXT)" ]
}

how_to_get_a_kernel() {
	if [ "$(os_release VERSION_CODENAME)" = "$DEBIAN_SUITE" ]; then
		echo "Install the kernel of $DEBIAN_SUITE-backports"
	else
		echo "Install Linux $(tested_series | sed -n 1p) or later with CONFIG_RUST"
	fi
}
