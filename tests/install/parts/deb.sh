# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Whatever goes wrong, dpkg succeeds and every kernel has a driver.

readonly NEWER=${SERIES}0.1-newer

# install_kernel RELEASE [COMMAND]: as a package that runs the hooks, with headers that have the
# metadata. COMMAND changes them first.
install_kernel() {
	local root=/srv/kernel-$1
	local tree=$root/usr/lib/modules/$1
	mkdir -p "$root/DEBIAN" "$tree/kernel/drivers/media/pci"
	cp -r "$MODULE_TREE/kernel/drivers/media/pci/ivtv" "$tree/kernel/drivers/media/pci"
	cp "$MODULE_TREE"/modules.{order,builtin,builtin.modinfo} "$tree"
	[ -e "$tree/build" ] || cp -rL "$MODULE_TREE/build" "$tree"
	(
		cd "$tree/build" || exit
		sed -i "s/$RELEASE/$1/" .kernelvariables include/generated/utsrelease.h
		sed -i "s,^KBUILD_OUTPUT=.*,KBUILD_OUTPUT=/lib/modules/$1/build," Makefile
		install -D /dev/null rust/libkernel.rmeta
		eval "${2:-}"
	)
	printf 'Package: linux-%s\nVersion: 1\nArchitecture: all\nMaintainer: none\nDescription: none\n' "$1" \
		>"$root/DEBIAN/control"
	printf '#!/bin/sh -e\ndepmod %s\nlinux-run-hooks image postinst %s /vmlinuz -- configure\n' "$1" "$1" \
		>"$root/DEBIAN/postinst"
	chmod +x "$root/DEBIAN/postinst"
	TMPDIR=/srv dpkg-deb -Znone --build "$root" >/dev/null
	dpkg -i "$root.deb"
}

# with_full DIRECTORY COMMAND...
with_full() {
	local status=0
	mkdir -p "$1"
	mount -t tmpfs -o size=4k full "$1"
	head -c 4096 /dev/zero >"$1/filler"
	"${@:2}" || status=$?
	umount "$1"
	return "$status"
}

install_package() {
	make deb && dpkg -i build/*.deb
}

is_version() {
	has rust "$2" && [ "$(modinfo -k "$2" --field version ivtv)" = "$1" ]
}

use_empty_driver
version=$(sed -n 's/.*IVTV_VERSION "\(.*\)"/\1/p' src/version.h)
check "the package installs on a full disk" \
	prints "MiB free.*keeps the C driver" with_full /var/tmp install_package
check "that leaves stock" is_as_before
record_with stock full-disk
check "the package has the driver's version" test "$(dpkg-query -Wf '${Version}' ivtv-rs-dkms)" = "$version"
check "DKMS knows of it, though nothing was built" prints "ivtv-rs/$version: added" dkms status
check "the package has the doctor" prints usage: ivtv-rs-doctor --help
check "the package has the blitter's header" header_compiles
check "the package has the udev rule" udev_finds_the_rule
check "the package has WirePlumber's rule" cmp {packaging,/usr/share/wireplumber/wireplumber.conf.d}/60-ivtv-rs.conf

check "a kernel installs on a full disk" \
	prints "MiB free.*$NEWER keeps the C driver" with_full /var/tmp install_kernel "$NEWER"
keep_prepared_metadata
enable_secure_boot
check "Secure Boot keeps stock until the key is enrolled" \
	prints "mokutil --import.*keeps the C driver" manual "As a package" 2
check "that leaves stock" is_as_before
mokutil --import /var/lib/dkms/mok.pub
check "a disk that fills up while the modules are copied is survived" \
	prints "could not install.*Linux ${SERIES}0 is untested" \
	with_full "$MODULE_TREE/updates" manual "Secure Boot"
check "that leaves stock" is_as_before
check "a newer series that builds is installed" has rust "$NEWER"
check "trying again installs it" prints "installed for Linux ${RELEASE//+/.}" manual "As a package" 2
check "stock stays beside it" has rust "$RELEASE"
check "DKMS signs it" prints DKMS modinfo -k "$RELEASE" --field signer ivtv

check "a kernel that was built anew gets new modules" \
	prints "installed for Linux $NEWER" install_kernel "$NEWER" 'echo >>../modules.builtin.modinfo'
check "a kernel for which DKMS appends LLVM=1 installs" \
	install_kernel "$SERIES.0-clang" 'clang -c -xc /dev/null -o vmlinux'
check "it gets the driver" has rust "$SERIES.0-clang"
check "it had LLVM=1" grep -q 'built LLVM=1' /var/lib/dkms/ivtv-rs/*/"$SERIES.0-clang"/*/log/make.log
dpkg --purge "linux-$SERIES.0-clang"
check "its modules go with it" test -z "$(find /lib/modules /var/lib/{dkms,ivtv-rs} -path '*-clang*' -name 'ivtv*')"

check "a newer series that does not compile is skipped, with the reason" \
	prints "has changed.*untested.*does not compile.*99.0-broken keeps the C driver" \
	install_kernel 99.0-broken 'echo "#error has changed" >>include/generated/autoconf.h'
check "it has stock" has stock 99.0-broken
dpkg --purge linux-99.0-broken
check "a kernel without Rust is skipped, with the reason" \
	prints "without CONFIG_RUST.*keeps the C driver" install_kernel "$SERIES.0-no-rust" 'sed -i /^CONFIG_RUST=/d .config'
dpkg --purge "linux-$SERIES.0-no-rust"

dkms unbuild -k "$NEWER" "ivtv-rs/$version"
check "the hook builds for a kernel that dpkg did not install" \
	prints "installed for Linux $NEWER" /etc/kernel/postinst.d/zzz-ivtv-rs "$NEWER"

dkms unbuild -k "$NEWER" "ivtv-rs/$version"
check "dkms autoinstall succeeds on a full disk" \
	prints "MiB free.*$NEWER keeps the C driver" with_full /var/tmp dkms autoinstall -k "$NEWER"
check "dkms autoinstall builds and installs" dkms autoinstall -k "$NEWER"
check "stock stays beside that too" has rust "$NEWER"
dkms unbuild -k "$NEWER" "ivtv-rs/$version"
check "reconfiguring a kernel builds for it" prints "installed for Linux $NEWER" dpkg-reconfigure "linux-$NEWER"

check "a kernel installs while /tmp is full" with_full /tmp install_kernel "$SERIES.0-tmp"
check "it gets the driver" has rust "$SERIES.0-tmp"
for hooks in preinst prerm; do
	check "its $hooks hooks succeed while /tmp is full" \
		with_full /tmp linux-run-hooks image "$hooks" "$SERIES.0-tmp" /vmlinuz -- upgrade
done
dpkg --purge "linux-$SERIES.0-tmp"

set_version 90.0
rm "/usr/src/linux-source-$SERIES.tar.xz" "/lib/modules/$NEWER/build/.config"
check "the package upgrades" prints "$NEWER keeps the ivtv-rs that it had" install_package
check "a kernel whose source has gone gets the new version" is_version 90.0 "$RELEASE"
check "a kernel whose headers have gone keeps the old one" is_version "$version" "$NEWER"

dpkg --remove "linux-headers-$RELEASE"
check "the package is removed after the headers" manual "As a package" 3
check "that restores stock and its companions" is_as_before
check "also where an old version was left" has stock "$NEWER"
check "it leaves nothing" left_nothing
check "the hook that stays until a purge does no harm" /etc/kernel/postinst.d/zzz-ivtv-rs "$RELEASE"
record_with stock removed
