# SPDX-License-Identifier: GPL-2.0

# Outside a kernel tree nothing reads Kconfig.
ifneq ($(KBUILD_EXTMOD),)
CONFIG_VIDEO_IVTV_RS := m
CONFIG_VIDEO_IVTV_RS_ALSA := $(if $(CONFIG_SND_PCM),m)
CONFIG_VIDEO_IVTV_RS_FB := $(if $(and $(CONFIG_FB_CFB_COPYAREA),$(CONFIG_FB_CFB_FILLRECT), \
	$(CONFIG_FB_CFB_IMAGEBLIT),$(CONFIG_MMU)),m)
endif

obj-$(CONFIG_VIDEO_IVTV_RS) += ivtv.o
ivtv-y := src/ivtv.o src/glue/exports.o src/glue/shims.o

# The companions only carry options, and switch on what is built into ivtv.
obj-$(CONFIG_VIDEO_IVTV_RS_ALSA) += ivtv-alsa.o
ivtv-alsa-y := src/companions/ivtv_alsa.o
obj-$(CONFIG_VIDEO_IVTV_RS_FB) += ivtvfb.o
ivtvfb-y := src/companions/ivtvfb.o

parts := $(if $(CONFIG_VIDEO_IVTV_RS_ALSA),IVTV_ALSA) $(if $(CONFIG_VIDEO_IVTV_RS_FB),IVTV_FB)
RUSTFLAGS_src/ivtv.o := $(parts:%=--cfg=%)

# The parameters of a built-in module are named after it.
$(obj)/src/ivtv.o: export IVTV_MODULE = ivtv
$(obj)/src/companions/ivtv_alsa.o: export IVTV_MODULE = ivtv_alsa
$(obj)/src/companions/ivtvfb.o: export IVTV_MODULE = ivtvfb

# The path is for the Xceive tuner's header, which only a full source tree has.
shim-flags := -I$(srctree)/drivers/media/tuners $(parts:%=-D%)

# The shims' only callers are in Rust, and bindgen takes their prototypes from the definitions.
CFLAGS_src/glue/shims.o := $(shim-flags) -Wno-missing-prototypes -Wno-missing-declarations

# The tracing macros read the events' header again, through the include path.
CFLAGS_src/glue/shims.o += -I$(src)/src/glue

# Clang does not know all of GCC's options, so bindgen gets just those that shape types.
type-flags := -std=% -fms-extensions -fshort-wchar -funsigned-char -m32 -m64 -mabi=aapcs%
bindgen-c-flags = $(NOSTDINC_FLAGS) $(LINUXINCLUDE) $(KBUILD_CPPFLAGS) $(shim-flags) \
	-include $(srctree)/include/linux/compiler_types.h \
	$(filter $(type-flags),$(KBUILD_CFLAGS)) $(CLANG_FLAGS) -w -fno-builtin \
	-D__BINDGEN__ -DMODULE -DKBUILD_MODNAME='"ivtv"' -Wp,-MMD,$(depfile)

quiet_cmd_ivtv_bindgen = BINDGEN $@
      cmd_ivtv_bindgen = \
	$(BINDGEN) $< $(shell grep -Ev '^\#|^$$' $(src)/src/compat/bindgen_parameters) \
		-o $@ -- $(bindgen-c-flags) && \
	sed -Ei 's/pub const RUST_CONST_/pub const /' $@

$(obj)/bindings_generated.rs: $(src)/src/glue/shims.c $(src)/src/compat/bindgen_parameters FORCE
	$(call if_changed_dep,ivtv_bindgen)

targets += bindings_generated.rs

$(obj)/src/ivtv.o: $(obj)/bindings_generated.rs
$(obj)/src/ivtv.o: export IVTV_BINDINGS = $(abspath $(obj)/bindings_generated.rs)
