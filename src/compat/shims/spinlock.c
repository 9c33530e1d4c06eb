// SPDX-License-Identifier: GPL-2.0
/*
 * Only for a kernel without SpinLockIrq. Under PREEMPT_RT a spinlock sleeps and
 * handlers are threads, so interrupts stay on, as with spin_lock_irqsave().
 */

#include <linux/irqflags.h>
#include <linux/percpu.h>
#include <linux/preempt.h>

static DEFINE_PER_CPU(unsigned int, irq_disable_depth);
static DEFINE_PER_CPU(unsigned long, outermost_irq_flags);

void rust_shim_irq_disable_nested(void)
{
	unsigned long flags;

	if (IS_ENABLED(CONFIG_PREEMPT_RT))
		return;
	local_irq_save(flags);
	preempt_disable();
	if (__this_cpu_inc_return(irq_disable_depth) == 1)
		__this_cpu_write(outermost_irq_flags, flags);
}

void rust_shim_irq_enable_nested(void)
{
	if (IS_ENABLED(CONFIG_PREEMPT_RT))
		return;
	if (__this_cpu_dec_return(irq_disable_depth) == 0)
		local_irq_restore(__this_cpu_read(outermost_irq_flags));
	/* Last, because it cannot switch to a woken task while interrupts are off. */
	preempt_enable();
}
