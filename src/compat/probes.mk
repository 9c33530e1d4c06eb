# SPDX-License-Identifier: GPL-2.0
# Gives $(crate) a --cfg for each probe in probes.rs that compiles. bindings.mk includes this.

probes := $(layers)/compat/probes.rs
probe-names = $(shell sed -nE 's/.*cfg\((HAS_\w+)\).*/\1/p' $(probes))
probe-rustc = $(RUSTC) $(KBUILD_RUSTFLAGS) @$(objtree)/include/generated/rustc_cfg \
	--cap-lints=allow -Zcrate-attr=no_std -Zunstable-options --extern kernel --crate-type=rlib \
	-L $(objtree)/rust --sysroot=/dev/null --out-dir=$(obj) --emit=metadata=$@.rmeta $(probes)

# The first run has no probe. It tells a wrong compiler from a kernel that lacks everything.
quiet_cmd_probe = PROBE   $@
      cmd_probe = \
	$(probe-rustc); for name in $(probe-names); do \
		if $(probe-rustc) --cfg=$$name 2>/dev/null; then echo --cfg=$$name; fi; \
	done >$@; rm -f $@.rmeta

$(obj)/kernel_features: $(probes) $(objtree)/rust/libkernel.rmeta FORCE
	$(call if_changed,probe)

targets += kernel_features

$(obj)/$(crate).o: $(obj)/kernel_features
RUSTFLAGS_$(crate).o += @$(obj)/kernel_features
