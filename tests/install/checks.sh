# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Assertions, for the owner's machine and for the guest.

# check WHAT COMMAND...
check() {
	"${@:2}" || { echo "this does not hold: $1" && exit 1; }
	echo "ok      $1"
}

# prints PATTERN COMMAND...
prints() {
	local output
	output=$("${@:2}" 2>&1) || { echo "$output" && return 1; }
	echo "$output"
	[[ $output =~ $1 ]]
}

# fails PATTERN COMMAND...
fails() {
	! output=$("${@:2}" 2>&1) && echo "$output" && [[ $output =~ $1 ]]
}

# refused PATTERN COMMAND...: it fails before it builds anything.
refused() {
	local output
	fails "$@" && [[ $output != *"building the"* ]]
}

# manual HEADING [NUMBER]: runs the first block of commands under that heading, or another.
manual() {
	local commands
	commands=$(awk -v heading="## $1" -v wanted="${2:-1}" '
		/^## / { here = $0 == heading }
		/^```$/ { inside = 0 }
		inside
		here && /^```sh$/ { inside = ++blocks == wanted }' docs/install.md)
	[ -n "$commands" ] || { echo "the manual has no such commands: $*" && return 1; }
	bash -ec "sudo() { \"\$@\"; }; $commands"
}

# records rust|stock: in the guest, that driver is loaded and delivers what the card sent.
records() {
	local found=stock
	! grep -q O /sys/module/ivtv/taint || found=rust
	[ "$found" = "$1" ] || { echo "the driver is $found" && return 1; }
	head -c 400000 /dev/video0 >/tmp/recorded.mpg &&
		cardctl dump mpeg /tmp/sent.mpg >/dev/null &&
		cmp --bytes=400000 /tmp/recorded.mpg /tmp/sent.mpg
}
