// SPDX-License-Identifier: GPL-2.0
/*
 * A QEMU plugin that counts the guest's instructions. Each step of a string instruction counts as
 * one, or a copy would be free.
 *
 * usage: -plugin instructions.so,socket=PATH,profiles=DIRECTORY
 *
 * Whoever connects to the socket gets the total so far. A file of that name in the directory then
 * lists each piece of code that has run since the last connection, by address and count.
 */

#include <inttypes.h>
#include <limits.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "qemu-plugin.h"

#define MAX_INSTRUCTION_LENGTH 15

/* A translation block. */
struct block {
	uint64_t address;
	qemu_plugin_u64 count;
	uint64_t reported;
	struct block *next;
};

const int qemu_plugin_version = QEMU_PLUGIN_VERSION;

static qemu_plugin_u64 total;
static struct block *_Atomic blocks;
static char *profiles;
static int listener;

static qemu_plugin_u64 new_counter(void)
{
	return (qemu_plugin_u64){ qemu_plugin_scoreboard_new(sizeof(uint64_t)), 0 };
}

/* REP MOVS or REP STOS, with or without a REX prefix. */
static bool is_repeated_store(const struct qemu_plugin_insn *instruction)
{
	uint8_t bytes[MAX_INSTRUCTION_LENGTH] = { 0 }, opcode;

	qemu_plugin_insn_data(instruction, bytes, sizeof(bytes));
	opcode = bytes[(bytes[1] & 0xf0) == 0x40 ? 2 : 1] & ~1;
	return bytes[0] == 0xf3 && (opcode == 0xa4 || opcode == 0xaa);
}

static void add_to(qemu_plugin_u64 counter, struct qemu_plugin_tb *code)
{
	size_t length = qemu_plugin_tb_n_insns(code);

	qemu_plugin_register_vcpu_tb_exec_inline_per_vcpu(code, QEMU_PLUGIN_INLINE_ADD_U64, counter,
							  length);
	for (size_t index = 0; index < length; index++) {
		struct qemu_plugin_insn *instruction = qemu_plugin_tb_get_insn(code, index);

		if (is_repeated_store(instruction))
			qemu_plugin_register_vcpu_mem_inline_per_vcpu(
				instruction, QEMU_PLUGIN_MEM_W, QEMU_PLUGIN_INLINE_ADD_U64, counter, 1);
	}
}

static void translated(struct qemu_plugin_tb *code, void *)
{
	struct block *block = malloc(sizeof(*block));

	if (!block)
		abort();
	*block = (struct block){ .address = qemu_plugin_tb_vaddr(code), .count = new_counter() };
	while (!atomic_compare_exchange_weak(&blocks, &block->next, block))
		;
	add_to(total, code);
	add_to(block->count, code);
}

static void write_profile(uint64_t name)
{
	char path[PATH_MAX];
	FILE *file;

	snprintf(path, sizeof(path), "%s/%" PRIu64, profiles, name);
	file = fopen(path, "w");
	if (!file) {
		perror(path);
		return;
	}
	for (struct block *block = blocks; block; block = block->next) {
		uint64_t count = qemu_plugin_u64_sum(block->count);

		if (count != block->reported)
			fprintf(file, "%" PRIx64 " %" PRIu64 "\n", block->address,
				count - block->reported);
		block->reported = count;
	}
	fclose(file);
}

static void *serve(void *)
{
	for (int client; (client = accept(listener, NULL, NULL)) >= 0;) {
		uint64_t count = qemu_plugin_u64_sum(total);

		write_profile(count);
		dprintf(client, "%" PRIu64, count);
		close(client);
	}
	return NULL;
}

int qemu_plugin_install(qemu_plugin_id_t id, const void *, int argc, char **argv)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	pthread_t thread;

	if (argc != 2 || sscanf(argv[0], "socket=%107[^\n]", address.sun_path) != 1 ||
	    sscanf(argv[1], "profiles=%m[^\n]", &profiles) != 1) {
		fputs("usage: -plugin instructions.so,socket=PATH,profiles=DIRECTORY\n", stderr);
		return -1;
	}
	listener = socket(AF_UNIX, SOCK_STREAM, 0);
	if (bind(listener, (struct sockaddr *)&address, sizeof(address)) || listen(listener, 1)) {
		perror(address.sun_path);
		return -1;
	}
	total = new_counter();
	qemu_plugin_register_vcpu_tb_trans_cb(id, translated, NULL);
	return pthread_create(&thread, NULL, serve, NULL);
}
