# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Rebuilds the Rust metadata that Debian's headers lack. The same source, configuration and rustc
# give crates with the hashes that the kernel's symbols carry.

# A point release of a C tool changes its version number, and no type.
settings_of() {
	grep ^CONFIG_ "$1/.config" |
		grep -vE '^CONFIG_(AS|BINDGEN|CC|CLANG|GCC|LD|LLD|PAHOLE)_VERSION(_TEXT)?=' | sort
}

# Kconfig silently drops what the tools here cannot do. That can change the layout of a structure,
# which neither modpost nor the module loader would notice.
#
# check_configuration HEADERS TREE
check_configuration() {
	local differences
	differences=$(diff <(settings_of "$1") <(settings_of "$2")) && return
	sed -nE "s/^</only the kernel has/p; s/^>/only the rebuilt one has/p" <<<"$differences" | sed -n 1,20p >&2
	die "the rebuilt configuration differs from the kernel's; are these the tools that built it?"
}

# pack_metadata SOURCE TREE ARCHIVE: packs what a build needs besides the headers.
pack_metadata() {
	(cd "$2" && tar -c rust/*.rmeta rust/*.so scripts/target.jso[n] -C "$1" drivers/media/tuners/xc2028.h) |
		gzip --fast >"$3"
}

# rebuild_metadata RELEASE SCRATCH-DIR ARCHIVE
rebuild_metadata() {
	local headers package source tree=$2/rebuilt
	headers=$(headers_of "$1")
	package=$(source_package_of "$1")
	source=$2/$package
	has_room "${2%/*}" 3072 || die "free some space there, or set TMPDIR to another directory"
	say "rebuilding the Rust metadata of Linux $1, a few minutes"
	tar -C "$2" -xf "/usr/src/$package.tar.xz"
	mkdir "$tree"
	cp "$headers/.config" "$tree"
	kbuild "$1" -C "$source" O="$tree" olddefconfig
	[ -n "$(configured "$tree" RUST)" ] || kbuild "$1" -C "$tree" rustavailable
	check_configuration "$headers" "$tree"
	kbuild "$1" -C "$tree" prepare
	pack_metadata "$source" "$tree" "$3"
	rm -rf "$source" "$tree"
}

# The source package moves on to the next release, and then only this copy allows another build.
#
# keep_metadata RELEASE ARCHIVE
keep_metadata() {
	local kept
	kept=$(kept_metadata "$1")
	mkdir -p "${kept%/*}" || return
	rm -f "${kept%/*}"/metadata-*
	# Not the disk's last space, which the rest of an upgrade needs more.
	has_room "${kept%/*}" 512 && install --mode=644 "$2" "$kept.new" && sync "$kept.new" &&
		mv "$kept.new" "$kept"
}
