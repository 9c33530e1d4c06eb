/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CLIENT_H
#define CLIENT_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#define MOST_BUFFERS 4
#define MOST_FRAMES 65536

struct frame {
	unsigned int number;
	double readable;
};

/* One open node, served by a thread of its own as a recorder's would be. */
struct stream {
	int fd;
	/* Of a frame, of the data to keep, or of the film. */
	size_t size;
	/* What is to be played, or gets what was captured. */
	const char *path;
	const struct mode *mode;
	pthread_t thread;

	unsigned char *buffers[MOST_BUFFERS];
	int buffer_count;
	atomic_size_t moved;

	/* To be saved in `path` once the measuring is over. */
	const unsigned char *result;
	size_t result_size;
	struct frame frames[MOST_FRAMES];
	int frame_count;
};

struct mode {
	const char *name;
	void (*prepare)(struct stream *stream);
	void (*serve)(struct stream *stream);
};

extern atomic_bool stopping;

const struct mode *find_mode(const char *name);
double now(void);
void sleep_until(double time);

#endif
