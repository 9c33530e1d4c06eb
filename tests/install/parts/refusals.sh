# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What will not do is refused before anything changes, with advice that fits.

# other_kernel RELEASE SED-SCRIPT: installs the headers of a kernel that is configured otherwise.
other_kernel() {
	mkdir -p "/lib/modules/$1"/{kernel,build/include/generated}
	echo "#define UTS_RELEASE \"$1\"" >"/lib/modules/$1/build/include/generated/utsrelease.h"
	sed "$2" "$MODULE_TREE/build/.config" >"/lib/modules/$1/build/.config"
}

version=$(dpkg-query -Wf '${Version}' "linux-headers-$RELEASE")
other_kernel 6.12.0-other ''
other_kernel "$SERIES.0-no-rust" /^CONFIG_RUST=/d
other_kernel "$SERIES.0-rustc" '/RUSTC_VERSION_TEXT/s/rustc [0-9.]*/rustc 1.1.0/'
check "an older series is refused" refused "series or a later.*backports" make install KVER=6.12.0-other
check "a kernel without Rust is refused" \
	refused 'without CONFIG_RUST\..*rebuild' make install KVER="$SERIES.0-no-rust"
check "a kernel by another rustc is refused" \
	refused 'built by rustc 1\.1\.0.*RUSTC=' make install KVER="$SERIES.0-rustc"
check "prerequisites says when apt lacks that rustc" \
	fails 'does not offer rustc 1\.1\.0' packaging/prerequisites "$SERIES.0-rustc"
check "a kernel without headers is refused" \
	refused "no headers.*prerequisites --install $SERIES.99" make install KVER="$SERIES.99"

# Kconfig turns BTF off for so old a pahole, and with it some fields of struct module.
mv /usr/bin/pahole /srv
printf '#!/bin/sh\necho v1.10\n' >/usr/bin/pahole
chmod +x /usr/bin/pahole
check "a rebuilt configuration that differs is refused" \
	fails 'only the kernel has CONFIG_DEBUG_INFO_BTF=y.*configuration differs' make install
mv /srv/pahole /usr/bin

enable_secure_boot
check "Secure Boot without a key is refused" refused 'Secure Boot' make install
openssl req -new -x509 -newkey rsa:2048 -nodes -subj /CN=owner/ -keyout /srv/key -outform DER -out /srv/der
check "Secure Boot with a key that is not enrolled is refused" \
	refused 'Secure Boot' make install SIGN_KEY=/srv/key SIGN_CERT=/srv/der

sed -i "/^Package: linux-source-$SERIES\$/,/^\$/s/^Version: .*/Version: $SERIES.0-1/" /var/lib/dpkg/status
check "the source of another release is refused" \
	refused "linux-source-$SERIES is $SERIES.0-1.*prerequisites --install" make install
rm "/usr/src/linux-source-$SERIES.tar.xz"
check "a missing source is refused" refused "needs linux-source.*prerequisites --install" make install
rm /usr/bin/rustc
sed -i '/^Package: rustc$/,/^$/s/^Version: .*/Version: 1.0.0-1/' /var/lib/dpkg/status
rustc=$(dpkg-query -Wf '${Version}' rust-src)
check "prerequisites names the kernel's own source and rustc, and the component with the firmware" \
	fails "source-$SERIES=${version//+/.} .*rustc=${rustc//+/.} .*firmware-misc-nonfree.*non-free-firmware" \
	packaging/prerequisites
check "refusals leave stock in place" is_as_before
