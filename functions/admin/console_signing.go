package admin

import (
	"github.com/foyer-sso/foyer/shared/core/keys"
	"github.com/foyer-sso/foyer/shared/manage"
)

func signingScreens() []screen {
	return everywhere(screen{path: "/signing-keys", template: "signing-keys", show: showSigningKeys, actions: actions{
		"enable": {done: "Signing keys turned on.", run: func(v *visit) error { return manage.EnableSigningKeys(v, v.actor) }},
		"disable": {
			run:  func(v *visit) error { return manage.DisableSigningKeys(v, v.actor) },
			done: "Signing keys turned off.", confirm: "Delete the signing keys of %s?",
			consequence: "Connections that use private_key_jwt or signed SAML requests stop working.",
		},
		"withdraw": {
			run: func(v *visit) error {
				return manage.WithdrawSigningKey(v, v.actor, keys.Withdrawal{KeyID: v.text("key")})
			},
			done: "Key withdrawn.", confirm: "Withdraw the key %s?",
			consequence: "Do this if the key may have been misused. It is no longer published, and all that it signed stops being valid.",
		},
	}})
}

func showSigningKeys(v *visit) (any, error) {
	v.title, v.lead = "Signing keys", "These sign every token. Each is published before it signs, and until all that it signed has expired."
	if v.Tenant != nil {
		v.lead = "With keys of its own, this tenant can prove itself to identity providers: by private_key_jwt, or by signed SAML requests."
	}
	return manage.SigningKeys(v, v.actor)
}
