# SPDX-License-Identifier: GPL-2.0
# The commands for users and developers. The kernel's build system reads Kbuild, not this file.

# Objects stay out of the source tree. Each kind of build has a directory of
# its own, so that none undoes another's work.
MO ?= build/$(if $(KDIR),kdir,$(if $(CLIPPY),clippy,module))
kbuild-args := $(if $(CLIPPY),CLIPPY=1 KRUSTFLAGS=-Dwarnings) $(if $(V),V=$(V))
kbuild-args += $(CONFIG_VIDEO_IVTV_RS_NV12:%=CONFIG_VIDEO_IVTV_RS_NV12=%)

.PHONY: module try install uninstall deb demo test test-full test-install test-debug soak faults
.PHONY: test-kernels test-arm64 test-desktop compare bench bench-full lint format setup clean help

module: ## Build ivtv.ko for the test machine, or for the kernel tree in KDIR
ifdef KDIR
	$(MAKE) -C $(KDIR) M=$(CURDIR) MO=$(abspath $(MO)) $(kbuild-args) modules
else
	@scripts/build-module $(MO) $(kbuild-args)
endif
	@echo "Built $(MO)/ivtv.ko"

try: ## Build for the running kernel, and swap the driver in until the next boot; installs nothing
	@packaging/try

install: ## Build for this machine's kernel, or for KVER, and install in place of the C driver
	@packaging/install $(KVER)

uninstall: ## Undo make install, which brings the C driver back
	@packaging/install --remove $(KVER)

deb: ## Make a DKMS package, which rebuilds the driver for each new kernel
	@packaging/make-deb

demo: ## Record from a software card and play it back; the results are in build/demo
	@scripts/demo

test: ## Run the cargo tests, then the selftests on both drivers; or some: T=FILE DRIVER= CARD=
ifeq ($(T)$(DRIVER)$(CARD),)
	@scripts/test --quick
else
	@scripts/selftest $(DRIVER:%=--driver %) $(CARD:%=--card %) $(T)
endif

test-full: ## As make test, with every selftest on all of its cards and drivers; takes long
	@scripts/test --resume

test-install: ## Install from the package and from a clone, and boot the results; takes long
	@tests/install/run

test-desktop: ## Run Chromium, PipeWire, OpenCV, motion, MPlayer and scantv on the card
	@scripts/selftest desktop

compare: ## Compare this driver with the C driver on every board, or on some: S=PATTERN; takes long
	@set -f; tests/compare/run $(S)

bench: ## Measure what both drivers cost the host; results in build/bench
	@scripts/bench

bench-full: ## As make bench, and also with 2, 4 and 8 cards at once; takes long
	@scripts/bench --full

test-kernels: ## Run the quick selftests on Linux 7.2, 7.3 and Debian testing; takes long
	@scripts/test-kernels

test-arm64: ## Cross-build for Debian's arm64 kernel, and record on an emulated arm64 machine
	@tests/arm64/run

test-debug: ## Run the selftests on a kernel with KASAN, lockdep and fault injection
	@scripts/test-debug

soak: ## Run the fault, removal, sleep and fuzz tests at full length, for hours
	@scripts/soak

faults: ## Inject each fault into a recording under both drivers, and print the outcomes
	@scripts/faults

lint: ## Check format and lints of all Rust, shell and Python
	@scripts/lint

format: ## Format all Rust and Python
	@scripts/lint --format

setup: ## Fill the cache now; every target does so by itself when it has to
	@scripts/setup

clean: ## Remove what was built in this checkout, and keep the cache
	rm -rf build

help: ## List the targets
	@sed -nE 's/^([a-z-]+):.*## (.*)/\1\t\2/p' Makefile | expand -t 14
