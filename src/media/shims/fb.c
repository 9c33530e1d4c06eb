// SPDX-License-Identifier: GPL-2.0

#include <linux/console.h>
#include <linux/fb.h>
#include <linux/io.h>
#include <linux/mm.h>

RUST_CONST(u32, FBIOGET_VBLANK);
RUST_CONST(u32, FBIO_WAITFORVSYNC);

/* Always false in a kernel without CONFIG_PREEMPT_COUNT, which cannot tell. */
bool rust_shim_may_sleep(void)
{
	return preemptible() && !rcu_preempt_depth();
}

bool rust_shim_oops_in_progress(void)
{
	return oops_in_progress;
}

void *rust_shim_ioremap(phys_addr_t start, size_t len)
{
	return (void __force *)ioremap(start, len);
}

void rust_shim_iounmap(void *address)
{
	iounmap((void __iomem __force *)address);
}

void rust_shim_memcpy_fromio(void *to, const void *from, size_t len)
{
	memcpy_fromio(to, (const void __iomem __force *)from, len);
}

void rust_shim_memcpy_toio(void *to, const void *from, size_t len)
{
	memcpy_toio((void __iomem __force *)to, from, len);
}

int rust_shim_arch_phys_wc_add(unsigned long start, unsigned long len)
{
	return arch_phys_wc_add(start, len);
}

void rust_shim_arch_phys_wc_del(int handle)
{
	arch_phys_wc_del(handle);
}

void *rust_shim_page_address(struct page *page)
{
	return page_address(page);
}

unsigned long rust_shim_vma_pgoff(struct vm_area_struct *vma)
{
	return vma->vm_pgoff;
}

struct address_space *rust_shim_vma_mapping(struct vm_area_struct *vma)
{
	return vma->vm_file->f_mapping;
}

void *rust_shim_vma_private_data(struct vm_area_struct *vma)
{
	return vma->vm_private_data;
}

void rust_shim_vma_set_pfnmap(struct vm_area_struct *vma, const struct vm_operations_struct *ops,
			      void *data)
{
	vm_flags_set(vma, VM_PFNMAP | VM_IO | VM_DONTEXPAND | VM_DONTDUMP);
	vma->vm_ops = ops;
	vma->vm_private_data = data;
}

vm_fault_t rust_shim_vmf_insert_io(struct vm_fault *vmf, phys_addr_t address)
{
	struct vm_area_struct *vma = vmf->vma;
	pgprot_t prot = pgprot_framebuffer(vma->vm_page_prot, vma->vm_start, vma->vm_end, address);

	return vmf_insert_pfn_prot(vma, vmf->address, PHYS_PFN(address), pgprot_decrypted(prot));
}

vm_fault_t rust_shim_vmf_insert_ram(struct vm_fault *vmf, struct page *page)
{
	return vmf_insert_pfn(vmf->vma, vmf->address, page_to_pfn(page));
}
