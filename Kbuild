# SPDX-License-Identifier: GPL-2.0

# Outside a kernel tree nothing reads Kconfig.
ifneq ($(KBUILD_EXTMOD),)
CONFIG_VIDEO_IVTV_RS := m
CONFIG_VIDEO_IVTV_RS_ALSA := $(if $(CONFIG_SND_PCM),m)
CONFIG_VIDEO_IVTV_RS_FB := $(if $(and $(CONFIG_FB_CFB_COPYAREA),$(CONFIG_FB_CFB_FILLRECT), \
	$(CONFIG_FB_CFB_IMAGEBLIT),$(CONFIG_MMU)),m)
CONFIG_VIDEO_IVTV_RS_NV12 ?= y
ifeq ($(CONFIG_VIDEO_IVTV_RS_NV12),y)
RUSTFLAGS_src/ivtv.o := --cfg=CONFIG_VIDEO_IVTV_RS_NV12
endif
endif

obj-$(CONFIG_VIDEO_IVTV_RS) += ivtv.o
ivtv-y := src/ivtv.o src/glue/exports.o src/glue/shims.o

# The companions only carry options, and switch on what is built into ivtv.
obj-$(CONFIG_VIDEO_IVTV_RS_ALSA) += ivtv-alsa.o
ivtv-alsa-y := src/companions/ivtv_alsa.o
obj-$(CONFIG_VIDEO_IVTV_RS_FB) += ivtvfb.o
ivtvfb-y := src/companions/ivtvfb.o

# Each optional part of the driver needs a part of media/.
parts := $(if $(CONFIG_VIDEO_IVTV_RS_ALSA),MEDIA_ALSA) $(if $(CONFIG_VIDEO_IVTV_RS_FB),MEDIA_FB)
RUSTFLAGS_src/ivtv.o += $(parts:MEDIA_%=--cfg=IVTV_%)

# The parameters of a built-in module are named after it.
$(obj)/src/ivtv.o: export PARAM_MODULE_NAME = ivtv
$(obj)/src/companions/ivtv_alsa.o: export PARAM_MODULE_NAME = ivtv_alsa
$(obj)/src/companions/ivtvfb.o: export PARAM_MODULE_NAME = ivtvfb

shims := src/glue/shims
crate := src/ivtv
layers := $(src)/src
# The path is for the Xceive tuner's header, which only a full source tree has.
shim-flags := -I$(srctree)/drivers/media/tuners
include $(layers)/compat/bindings.mk

# The tracing macros read the events' header again, through the include path.
CFLAGS_src/glue/shims.o += -I$(src)/src/glue

# Only scripts/build-module asks for these.
obj-$(BUILD_SAMPLE_DRIVER) += tests/sample-driver/
obj-$(BUILD_DOC_EXAMPLES) += tests/doc-examples/
