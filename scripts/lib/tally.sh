# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Adds up the results of several test runners.

passed=0
failed=0

# tally COMMAND...
#
# Runs COMMAND and counts its closing lines: cargo's, or "NAME: N passed, N failed".
# A command that fails without saying so, or that ran no test, counts as one failure.
tally() {
	local log status=0 good bad
	log=$(mktemp)
	"$@" | tee "$log" || status=$?
	read -r good bad < <(
		sed -nE 's/^(test result: \w+\.|\w+:) ([0-9]+) passed[,;] ([0-9]+) failed.*/\2 \3/p' "$log" |
			awk '{ good += $1; bad += $2 } END { print good + 0, bad + 0 }'
	)
	rm "$log"
	if ((bad == 0 && (status != 0 || good == 0))); then
		bad=1
	fi
	passed=$((passed + good))
	failed=$((failed + bad))
}

# The last line and the exit status.
conclude() {
	echo "$passed passed, $failed failed"
	((failed == 0))
}
