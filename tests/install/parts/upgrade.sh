# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# From version 0.1.0, which let DKMS move stock away, and back to it.

(cd /srv/old && use_empty_driver && make deb)
use_empty_driver
make deb
# With this the empty driver needs no metadata rebuilt.
install -D /dev/null "$MODULE_TREE/build/rust/libkernel.rmeta"

dpkg -i /srv/old/build/*.deb
check "version 0.1.0 installs" prints "0\.1\.0.*: installed" dkms status
check "it upgrades" dpkg -i build/*.deb
check "the driver is there, and stock is back beside it" has rust "$RELEASE"
check "DKMS knows only the new version" test "$(dkms status | grep -c .)$(dkms status | grep -c /0.1.0)" = 10
check "it downgrades" dpkg -i /srv/old/build/*.deb
dpkg --purge ivtv-rs-dkms
check "removing 0.1.0 then restores stock" is_as_before

# Without the headers, 0.1.0 deletes stock's companions before any script of ours can run.
dpkg -i /srv/old/build/*.deb
rm "$MODULE_TREE/build"
check "an upgrade without headers says how to repair what 0.1.0 deleted" \
	prints "apt reinstall linux-modules" dpkg -i build/*.deb
check "its companions are gone" test ! -e "$MODULE_TREE/updates"
check "stock loads" prints /kernel/ modinfo -k "$RELEASE" --filename ivtv
