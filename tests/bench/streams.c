// SPDX-License-Identifier: GPL-2.0
/* The ways in which the client moves data. Each does the least that an application could. */

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/videodev2.h>
#include <poll.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "client.h"

#define PIECE (128 * 1024)
#define TIMEOUT_MS 60000
#define FRAME_PERIOD (1001.0 / 30000)
#define CODE_CELLS 16
#define TILE 16

static void request(struct stream *stream, unsigned long number, void *argument)
{
	if (ioctl(stream->fd, number, argument))
		err(1, "ioctl %#lx", number);
}

static unsigned char *add_buffer(struct stream *stream, int flags, int fd, off_t offset)
{
	void *buffer = mmap(NULL, stream->size, PROT_READ | PROT_WRITE, flags | MAP_POPULATE, fd, offset);

	if (buffer == MAP_FAILED)
		err(1, "mmap");
	return stream->buffers[stream->buffer_count++] = buffer;
}

static void allocate(struct stream *stream)
{
	add_buffer(stream, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
}

/* The file holds one clip, or several frames. */
static void load(struct stream *stream)
{
	FILE *file = fopen(stream->path, "rb");

	if (!file)
		err(1, "%s", stream->path);
	while (stream->buffer_count < MAX_BUFFERS && ungetc(getc(file), file) != EOF) {
		allocate(stream);
		if (fread(stream->buffers[stream->buffer_count - 1], stream->size, 1, file) != 1)
			errx(1, "%s is too short", stream->path);
	}
	fclose(file);
}

static void map(struct stream *stream)
{
	struct v4l2_requestbuffers reqbufs = {
		.count = MAX_BUFFERS, .type = V4L2_BUF_TYPE_VIDEO_CAPTURE, .memory = V4L2_MEMORY_MMAP,
	};

	request(stream, VIDIOC_REQBUFS, &reqbufs);
	for (unsigned int index = 0; index < MAX_BUFFERS; index++) {
		struct v4l2_buffer buffer = { .index = index, .type = reqbufs.type, .memory = reqbufs.memory };

		request(stream, VIDIOC_QUERYBUF, &buffer);
		add_buffer(stream, MAP_SHARED, stream->fd, buffer.m.offset);
		request(stream, VIDIOC_QBUF, &buffer);
	}
}

static bool polls(const struct stream *stream)
{
	return fcntl(stream->fd, F_GETFL) & O_NONBLOCK;
}

static void await_data(struct stream *stream)
{
	struct pollfd poller = { .fd = stream->fd, .events = POLLIN };

	if (poll(&poller, 1, TIMEOUT_MS) != 1 || poller.revents != POLLIN)
		errx(1, "poll gave %#x", poller.revents);
}

static size_t read_some(struct stream *stream, unsigned char *into, size_t room)
{
	ssize_t length = read(stream->fd, into, room);

	if (length < 0 && errno == EAGAIN)
		return 0;
	if (length <= 0)
		err(1, "read gave %zd", length);
	stream->moved += length;
	return length;
}

static void write_all(struct stream *stream, const unsigned char *data, size_t size)
{
	while (size) {
		ssize_t length = write(stream->fd, data, size);

		if (length <= 0)
			err(1, "write gave %zd", length);
		stream->moved += length;
		data += length;
		size -= length;
	}
}

/* Keeps the start of a stream, as far as there is room. */
static void record(struct stream *stream)
{
	bool polling = polls(stream);

	stream->result = stream->buffers[0];
	while (!stopping) {
		size_t length;

		if (polling)
			await_data(stream);
		length = read_some(stream, stream->buffers[0] + stream->result_size, PIECE);
		if (stream->result_size + length + PIECE > stream->size)
			break;
		stream->result_size += length;
	}
	while (!stopping) {
		if (polling)
			await_data(stream);
		read_some(stream, stream->buffers[0] + stream->result_size, PIECE);
	}
}

static struct v4l2_pix_format format_of(struct stream *stream)
{
	struct v4l2_format format = { .type = V4L2_BUF_TYPE_VIDEO_CAPTURE };

	request(stream, VIDIOC_G_FMT, &format);
	return format.fmt.pix;
}

/* Reads the frame's number from the lowest bar code of the test picture. */
static void note_frame(struct stream *stream, const struct v4l2_pix_format *format,
		       const unsigned char *luma, double readable)
{
	unsigned int y = format->height * 15 / 16, stride = format->bytesperline, number = 0;
	bool is_tiled = format->pixelformat == V4L2_PIX_FMT_NV12_16L16;

	for (unsigned int cell = 0; cell < CODE_CELLS; cell++) {
		unsigned int x = (2 * cell + 1) * format->width / (2 * CODE_CELLS);
		unsigned int tiled = (y - y % TILE) * stride + (x - x % TILE + y % TILE) * TILE + x % TILE;

		number = number << 1 | (luma[is_tiled ? tiled : y * stride + x] > 128);
	}
	if (stream->frame_count < MAX_FRAMES)
		stream->frames[stream->frame_count++] = (struct frame){ number, readable };
	stream->result = luma;
	stream->result_size = stream->size;
}

static void read_frames(struct stream *stream)
{
	struct v4l2_pix_format format = format_of(stream);
	bool polling = polls(stream);

	while (!stopping) {
		double readable = 0;

		for (size_t filled = 0; filled < stream->size;) {
			if (polling)
				await_data(stream);
			readable = now();
			filled += read_some(stream, stream->buffers[0] + filled, stream->size - filled);
		}
		note_frame(stream, &format, stream->buffers[0], readable);
	}
}

static void dequeue_frames(struct stream *stream)
{
	struct v4l2_pix_format format = format_of(stream);
	struct v4l2_buffer buffer = { .type = V4L2_BUF_TYPE_VIDEO_CAPTURE, .memory = V4L2_MEMORY_MMAP };

	request(stream, VIDIOC_STREAMON, &buffer.type);
	for (;;) {
		double readable;

		await_data(stream);
		readable = now();
		request(stream, VIDIOC_DQBUF, &buffer);
		stream->moved += buffer.bytesused;
		note_frame(stream, &format, stream->buffers[buffer.index], readable);
		if (stopping)
			return;
		request(stream, VIDIOC_QBUF, &buffer);
	}
}

/* Loops the clip. The decoder sets the pace. */
static void play(struct stream *stream)
{
	while (!stopping) {
		size_t at = stream->moved % stream->size, rest = stream->size - at;

		write_all(stream, stream->buffers[0] + at, rest < PIECE ? rest : PIECE);
	}
}

/* Writes frames in turn. Stock does not make their writer wait, so this sets the pace. */
static void show(struct stream *stream)
{
	double due = now();

	for (int frame = 0; !stopping; frame++) {
		write_all(stream, stream->buffers[frame % stream->buffer_count], stream->size);
		due += FRAME_PERIOD;
		if (due < now())
			due = now();
		sleep_until(due);
	}
}

const struct mode *find_mode(const char *name)
{
	static const struct mode modes[] = {
		{ "record", allocate, record },
		{ "frames", allocate, read_frames },
		{ "mmap", map, dequeue_frames },
		{ "play", load, play },
		{ "show", load, show },
	};

	for (size_t index = 0; index < sizeof(modes) / sizeof(*modes); index++)
		if (!strcmp(modes[index].name, name))
			return &modes[index];
	errx(2, "there is no mode '%s'", name);
}
