# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A machine's life, with Debian's own packages. It begins on RELEASE, and upgrades to NEWEST.

is_installed() {
	[ "$(dpkg-query -Wf '${db:Status-Status}' "$1" 2>/dev/null)" = installed ]
}

has_version() {
	has rust "$2" && [[ $(dkms status -k "$2") == "ivtv-rs/$1, "*": installed"* ]]
}

sed -i 's/ main$/ main non-free-firmware/' /etc/apt/sources.list
apt-get update
apt-get purge "linux-source-$SERIES" "linux-headers-$RELEASE" rust-src bison
# A small initramfs, because nothing boots it.
apt-get install initramfs-tools
echo MODULES=list >/etc/initramfs-tools/conf.d/small
apt-get install -t trixie-backports "linux-image-$RELEASE"

check "prerequisites leaves the firmware's licence to the owner" \
	fails "firmware-ivtv asks you to accept a licence" manual "What it needs" 2
check "it has not installed that firmware" eval '! is_installed firmware-ivtv'
check "it has installed the tuner's" test -e /lib/firmware/v4l-cx25840.fw
touch /lib/firmware/v4l-cx2341x-enc.fw
check "nothing else is missing" prints "Nothing is missing" packaging/prerequisites
check "the package installs on $SERIES" manual "As a package"
check "that kernel has the driver" has rust "$RELEASE"
record_with rust installed

# The guest can boot only the kernel that set-up chose.
printf 'Package: linux-image-amd64 linux-headers-amd64\nPin: version %s-*\nPin-Priority: 1001\n' \
	"${NEWEST%%[+-]*}" >/etc/apt/preferences.d/kernel
check "the kernel upgrades, though it cannot be built for yet" \
	prints "ivtv-rs-prerequisites --install ${NEWEST//+/.}" manual "What it needs"
check "it has an initramfs" test -s "/boot/initrd.img-$NEWEST"
record_with stock no-source "$NEWEST"
check "the command in that message brings the source" ivtv-rs-prerequisites --install "$NEWEST"
check "the new kernel then has the driver" has rust "$NEWEST"
boot "$NEWEST"
record_with rust new-kernel "$NEWEST"

apt-get purge 'linux-source*'
set_version 90.0
check "the package upgrades after the sources have gone" manual "As a package"
for kernel in "$RELEASE" "$NEWEST"; do
	check "Linux $kernel has the new version" has_version 90.0 "$kernel"
	record_with rust new-package "$kernel"
done

check "the old kernel is removed" apt-get purge linux-{image,binary,modules,headers,base}-"$RELEASE"
check "its modules and metadata go with it" \
	test -z "$(find /lib/modules/ /var/lib/{dkms,ivtv-rs} -name "*$RELEASE*")"
record_with rust old-kernel-removed "$NEWEST"

check "the package is removed" manual "As a package" 3
check "that restores stock" has stock "$NEWEST"
check "it leaves nothing" left_nothing
record_with stock removed "$NEWEST"
