# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# make install, signed with the owner's key, from metadata that an earlier installation kept.

keep_prepared_metadata
rm "/usr/src/linux-source-$SERIES.tar.xz"
enable_secure_boot
check "make install works in a clone" manual "Secure Boot" 2
check "it installs all three modules" has rust "$RELEASE"
check "it signs" prints ivtv-rs modinfo -k "$RELEASE" --field signer ivtv
check "it has the XC2028 tuner's set-up" grep -q xc3028 "$MODULE_TREE/updates/ivtv-rs/ivtv.ko"
check "it installs the blitter's header" header_compiles
check "it installs the udev rule" udev_finds_the_rule
check "it installs WirePlumber's rule" cmp {packaging,/usr/local/share/wireplumber/wireplumber.conf.d}/60-ivtv-rs.conf
record_with rust installed
cp -r "$MODULE_TREE/updates/ivtv-rs" /mnt/.built

manual "From the checkout" 2
check "make uninstall restores stock" is_as_before
check "it leaves nothing" left_nothing
record_with stock removed
