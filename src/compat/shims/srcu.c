// SPDX-License-Identifier: GPL-2.0
/* Only for a kernel without Srcu. */

#include <linux/srcu.h>

int rust_shim_init_srcu_struct(struct srcu_struct *srcu)
{
	return init_srcu_struct(srcu);
}

int rust_shim_srcu_read_lock(struct srcu_struct *srcu)
{
	return srcu_read_lock(srcu);
}

void rust_shim_srcu_read_unlock(struct srcu_struct *srcu, int index)
{
	srcu_read_unlock(srcu, index);
}

void rust_shim_synchronize_srcu_expedited(struct srcu_struct *srcu)
{
	synchronize_srcu_expedited(srcu);
}

void rust_shim_cleanup_srcu_struct(struct srcu_struct *srcu)
{
	srcu_barrier(srcu);
	cleanup_srcu_struct(srcu);
}
