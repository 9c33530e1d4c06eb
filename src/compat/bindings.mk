# SPDX-License-Identifier: GPL-2.0
# Generates the bindings of a module that is built on compat/ and media/. Its Kbuild sets these
# variables, and then includes this file:
#
#   crate       the root of the Rust crate, without .rs
#   shims       the C file that includes all of the module's shims, without .c
#   layers      the directory that holds compat/ and media/
#   parts       the optional parts of media/ to build: MEDIA_ALSA, MEDIA_FB
#   shim-flags  any more options that the shims need

shim-flags += $(parts:%=-D%)
RUSTFLAGS_$(crate).o += $(parts:%=--cfg=%)

# The shims' only callers are in Rust, and bindgen takes their prototypes from the definitions.
CFLAGS_$(shims).o += $(shim-flags) -Wno-missing-prototypes -Wno-missing-declarations

# Clang does not know all of GCC's options, so bindgen gets just those that shape types.
type-flags := -std=% -fms-extensions -fshort-wchar -funsigned-char -m32 -m64 -mabi=aapcs%
bindgen-c-flags = $(NOSTDINC_FLAGS) $(LINUXINCLUDE) $(KBUILD_CPPFLAGS) $(shim-flags) \
	-include $(srctree)/include/linux/compiler_types.h \
	--target=$(shell $(CC) -dumpmachine) \
	$(filter $(type-flags),$(KBUILD_CFLAGS)) $(CLANG_FLAGS) -w -fno-builtin \
	-D__BINDGEN__ -DMODULE -DKBUILD_MODNAME='"bindings"' -DKBUILD_BASENAME='"bindings"' \
	-Wp,-MMD,$(depfile)

quiet_cmd_shim_bindgen = BINDGEN $@
      cmd_shim_bindgen = \
	$(BINDGEN) $< $(shell grep -Ev '^\#|^$$' $(layers)/compat/bindgen_parameters) \
		-o $@ -- $(bindgen-c-flags); \
	sed -Ei 's/pub const RUST_CONST_/pub const /' $@

$(obj)/bindings_generated.rs: $(src)/$(shims).c $(layers)/compat/bindgen_parameters FORCE
	$(call if_changed_dep,shim_bindgen)

targets += bindings_generated.rs

$(obj)/$(crate).o: $(obj)/bindings_generated.rs
$(obj)/$(crate).o: export RUST_BINDINGS = $(abspath $(obj)/bindings_generated.rs)

include $(layers)/compat/probes.mk
