// SPDX-License-Identifier: GPL-2.0
/*
 * Moves data through open nodes, and prints as JSON the card's counters before and after.
 * It is in C because an emulated Python would cost more than the drivers do.
 *
 * usage: client CARDS TIMED-SECONDS TRACED-SECONDS [MODE FD SIZE FILE]...
 */

#include <err.h>
#include <fcntl.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "client.h"

#define MAX_STREAMS 8
#define PAGE 4096
#define FRAME_NUMBER_BITS ((1ull << 55) - 1)
/* Lets queues fill, and the emulator translate the code that is to run. */
#define WARM_UP 0.5
#define CLOCK_READINGS 12
#define TRACING_ON "/sys/kernel/debug/tracing/tracing_on"

atomic_bool stopping;

static struct stream streams[MAX_STREAMS];
static int stream_count, card_count;
static FILE *requests, *replies;

double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec + time.tv_nsec / 1e9;
}

void sleep_until(double time)
{
	struct timespec end = { .tv_sec = time, .tv_nsec = fmod(time, 1) * 1e9 };

	clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &end, NULL);
}

static void begin_request(int card, const char *command)
{
	fprintf(requests, "\n{\"id\":0,\"card\":%d,\"args\":[\"%s\"", card, command);
}

/* Returns the card's reply, which lasts until the next. */
static const char *end_request(void)
{
	static char reply[1 << 18];

	fputs("]}\n", requests);
	fflush(requests);
	do {
		if (!fgets(reply, sizeof(reply), replies))
			errx(1, "the card has gone");
	} while (reply[0] == '\n');
	if (!strstr(reply, "\"value\""))
		errx(1, "the card says %s", reply);
	return reply;
}

static const char *ask(int card, const char *command)
{
	begin_request(card, command);
	return end_request();
}

/* Makes the first card count the DMA that reaches the first stream's own pages. */
static void watch_pages(const struct stream *stream)
{
	int pagemap = open("/proc/self/pagemap", O_RDONLY);

	begin_request(0, "watch");
	for (int index = 0; index < stream->buffer_count; index++) {
		for (size_t at = 0; at < stream->size; at += PAGE) {
			uintptr_t page = (uintptr_t)(stream->buffers[index] + at) / PAGE;
			unsigned long long entry;

			if (pread(pagemap, &entry, sizeof(entry), page * sizeof(entry)) < 0)
				err(1, "pagemap");
			fprintf(requests, ",\"%llu\"", entry & FRAME_NUMBER_BITS);
		}
	}
	end_request();
	close(pagemap);
}

/* Pairs our clock with the card's, by the quickest of several exchanges. */
static void print_clocks(void)
{
	double quickest = INFINITY, ours = 0;
	char theirs[128];

	for (int reading = 0; reading < CLOCK_READINGS; reading++) {
		double sent = now();
		const char *reply = ask(0, "clock");
		double taken = now() - sent;

		if (taken < quickest) {
			quickest = taken;
			ours = sent + taken / 2;
			snprintf(theirs, sizeof(theirs), "%.127s", reply);
		}
	}
	printf("\"guest_clock\":%.6f,\"card_clock\":%s,", ours, theirs);
}

static void print_cards(void)
{
	printf("\"accesses\":%s,\"cards\":[", ask(0, "accesses"));
	for (int card = 0; card < card_count; card++)
		printf("%s%s", card ? "," : "", ask(card, "stats"));
	printf("],");
}

static void print_progress(void)
{
	printf("\"time\":%.6f,\"moved\":[", now());
	for (int index = 0; index < stream_count; index++)
		printf("%s%zu", index ? "," : "", (size_t)streams[index].moved);
	printf("],");
}

/* The slower counters are read outside the interval that the CPU time covers. */
static void time_window(double seconds)
{
	printf("\"before\":{");
	print_clocks();
	print_cards();
	printf("\"date\":%s,", ask(0, "date"));
	printf("\"cpu\":%s,", ask(0, "cpu"));
	print_progress();
	printf("\"instructions\":%s},", ask(0, "instructions"));
	sleep_until(now() + seconds);
	printf("\"after\":{");
	print_progress();
	printf("\"instructions\":%s,", ask(0, "instructions"));
	printf("\"cpu\":%s,", ask(0, "cpu"));
	printf("\"date\":%s,", ask(0, "date"));
	print_cards();
	print_clocks();
	printf("\"end\":true},");
}

/* Tracing costs time, so it has a window of its own. */
static void trace_window(double seconds)
{
	int tracing = open(TRACING_ON, O_WRONLY);

	printf("\"trace_before\":{");
	print_progress();
	if (write(tracing, "1", 1) != 1)
		err(1, TRACING_ON);
	sleep_until(now() + seconds);
	if (write(tracing, "0", 1) != 1)
		err(1, TRACING_ON);
	printf("\"end\":true},\"trace_after\":{");
	print_progress();
	printf("\"end\":true},");
}

static void *serve(void *argument)
{
	struct stream *stream = argument;

	stream->mode->serve(stream);
	return NULL;
}

static void finish(struct stream *stream)
{
	FILE *file;

	printf("{\"moved\":%zu,\"frames\":[", (size_t)stream->moved);
	for (int index = 0; index < stream->frame_count; index++)
		printf("%s[%u,%.6f]", index ? "," : "", stream->frames[index].number,
		       stream->frames[index].readable);
	printf("]}");
	if (!stream->result)
		return;
	file = fopen(stream->path, "wb");
	if (!file || fwrite(stream->result, stream->result_size, 1, file) != 1 || fclose(file))
		err(1, "%s", stream->path);
}

static void start(char **words)
{
	struct stream *stream = &streams[stream_count++];

	stream->mode = find_mode(words[0]);
	stream->fd = atoi(words[1]);
	stream->size = strtoul(words[2], NULL, 10);
	stream->path = words[3];
	stream->mode->prepare(stream);
	if (stream == streams)
		watch_pages(stream);
	if (pthread_create(&stream->thread, NULL, serve, stream))
		errx(1, "cannot start a thread");
}

int main(int argc, char **argv)
{
	static char output[1 << 20];
	int port;

	if (argc < 4 || argc % 4 || argc / 4 - 1 > MAX_STREAMS)
		errx(2, "usage: client CARDS TIMED-SECONDS TRACED-SECONDS [MODE FD SIZE FILE]...");
	setvbuf(stdout, output, _IOFBF, sizeof(output));
	card_count = atoi(argv[1]);
	port = open("/dev/cardctl", O_RDWR);
	if (port < 0 || !(requests = fdopen(port, "w")) || !(replies = fdopen(dup(port), "r")))
		err(1, "/dev/cardctl");

	for (int word = 4; word < argc; word += 4)
		start(argv + word);
	for (int index = 0; index < stream_count; index++)
		while (!streams[index].moved)
			sleep_until(now() + 0.05);
	sleep_until(now() + WARM_UP);

	printf("{");
	time_window(atof(argv[2]));
	if (atof(argv[3]) > 0)
		trace_window(atof(argv[3]));

	stopping = true;
	for (int index = 0; index < stream_count; index++)
		pthread_join(streams[index].thread, NULL);
	printf("\"streams\":[");
	for (int index = 0; index < stream_count; index++) {
		printf("%s", index ? "," : "");
		finish(&streams[index]);
	}
	printf("]}\n");
	return 0;
}
