# SPDX-License-Identifier: GPL-2.0
# Prints each example in the doc comments of Rust files as a module, named after its file and line.
# An example holds items, not statements. A fence that names a language is skipped.

!sub(/^[ \t]*\/\/[\/!] ?/, "") { next }

/^```/ && fence == "" {
	fence = $0
	if (fence == "```") {
		name = FILENAME
		sub(/.*\/media\//, "", name)
		gsub(/[^a-z0-9]+/, "_", name)
		printf "mod example_%s_%d {\nuse kernel::prelude::*;\n", name, FNR
	}
	next
}

/^```/ {
	if (fence == "```")
		print "}"
	fence = ""
}

# As in rustdoc, "# " hides a line from the reader but not from the compiler.
fence == "```" {
	sub(/^#( |$)/, "")
	print
}
