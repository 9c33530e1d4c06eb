# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The driver as part of a kernel.

export LINUX=/usr/src/linux-source-$SERIES

# built_in_tree OPTION...: the modules that Kbuild makes under these settings.
built_in_tree() {
	local directory=drivers/media/pci/ivtv-rs
	"$LINUX/scripts/config" --file "$PREPARED/.config" --disable VIDEO_IVTV --module VIDEO_IVTV_RS "$@"
	rm -f "$PREPARED/$directory"/*.o
	make -sC "$PREPARED" -j"$(nproc)" KERNELRELEASE="$RELEASE" olddefconfig "$directory/" >&2 || return
	(cd "$PREPARED/$directory" && echo ivtv*.o | tr ' ' '\n' | sort | xargs)
}

manual "In a kernel tree"
check "it builds in a kernel tree" test "$(built_in_tree --module VIDEO_IVTV_RS_ALSA \
	--module VIDEO_IVTV_RS_FB)" = "ivtv-alsa.o ivtv.o ivtvfb.o"
check "ALSA and the framebuffer can be configured out" \
	test "$(built_in_tree --disable VIDEO_IVTV_RS_ALSA --disable VIDEO_IVTV_RS_FB)" = ivtv.o
