// SPDX-License-Identifier: GPL-2.0

#include <linux/dma-mapping.h>
#include <linux/freezer.h>
#include <linux/highmem.h>
#include <linux/kthread.h>
#include <linux/mm.h>
#include <linux/moduleparam.h>
#include <linux/pci.h>
#include <linux/scatterlist.h>
#include <linux/sched.h>
#include <linux/sched/signal.h>
#include <linux/suspend.h>
#include <linux/timer.h>
#include <linux/uaccess.h>
#include <linux/vmalloc.h>

RUST_CONST(int, TASK_FREEZABLE);
RUST_CONST(int, TASK_IDLE);
RUST_CONST(int, TASK_KILLABLE);
RUST_CONST(int, NOTIFY_DONE);
RUST_CONST(int, NUMA_NO_NODE);
RUST_CONST(unsigned long, PM_HIBERNATION_PREPARE);
RUST_CONST(unsigned long, PM_RESTORE_PREPARE);
RUST_CONST(unsigned long, PM_SUSPEND_PREPARE);
RUST_CONST(gfp_t, GFP_DMA32);
RUST_CONST(gfp_t, __GFP_NORETRY);

void rust_shim_set_freezable(void)
{
	set_freezable();
}

bool rust_shim_fatal_signal_pending(void)
{
	return fatal_signal_pending(current);
}

void rust_shim_pagefault_disable(void)
{
	pagefault_disable();
}

void rust_shim_pagefault_enable(void)
{
	pagefault_enable();
}

void rust_shim_timer_setup(struct timer_list *timer, void (*function)(struct timer_list *))
{
	timer_setup(timer, function, 0);
}

void rust_shim_mod_timer_ms(struct timer_list *timer, unsigned int delay)
{
	mod_timer(timer, jiffies + msecs_to_jiffies(delay));
}

bool rust_shim_timer_pending(const struct timer_list *timer)
{
	return timer_pending(timer);
}

int rust_shim_register_pm_notifier(struct notifier_block *block)
{
	return register_pm_notifier(block);
}

void rust_shim_unregister_pm_notifier(struct notifier_block *block)
{
	unregister_pm_notifier(block);
}

u32 rust_shim_pci_domain_nr(struct pci_dev *dev)
{
	return pci_domain_nr(dev->bus);
}

struct page *rust_shim_page_add(struct page *page, size_t count)
{
	return page + count;
}

/* The kernel's helper for this was renamed in 7.3. */
bool rust_shim_vma_is_cow_mapping(struct vm_area_struct *vma)
{
	return (vma->vm_flags & VM_MAYWRITE) && !(vma->vm_flags & VM_SHARED);
}

void *rust_shim_vmap(struct page **pages, unsigned int count)
{
	return vmap(pages, count, VM_MAP, PAGE_KERNEL);
}

/* Whether GFP_DMA32 may give memory that the device's bus does not reach. */
bool rust_shim_dma_has_bus_window(struct device *dev)
{
	bool is_narrow = dev->bus_dma_limit && dev->bus_dma_limit < DMA_BIT_MASK(32);

	return (is_narrow || dev->dma_range_map) && dma_addressing_limited(dev);
}

int rust_shim_dma_mapping_error(struct device *dev, dma_addr_t address)
{
	return dma_mapping_error(dev, address);
}

void rust_shim_sg_set_page(struct scatterlist *entry, struct page *page, unsigned int len,
			   unsigned int offset)
{
	sg_set_page(entry, page, len, offset);
}

void rust_shim_dma_sync_range_for_cpu(struct device *dev, dma_addr_t address, size_t offset,
				      size_t size)
{
	dma_sync_single_range_for_cpu(dev, address, offset, size, DMA_BIDIRECTIONAL);
}

void rust_shim_dma_sync_range_for_device(struct device *dev, dma_addr_t address, size_t offset,
					 size_t size)
{
	dma_sync_single_range_for_device(dev, address, offset, size, DMA_BIDIRECTIONAL);
}

void rust_shim_dma_sync_sgtable_for_cpu(struct device *dev, struct sg_table *table)
{
	dma_sync_sgtable_for_cpu(dev, table, DMA_BIDIRECTIONAL);
}

void rust_shim_dma_sync_sgtable_for_device(struct device *dev, struct sg_table *table)
{
	dma_sync_sgtable_for_device(dev, table, DMA_BIDIRECTIONAL);
}

void rust_shim_flush_kernel_vmap_range(void *address, int size)
{
	flush_kernel_vmap_range(address, size);
}

void rust_shim_invalidate_kernel_vmap_range(void *address, int size)
{
	invalidate_kernel_vmap_range(address, size);
}
