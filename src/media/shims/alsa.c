// SPDX-License-Identifier: GPL-2.0

#include <sound/core.h>
#include <sound/pcm.h>

/* Some releases define it so that bindgen can evaluate it, and some do not. */
enum { PCM_FMTBIT_S16_LE = SNDRV_PCM_FMTBIT_S16_LE, PCM_STATE_XRUN = SNDRV_PCM_STATE_XRUN };

bool rust_shim_snd_pcm_running(struct snd_pcm_substream *substream)
{
	return snd_pcm_running(substream);
}

snd_pcm_uframes_t rust_shim_snd_pcm_capture_avail(struct snd_pcm_runtime *runtime)
{
	return snd_pcm_capture_avail(runtime);
}

s64 rust_shim_snd_pcm_gettime(struct snd_pcm_runtime *runtime)
{
	struct timespec64 now;

	snd_pcm_gettime(runtime, &now);
	return timespec64_to_ns(&now);
}

void rust_shim_ns_to_timespec64(s64 nanos, struct timespec64 *result)
{
	*result = ns_to_timespec64(nanos);
}
