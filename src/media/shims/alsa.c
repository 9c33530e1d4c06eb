// SPDX-License-Identifier: GPL-2.0

#include <sound/core.h>
#include <sound/pcm.h>

bool rust_shim_snd_pcm_running(struct snd_pcm_substream *substream)
{
	return snd_pcm_running(substream);
}
