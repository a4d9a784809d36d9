package admin

import (
	"github.com/foyer-sso/foyer/shared/apps/machine"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/manage"
)

func machineScreens() []screen {
	return []screen{{path: inTenant + "/customer-keys", template: "customer-keys", show: showCustomerKeys, actions: actions{
		"create": {done: "Key created.", run: addCustomerKey},
		"revoke": revokeAction(func(v *visit, id string) error { return manage.RevokeCustomerKey(v, v.actor, "", id) }),
	}}}
}

func showCustomerKeys(v *visit) (any, error) {
	v.listing("Customers' keys", "Keys of organizations and users, for your own APIs. They open nothing of Foyer's.", "New customer key")
	return manage.ListCustomerKeys(v, v.actor, "", "", v.rows())
}

func addCustomerKey(v *visit) error {
	r := machine.KeyRequest{Request: machine.Request{
		Name: v.text("name"), Organization: v.text("organizationId"), Resource: v.text("resource"), Permissions: v.fields("scopes"),
	}}
	if email := v.text("userId"); email != "" {
		u, err := manage.UserByEmail(v, v.actor, email)
		if err != nil {
			return err
		}
		if u == nil {
			return fault.Field("userId", "is the address of no user")
		}
		r.SponsorID, r.Personal = u.ID, true
	}
	var err error
	if r.ExpiresAt, err = v.expiry(); err != nil {
		return err
	}
	key, plain, err := manage.CreateCustomerKey(v, v.actor, r)
	if err == nil {
		v.reveal(key.Name, plain)
	}
	return err
}
