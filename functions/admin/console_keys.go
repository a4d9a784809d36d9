package admin

import (
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

func keyScreens() []screen {
	return everywhere(screen{path: "/api-keys", template: "keys", show: showKeys, actions: actions{
		"create": {done: "Key created.", run: func(v *visit) error {
			if v.Tenant == nil {
				return v.createKey(apikey.Operator)
			}
			return v.createKey(apikey.Tenant)
		}},
		"revoke": revokeAction(revokeAPIKey),
	}})
}

// keeper is the call where the screen's keys or people are kept: in its tenant, or else among the administrators.
func (v *visit) keeper() call {
	if v.Tenant == nil {
		return v.amongAdmins()
	}
	return v.call
}

func showKeys(v *visit) (any, error) {
	v.listing("API keys", "For the admin API and the connection API. A key reaches this tenant alone.", "New API key")
	if v.Tenant == nil {
		v.listing("Operator keys", "An operator's key can do everything, in every tenant.", "New operator key")
	}
	keys, err := manage.ListKeys(v, v.keeper().actor, v.rows())
	return struct {
		store.Page[apikey.Key]
		Scopes []string
	}{keys, apikey.TenantScopes()}, err
}

func (v *visit) createKey(kind apikey.Kind) error {
	in := scopedKeyInput{KeyInput{Name: v.text("name"), AllowedIPs: v.words("allowedIps")}, v.ticked("scopes")}
	expires, err := v.expiry()
	if err != nil {
		return err
	}
	if !expires.IsZero() {
		in.ExpiresAt = expires.Format(time.RFC3339)
	}
	key, err := createKey(v.keeper(), kind, in)
	v.reveal(key.Name, key.Secret)
	return err
}

// expiry reads how many days a new key lasts. It is zero for a key that never expires.
func (v *visit) expiry() (time.Time, error) {
	switch days, err := v.number("days"); {
	case err != nil || days > 3660:
		return time.Time{}, fault.Field("days", "must be a number of days, at most 3660")
	case days == 0:
		return time.Time{}, nil
	default:
		return v.Now().AddDate(0, 0, days), nil
	}
}

func revokeAPIKey(v *visit, id string) error { return manage.RevokeKey(v, v.keeper().actor, id) }

// revokeAction answers the button of the template "key-table".
func revokeAction(revoke func(v *visit, id string) error) action {
	return action{
		run:  func(v *visit) error { return revoke(v, v.text("key")) },
		done: "Key revoked.", confirm: "Revoke the key %s?", consequence: "Whatever uses it stops working at once. This cannot be undone.",
	}
}
