// SPDX-License-Identifier: GPL-2.0
/*
 * Makes random calls on device nodes from several threads, which share their open files.
 *
 * usage: fuzz SEED CALLS NODE...
 *
 * The seed fixes each thread's calls, but not how the threads interleave. It fails if a call
 * hangs, or ends in an error that is internal to the kernel.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <linux/fb.h>
#include <linux/ivtv.h>
#include <linux/ivtvfb.h>
#include <linux/videodev2.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define VIDIOC_INT_RESET _IOW('d', 102, __u32)

enum {
	THREADS = 4,
	FILES = 24,
	ARENA = 2 << 20,
	SIGNAL_MS = 50,
	HANG_MS = 300000,
	STREAM_TRIES = 50,
	FIRST_INTERNAL_ERRNO = 512,
};

/* The odds, in a thousand, that a chosen ioctl is really made. Some take seconds. */
enum { OFTEN = 1000, SELDOM = 100, RARELY = 10, VERY_RARELY = 1 };

static const struct request {
	unsigned int number, odds;
	/* An ioctl whose result is the starting point for this one's argument. */
	unsigned int getter;
} requests[] = {
	{ VIDIOC_QUERYCAP, OFTEN }, { VIDIOC_LOG_STATUS, VERY_RARELY },
	{ VIDIOC_INT_RESET, VERY_RARELY },
	{ VIDIOC_G_PRIORITY, OFTEN }, { VIDIOC_S_PRIORITY, VERY_RARELY },
	{ VIDIOC_ENUM_FMT, OFTEN }, { VIDIOC_ENUM_FRAMESIZES, OFTEN }, { VIDIOC_G_PARM, OFTEN },
	{ VIDIOC_TRY_FMT, OFTEN, VIDIOC_G_FMT }, { VIDIOC_S_FMT, SELDOM, VIDIOC_G_FMT },
	{ VIDIOC_CROPCAP, OFTEN }, { VIDIOC_S_CROP, OFTEN, VIDIOC_G_CROP },
	{ VIDIOC_S_SELECTION, OFTEN, VIDIOC_G_SELECTION }, { VIDIOC_G_SLICED_VBI_CAP, OFTEN },
	{ VIDIOC_ENUMSTD, OFTEN }, { VIDIOC_S_STD, VERY_RARELY, VIDIOC_G_STD },
	{ VIDIOC_ENUMINPUT, OFTEN }, { VIDIOC_S_INPUT, VERY_RARELY }, { VIDIOC_G_INPUT, OFTEN },
	{ VIDIOC_ENUMAUDIO, OFTEN }, { VIDIOC_S_AUDIO, VERY_RARELY }, { VIDIOC_G_AUDIO, OFTEN },
	{ VIDIOC_ENUMOUTPUT, OFTEN }, { VIDIOC_S_OUTPUT, RARELY }, { VIDIOC_G_OUTPUT, OFTEN },
	{ VIDIOC_ENUMAUDOUT, OFTEN }, { VIDIOC_S_AUDOUT, OFTEN }, { VIDIOC_G_AUDOUT, OFTEN },
	{ VIDIOC_S_TUNER, VERY_RARELY, VIDIOC_G_TUNER },
	{ VIDIOC_S_FREQUENCY, VERY_RARELY, VIDIOC_G_FREQUENCY },
	{ VIDIOC_QUERYCTRL, OFTEN }, { VIDIOC_QUERYMENU, OFTEN }, { VIDIOC_QUERY_EXT_CTRL, OFTEN },
	{ VIDIOC_G_CTRL, OFTEN }, { VIDIOC_S_CTRL, SELDOM },
	{ VIDIOC_G_EXT_CTRLS, OFTEN }, { VIDIOC_TRY_EXT_CTRLS, OFTEN },
	{ VIDIOC_S_EXT_CTRLS, SELDOM },
	{ VIDIOC_SUBSCRIBE_EVENT, OFTEN }, { VIDIOC_UNSUBSCRIBE_EVENT, OFTEN },
	{ VIDIOC_DQEVENT, SELDOM }, { VIDIOC_G_ENC_INDEX, OFTEN },
	{ VIDIOC_TRY_ENCODER_CMD, OFTEN }, { VIDIOC_ENCODER_CMD, RARELY },
	{ VIDIOC_TRY_DECODER_CMD, OFTEN }, { VIDIOC_DECODER_CMD, RARELY },
	{ VIDIOC_REQBUFS, RARELY }, { VIDIOC_CREATE_BUFS, RARELY }, { VIDIOC_QUERYBUF, OFTEN },
	{ VIDIOC_PREPARE_BUF, SELDOM }, { VIDIOC_QBUF, OFTEN }, { VIDIOC_DQBUF, SELDOM },
	{ VIDIOC_EXPBUF, SELDOM }, { VIDIOC_STREAMON, SELDOM }, { VIDIOC_STREAMOFF, RARELY },
	{ VIDIOC_S_FBUF, SELDOM, VIDIOC_G_FBUF }, { VIDIOC_OVERLAY, SELDOM },
	{ IVTV_IOC_DMA_FRAME, SELDOM }, { IVTV_IOC_PASSTHROUGH_MODE, VERY_RARELY },
	{ FBIOGET_FSCREENINFO, OFTEN }, { FBIOPUT_VSCREENINFO, SELDOM, FBIOGET_VSCREENINFO },
	{ FBIOPAN_DISPLAY, OFTEN, FBIOGET_VSCREENINFO }, { FBIOGET_VBLANK, OFTEN },
	{ FBIO_WAITFORVSYNC, SELDOM }, { IVTVFB_IOC_DMA_FRAME, OFTEN },
};

static const uint32_t boundary_values[] = {
	16, 32, 255, 256, 480, 576, 720, 721, 1024, 4096, 0xffff, 0x10000, 0x7fffffff, 0x80000000,
	-1000, -2, -1, V4L2_STD_PAL_BG, V4L2_STD_NTSC_M, V4L2_PIX_FMT_MPEG, V4L2_PIX_FMT_NV12,
	V4L2_PIX_FMT_NV12_16L16, V4L2_SLICED_VBI_625, V4L2_SLICED_CAPTION_525,
};

static const uint32_t control_bases[] = {
	V4L2_CID_BASE, V4L2_CID_CODEC_BASE, V4L2_CID_CODEC_BASE + 100, V4L2_CID_CODEC_BASE + 200,
	V4L2_CID_CODEC_CX2341X_BASE,
};

struct worker {
	pthread_t thread;
	uint64_t state;
	uint8_t *arena;
	atomic_ulong calls;
	unsigned long successes, streams, buffers;
};

static char **nodes;
static unsigned int node_count;
static unsigned long calls_each;
static atomic_bool has_dequeued;
/* Each descriptor belongs to one node, and dup2() keeps its number when it is reopened. */
static int files[FILES];

static uint32_t below(struct worker *w, uint32_t limit)
{
	w->state = w->state * 6364136223846793005ULL + 1442695040888963407ULL;
	return (w->state >> 32) * limit >> 32;
}

static uint32_t word(struct worker *w)
{
	uint32_t kind = below(w, 20);

	if (kind < 8)
		return below(w, 2);
	if (kind < 14)
		return below(w, 10);
	if (kind < 19)
		return boundary_values[below(w, COUNT(boundary_values))];
	return below(w, UINT32_MAX);
}

static uint32_t length(struct worker *w)
{
	return below(w, 1 << below(w, 21));
}

/* Returns valid memory, memory that ends too soon, or NULL. */
static void *pointer(struct worker *w)
{
	switch (below(w, 8)) {
	case 0:
		return NULL;
	case 1:
		return w->arena + ARENA - below(w, 8192);
	case 2:
		return w->arena + below(w, 4096);
	default:
		return w->arena;
	}
}

static uint32_t control(struct worker *w)
{
	return control_bases[below(w, COUNT(control_bases))] + below(w, below(w, 4) ? 16 : 40);
}

static long record(struct worker *w, long result, const char *call)
{
	if (result < 0 && errno >= FIRST_INTERNAL_ERRNO) {
		printf("%s gave errno %d\n", call, errno);
		exit(1);
	}
	w->calls++;
	w->successes += result >= 0;
	return result;
}

static void shape_controls(struct worker *w, struct v4l2_ext_controls *list)
{
	struct v4l2_ext_control *controls = (void *)w->arena;

	*list = (struct v4l2_ext_controls){ .count = below(w, 4), .controls = pointer(w) };
	for (unsigned int i = 0; i < list->count; i++)
		controls[i] = (struct v4l2_ext_control){ .id = control(w), .value = word(w) };
}

static uint32_t buffer_type(struct worker *w)
{
	return below(w, 2) ? V4L2_BUF_TYPE_VIDEO_CAPTURE : 1 + below(w, 8);
}

static uint32_t memory(struct worker *w)
{
	return below(w, 2) ? V4L2_MEMORY_MMAP : below(w, 5);
}

/* Makes an argument pass the first checks, and keeps its pointers off the fuzzer's data. */
static void shape(struct worker *w, unsigned int number, uint32_t *words)
{
	switch (number) {
	case VIDIOC_G_CTRL:
	case VIDIOC_S_CTRL:
	case VIDIOC_QUERYCTRL:
	case VIDIOC_QUERYMENU:
	case VIDIOC_QUERY_EXT_CTRL:
		words[0] = control(w);
		break;
	case VIDIOC_SUBSCRIBE_EVENT:
	case VIDIOC_UNSUBSCRIBE_EVENT:
		words[1] = words[0] == V4L2_EVENT_CTRL ? control(w) : 0;
		break;
	case VIDIOC_G_EXT_CTRLS:
	case VIDIOC_S_EXT_CTRLS:
	case VIDIOC_TRY_EXT_CTRLS:
		shape_controls(w, (void *)words);
		break;
	case VIDIOC_REQBUFS:
		words[1] = buffer_type(w);
		words[2] = memory(w);
		break;
	case VIDIOC_CREATE_BUFS: {
		struct v4l2_create_buffers *create = (void *)words;

		/* The driver would allow dozens of huge buffers, which would fill the guest. */
		create->count = below(w, 3);
		create->memory = memory(w);
		create->format.type = buffer_type(w);
		create->format.fmt.pix.sizeimage = below(w, 2) ? ARENA : word(w);
		break;
	}
	case VIDIOC_QUERYBUF:
	case VIDIOC_PREPARE_BUF:
	case VIDIOC_QBUF:
	case VIDIOC_DQBUF: {
		struct v4l2_buffer *buffer = (void *)words;

		buffer->type = buffer_type(w);
		buffer->flags = 0;
		buffer->memory = memory(w);
		buffer->m.userptr = (uintptr_t)pointer(w);
		buffer->length = below(w, 4) ? ARENA : word(w);
		break;
	}
	case IVTV_IOC_DMA_FRAME: {
		struct ivtv_dma_frame *frame = (void *)words;

		frame->type = V4L2_BUF_TYPE_VIDEO_OUTPUT;
		frame->y_source = pointer(w);
		frame->uv_source = pointer(w);
		if (below(w, 2)) {
			frame->src_width = frame->src.width = frame->dst.width = below(w, 730);
			frame->src_height = frame->src.height = frame->dst.height = below(w, 580);
		}
		break;
	}
	case IVTVFB_IOC_DMA_FRAME:
		*(struct ivtvfb_dma_frame *)words = (struct ivtvfb_dma_frame){
			pointer(w), below(w, 2) ? length(w) : word(w), length(w)
		};
		break;
	}
}

static void make_ioctl(struct worker *w, int file)
{
	const struct request *request = &requests[below(w, COUNT(requests))];
	/* The older framebuffer requests do not state their size. */
	size_t count = (_IOC_SIZE(request->number) ?: sizeof(struct fb_var_screeninfo)) / 4;
	_Alignas(8) uint32_t words[1024] = { 0 };
	size_t changes = 1 + below(w, 3);

	if (below(w, 1000) >= request->odds)
		return;
	if (request->getter) {
		words[0] = below(w, 2) ? below(w, 9) : below(w, 3);
		record(w, ioctl(file, request->getter, words), "ioctl");
		count = count > 24 && below(w, 4) ? 24 : count;
		while (changes--)
			words[below(w, count)] = word(w);
	} else {
		for (size_t i = 0; i < count && i < 32; i++)
			words[i] = i < 3 || !below(w, 3) ? word(w) : 0;
	}
	shape(w, request->number, words);
	if (!record(w, ioctl(file, request->number, below(w, 100) ? words : NULL), "ioctl") &&
	    request->number == VIDIOC_EXPBUF)
		close(((struct v4l2_exportbuffer *)words)->fd);
}

static void reopen(struct worker *w, unsigned int slot)
{
	int flags = O_RDWR | (below(w, 8) ? O_NONBLOCK : 0);
	int fresh = record(w, open(nodes[slot % node_count], flags), "open");

	if (fresh >= 0) {
		dup2(fresh, files[slot]);
		close(fresh);
	}
}

static void map(struct worker *w, int file)
{
	struct v4l2_buffer buffer = { .type = buffer_type(w), .length = length(w) };
	void *mapping;

	ioctl(file, VIDIOC_QUERYBUF, &buffer);
	mapping = mmap(NULL, buffer.length, PROT_READ | PROT_WRITE, MAP_SHARED, file,
		       below(w, 4) ? buffer.m.offset : length(w) & ~4095);
	if (record(w, mapping == MAP_FAILED ? -1 : 0, "mmap"))
		return;
	/* Touch it with read(), so that a revoked page gives an error and no signal. */
	record(w, read(files[below(w, FILES)], mapping, buffer.length), "read");
	munmap(mapping, buffer.length);
}

static void cycle(struct worker *w, int file, const struct v4l2_requestbuffers *queue)
{
	for (unsigned int turns = below(w, 8); turns; turns--) {
		struct v4l2_buffer buffer = { .type = queue->type, .memory = queue->memory };
		struct pollfd poller = { file, POLLIN | POLLOUT };

		record(w, poll(&poller, 1, SIGNAL_MS), "poll");
		if (record(w, ioctl(file, VIDIOC_DQBUF, &buffer), "ioctl"))
			continue;
		w->buffers++;
		has_dequeued = true;
		record(w, ioctl(file, VIDIOC_QBUF, &buffer), "ioctl");
	}
}

/* Starts a queue for the other calls to disturb. Random calls alone would rarely start one. */
static void stream(struct worker *w, int file)
{
	struct v4l2_requestbuffers reqbufs = {
		.count = 1 + below(w, 4),
		.type = V4L2_BUF_TYPE_VIDEO_CAPTURE,
		.memory = below(w, 2) ? V4L2_MEMORY_MMAP : V4L2_MEMORY_USERPTR,
	};

	while (record(w, ioctl(file, VIDIOC_REQBUFS, &reqbufs), "ioctl"))
		if (errno != EINVAL || reqbufs.type++ == V4L2_BUF_TYPE_SLICED_VBI_OUTPUT)
			return;
	for (unsigned int index = 0; index < reqbufs.count; index++) {
		struct v4l2_buffer buffer = {
			.index = index, .type = reqbufs.type, .memory = reqbufs.memory,
			.bytesused = below(w, 2) ? 0 : length(w),
			.m.userptr = (uintptr_t)w->arena + ARENA / 4 + below(w, 2) * below(w, 4096),
			.length = ARENA / 2,
		};

		record(w, ioctl(file, VIDIOC_QBUF, &buffer), "ioctl");
	}
	if (record(w, ioctl(file, VIDIOC_STREAMON, &reqbufs.type), "ioctl"))
		return;
	w->streams++;
	cycle(w, file, &reqbufs);
}

/* After read() or write(), a node cannot stream until that file is closed. */
static void reopen_and_stream(struct worker *w, unsigned int slot)
{
	for (unsigned int other = slot % node_count; other < FILES; other += node_count)
		reopen(w, other);
	stream(w, files[slot]);
}

static void *work(void *argument)
{
	struct worker *w = argument;

	while (w->calls < calls_each) {
		unsigned int slot = below(w, FILES);
		int file = files[slot];
		struct pollfd poller = { file, below(w, 8) };
		uint32_t kind = below(w, 4000);

		if (kind < 1) {
			reopen(w, slot);
		} else if (kind < 2) {
			reopen_and_stream(w, slot);
		} else if (kind < 10) {
			map(w, file);
		} else if (kind < 25) {
			record(w, read(file, pointer(w), length(w)), "read");
		} else if (kind < 40) {
			for (int i = 0; i < 64; i++)
				((uint32_t *)w->arena)[i] = word(w);
			record(w, write(file, pointer(w), length(w)), "write");
		} else if (kind < 55) {
			record(w, poll(&poller, 1, 0), "poll");
		} else if (kind < 65) {
			stream(w, file);
		} else {
			make_ioctl(w, file);
		}
	}
	/* A short run starts so few queues that by chance none may have returned a buffer. */
	for (int tries = 0; tries < STREAM_TRIES && !has_dequeued; tries++)
		reopen_and_stream(w, below(w, FILES));
	return NULL;
}

static void on_signal(int signal)
{
	(void)signal;
}

/* Signals each thread that makes no progress. A call that ignores the signals is a hang. */
static void supervise(struct worker *workers)
{
	unsigned long seen[THREADS] = { 0 }, still_ms[THREADS] = { 0 };
	bool ended[THREADS] = { false };

	for (int running = THREADS; running;) {
		usleep(SIGNAL_MS * 1000);
		running = 0;
		for (int i = 0; i < THREADS; i++) {
			unsigned long calls = workers[i].calls;

			ended[i] = ended[i] || !pthread_tryjoin_np(workers[i].thread, NULL);
			if (ended[i])
				continue;
			running++;
			still_ms[i] = calls == seen[i] ? still_ms[i] + SIGNAL_MS : 0;
			seen[i] = calls;
			if (still_ms[i] >= HANG_MS) {
				printf("thread %d hangs after %lu calls\n", i, calls);
				exit(1);
			}
			if (still_ms[i])
				pthread_kill(workers[i].thread, SIGUSR1);
		}
	}
}

int main(int argc, char **argv)
{
	struct sigaction action = { .sa_handler = on_signal };
	static struct worker workers[THREADS];
	unsigned long calls = 0, successes = 0, streams = 0, buffers = 0;

	if (argc < 4) {
		fputs("usage: fuzz SEED CALLS NODE...\n", stderr);
		return 2;
	}
	calls_each = (strtoul(argv[2], NULL, 0) + THREADS - 1) / THREADS;
	nodes = argv + 3;
	node_count = argc - 3;
	sigaction(SIGUSR1, &action, NULL);

	for (int i = 0; i < FILES; i++) {
		files[i] = open(nodes[i % node_count], O_RDWR | O_NONBLOCK);
		if (files[i] < 0) {
			perror(nodes[i % node_count]);
			return 1;
		}
	}
	for (int i = 0; i < THREADS; i++) {
		struct worker *w = &workers[i];

		w->state = strtoull(argv[1], NULL, 0) * THREADS + i;
		/* Inaccessible memory follows the arena, to catch calls that run past its end. */
		w->arena = mmap(NULL, 2 * ARENA, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
		if (w->arena == MAP_FAILED || mprotect(w->arena, ARENA, PROT_READ | PROT_WRITE) ||
		    pthread_create(&w->thread, NULL, work, w)) {
			perror("starting a thread");
			return 1;
		}
	}
	supervise(workers);

	for (int i = 0; i < THREADS; i++) {
		calls += workers[i].calls;
		successes += workers[i].successes;
		streams += workers[i].streams;
		buffers += workers[i].buffers;
	}
	printf("%lu calls, %lu succeeded, %lu queues ran, %lu buffers came back\n",
	       calls, successes, streams, buffers);
	return 0;
}
