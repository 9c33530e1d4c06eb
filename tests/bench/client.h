/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CLIENT_H
#define CLIENT_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#define MAX_BUFFERS 4
#define MAX_FRAMES 65536

struct frame {
	unsigned int number;
	double readable;
};

/* One open node, served by a thread of its own as a recorder's would be. */
struct stream {
	int fd;
	/* The size of a frame, of the data to keep, or of the clip. */
	size_t size;
	/* The file to play, or the file that receives the capture. */
	const char *path;
	const struct mode *mode;
	pthread_t thread;

	unsigned char *buffers[MAX_BUFFERS];
	int buffer_count;
	atomic_size_t moved;

	/* To be saved in `path` once the measuring is over. */
	const unsigned char *result;
	size_t result_size;
	struct frame frames[MAX_FRAMES];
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
