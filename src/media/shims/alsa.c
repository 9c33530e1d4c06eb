// SPDX-License-Identifier: GPL-2.0

#include <sound/core.h>
#include <sound/pcm.h>

/* Some releases define it so that bindgen can evaluate it, and some do not. */
enum { PCM_FMTBIT_S16_LE = SNDRV_PCM_FMTBIT_S16_LE };

bool rust_shim_snd_pcm_running(struct snd_pcm_substream *substream)
{
	return snd_pcm_running(substream);
}
