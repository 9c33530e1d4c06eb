// SPDX-License-Identifier: GPL-2.0

#include <linux/dma-buf.h>
#include <media/videobuf2-dma-sg.h>
#include <media/videobuf2-v4l2.h>
#include <media/videobuf2-vmalloc.h>

MODULE_IMPORT_NS("DMA_BUF");

void rust_shim_poll_wait_for_buffers(struct file *file, struct vb2_queue *queue, poll_table *table)
{
	poll_wait(file, &queue->done_wq, table);
}

void rust_shim_vb2_queue_lock_init(struct mutex *lock)
{
	mutex_init(lock);
}
