# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The driver as part of a kernel.

export LINUX=/usr/src/linux-source-$SERIES
readonly TINY=/srv/tiny

# built_in_tree OPTION...: the modules that Kbuild makes under these settings.
built_in_tree() {
	local directory=drivers/media/pci/ivtv-rs
	"$LINUX/scripts/config" --file "$PREPARED/.config" --disable VIDEO_IVTV --module VIDEO_IVTV_RS "$@"
	rm -f "$PREPARED/$directory"/*.o
	make -sC "$PREPARED" -j"$(nproc)" KERNELRELEASE="$RELEASE" olddefconfig "$directory/" >&2 || return
	(cd "$PREPARED/$directory" && echo ivtv*.o | tr ' ' '\n' | sort | xargs)
}

# links_with OPTION...: a small kernel with the driver built in, and its modules.
links_with() {
	local make=(make -sC "$LINUX" O="$TINY" -j"$(nproc)")
	[ -d "$TINY" ] || "${make[@]}" tinyconfig || return
	cat /srv/test/built-in.config >>"$TINY/.config"
	"$LINUX/scripts/config" --file "$TINY/.config" "$@"
	"${make[@]}" olddefconfig 2>/dev/null && "${make[@]}" vmlinux modules &&
		grep -q 'ivtv-rs/ivtv\.ko' "$TINY/modules.builtin"
}

# is_configured SETTING...
is_configured() {
	! printf 'CONFIG_%s\n' "$@" | grep -vxFf "$TINY/.config"
}

manual "In a kernel tree"
check "it builds in a kernel tree" test "$(built_in_tree --module VIDEO_IVTV_RS_ALSA \
	--module VIDEO_IVTV_RS_FB)" = "ivtv-alsa.o ivtv.o ivtvfb.o"
check "ALSA and the framebuffer can be configured out" \
	test "$(built_in_tree --disable VIDEO_IVTV_RS_ALSA --disable VIDEO_IVTV_RS_FB)" = ivtv.o

check "built in, with ivtv-alsa as a module, the kernel links" \
	links_with --enable SOUND --enable SND --module VIDEO_IVTV_RS_ALSA
check "that is how it was configured" is_configured VIDEO_IVTV_RS=y VIDEO_IVTV_RS_ALSA=m
check "ivtv-alsa links too" test -s "$TINY/drivers/media/pci/ivtv-rs/ivtv-alsa.ko"
check "built in, with all of ALSA as modules, the kernel links" \
	links_with --module SND --module VIDEO_IVTV_RS_ALSA
check "that is how it was configured" is_configured VIDEO_IVTV_RS=y SND=m
check "the sound card is then left out" test -z "$(grep ^CONFIG_VIDEO_IVTV_RS_ALSA "$TINY/.config")"
