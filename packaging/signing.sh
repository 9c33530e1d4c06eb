# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Module signatures. A module that the kernel rejects still hides the C driver, so neither loads.

# dkms_setting NAME DEFAULT
dkms_setting() (
	set +eu
	for file in /etc/dkms/framework.conf /etc/dkms/framework.conf.d/*.conf; do
		# shellcheck source=/dev/null
		[ ! -r "$file" ] || . "$file" >/dev/null
	done
	echo "${!1:-$2}"
)

dkms_certificate() {
	dkms_setting mok_certificate /var/lib/dkms/mok.pub
}

# is_trusted CERTIFICATE: the kernel has that key, or is about to get it from the firmware.
is_trusted() {
	local id
	id=$(openssl x509 -in "$1" -noout -ext subjectKeyIdentifier 2>/dev/null | sed -n '2s/[ :]//gp') || true
	{ [ -n "$id" ] && grep -qsi "$id" /proc/keys; } ||
		[[ $(mokutil --test-key "$1" 2>/dev/null) == *"is already"* ]]
}

# Sets SIGN_KEY and SIGN_CERT, or leaves them empty if the kernel needs no signature.
choose_key() {
	local key
	key=$(dkms_setting mok_signing_key /var/lib/dkms/mok.key)
	if [[ -z ${SIGN_KEY:-} && -e $key ]]; then
		SIGN_KEY=$key SIGN_CERT=$(dkms_certificate)
	fi
	if [ -n "${SIGN_KEY:-}" ]; then
		[[ -r $SIGN_KEY && -r ${SIGN_CERT:-} ]] || die "SIGN_KEY and SIGN_CERT must both name files"
	fi
	if signatures_are_enforced && ! { [ -n "${SIGN_KEY:-}" ] && is_trusted "$SIGN_CERT"; }; then
		die "this kernel loads only modules signed with an enrolled key; see 'Secure Boot' in docs/install.md"
	fi
}

# sign RELEASE MODULE...
sign() {
	local headers hash module
	[ -n "${SIGN_KEY:-}" ] || return 0
	headers=$(headers_of "$1")
	hash=$(configured "$headers" MODULE_SIG_HASH)
	[ -n "$hash" ] || return 0
	for module in "${@:2}"; do
		"$headers/scripts/sign-file" "$hash" "$SIGN_KEY" "$SIGN_CERT" "$module"
	done
}
