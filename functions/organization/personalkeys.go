package organization

import (
	"slices"

	"github.com/foyer-sso/foyer/shared/apps/machine"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/web/page"
)

func personalKeysPart() part {
	allow := func(allowed bool) func(*visit) error {
		return func(v *visit) error { return manage.AllowMemberKeys(v, v.actor, v.orgID, allowed) }
	}
	return part{
		name: tenant.PartPersonalKeys, title: page.Text("Personal keys"), lead: page.Text("API keys that let a script or a tool act as you."),
		show: showPersonalKeys,
		actions: map[string]action{
			"create": {notice: page.Text("Done. Give this to your program."), do: func(v *visit) error { return createFromForm(v, "personal") }},
			"revoke": {
				notice: page.Text("The key has been revoked."), confirm: page.Text("Revoke %s? Whatever uses it stops working."),
				do: func(v *visit) error { return manage.RevokePersonalKey(v, v.actor, v.orgID, v.field("id")) },
			},
			"allow": {notice: page.Text("Members can now make their own keys."), do: allow(true)},
			"forbid": {
				notice:  page.Text("Members can no longer make keys, and those that they made have stopped working."),
				confirm: page.Text("Forbid members' keys in %s? Those that they have made stop working at once, and allowing them again does not bring them back."),
				do:      allow(false),
			},
		},
		api: []operation{
			op("GET /personal-keys/permissions", "List what the caller may give to a personal key", listOffers),
			listOp("GET /personal-keys", "List the caller's personal keys or, for an admin with owner=all, every member's", listPersonalKeys, "owner"),
			op("POST /personal-keys", "Create an API key that acts as the caller", func(c call, in personalKeyInput) (*machineView, error) {
				return createKey(c, machineInput{
					Name: in.Name, Resource: in.Resource, Scopes: in.Scopes, Personal: true, ExpiresAt: in.ExpiresAt, UserID: in.UserID, AllowedIPs: in.AllowedIPs,
				})
			}).created(),
			op("DELETE /personal-keys/{id}", "Revoke one of the caller's personal keys or, for an admin, any member's", func(c call, _ none) (none, error) {
				return none{}, manage.RevokePersonalKey(c, c.actor, c.orgID, c.r.PathValue("id"))
			}),
			op("GET /member-keys", "Get whether plain members may make personal keys", func(c call, _ none) (memberKeys, error) {
				allowed, err := manage.MemberKeysAllowed(c, c.actor, c.orgID)
				return memberKeys{&allowed}, err
			}),
			op("PUT /member-keys", "Allow or forbid plain members' personal keys", func(c call, in memberKeys) (memberKeys, error) {
				if in.Allowed == nil {
					return in, fault.Field("allowed", "must be true or false")
				}
				return in, manage.AllowMemberKeys(c, c.actor, c.orgID, *in.Allowed)
			}),
		},
	}
}

type memberKeys struct {
	Allowed *bool `json:"allowed" required:"true" doc:"False also ends, for good, the keys that plain members have made."`
}

type personalKeyInput struct {
	Name      string   `json:"name"`
	Resource  string   `json:"resource" doc:"Its identifier. It can be left out if only one resource has the permissions."`
	Scopes    []string `json:"scopes" required:"true" doc:"Permissions that the caller has at the resource."`
	ExpiresAt string   `json:"expiresAt" format:"date-time"`
	// These are read only to be refused, as in machineInput.
	UserID     string   `json:"userId" doc:"Refused: the key acts as the caller."`
	AllowedIPs []string `json:"allowedIps" doc:"Refused: Foyer does not see the requests that use it."`
}

func listPersonalKeys(c call, r store.Range) (store.Page[machineView], error) {
	userID := c.live.User.ID
	switch c.r.URL.Query().Get("owner") {
	case "all":
		userID = ""
	case "", "me":
	default:
		return store.Page[machineView]{}, fault.Field("owner", "must be me or all")
	}
	found, err := manage.ListPersonalKeys(c, c.actor, c.orgID, userID, r)
	return viewed(found, viewKey), err
}

type personalKeysPage struct {
	Own []*machineView
	offerForm
	Allowed, IsAdmin bool
	// The list has the other members' keys, for an admin.
	list[machineView]
}

func showPersonalKeys(v *visit) (any, error) {
	me, p := v.live.User.ID, personalKeysPage{IsAdmin: v.isAdmin()}
	own, err := manage.ListPersonalKeys(v, v.actor, v.orgID, me, store.Range{Limit: store.MaxLimit})
	if err != nil {
		return nil, err
	}
	p.Own = viewed(own, viewKey).Items
	for _, k := range p.Own {
		k.MadeBy, k.Personal = "", false // The page says both already.
	}
	if p.Allowed, err = manage.MemberKeysAllowed(v, v.actor, v.orgID); err != nil {
		return nil, err
	}
	if p.offerForm, err = v.offerForm(); err != nil || !p.IsAdmin {
		return p, err
	}
	p.list, err = listed(v.call, func(c call, r store.Range) (store.Page[machineView], error) {
		all, err := manage.ListPersonalKeys(c, c.actor, c.orgID, "", r)
		all.Items = slices.DeleteFunc(all.Items, func(k *machine.Described) bool { return k.UserID() == me })
		return viewed(all, viewKey), err
	})
	return p, err
}
