package limits_test

import (
	"cmp"
	"net/http"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/storage/table"
	"github.com/foyer-sso/foyer/shared/web"
)

// unaudited are the routes behind a key that this test cannot make change anything, by the end of their paths.
var unaudited = map[string]string{
	"/.search":               "it only reads",
	"/connections/{id}/test": "it only reads",
	"/handoff/mint":          "a reference changes nothing until it is redeemed",
	"/impersonation":         "a link changes nothing until it is opened, which writes the event",
	"/sso/callback/oidc":     "it is a sign-in",
	"/sso/callback/saml":     "it is a sign-in",
	"/sso/callback/ldap":     "it is a sign-in",
	"/domains/{id}/verify":   "it needs a DNS record",
	"/v1/sso/sessions/{id}":  "it needs a provider's session",
	"/users/{id}/blocks":     "it needs a deleted connection's block",
	"/users/{id}/erase":      "the steps that follow its event have none of their own",
	"/sharding":              "a new tenant is sharded already",
	"/approve":               "it needs a finished set-up",
}

// after names the call that a route needs first, to have something to change.
var after = map[string]string{
	"DELETE" + inTenant + "/password-migration":              "PUT" + inTenant + "/password-migration",
	"DELETE" + inTenant + "/login-hook":                      "PUT" + inTenant + "/login-hook",
	"DELETE" + inTenant + "/organizations/{id}/roles/{role}": "PUT" + inTenant + "/organizations/{id}/roles/{role}",
	"PUT" + inTenant + "/licenses/{license}":                 "DELETE" + inTenant + "/licenses/{license}",
	"POST" + inTenant + "/signing-keys/withdraw":             "POST" + inTenant + "/signing-keys/enable",
}

// steps are the kinds that a change also writes on its way: a ring's lease and unpublished keys, and a group's lastModified.
var steps = []string{"keyring", "scim-group"}

func TestEveryAdministrativeChangeIsWrittenTogetherWithItsEvent(t *testing.T) {
	t.Parallel()
	g, tried := start(t, 100_000), 0
	for _, route := range g.routes {
		if route.Method == http.MethodGet || !slices.Contains([]web.Access{web.APIKey, web.Operator, web.SCIM}, route.Access) || excused(route) {
			continue
		}
		clear(g.made)
		if first, ok := after[name(route)]; ok {
			g.send(g.route(first), plainJSON, cmp.Or(samples[first], "{}")).Want(http.StatusOK)
		}
		send := g.prepare(route, plainJSON, cmp.Or(samples[name(route)], "{}"))
		g.takeWrites()
		reply, events := send(), 0
		for _, ops := range g.takeWrites() {
			written, changed := split(g, ops)
			for _, item := range changed {
				if len(written) == 0 && item.Expires.IsZero() && !slices.Contains(steps, path.Base(item.Partition)) {
					t.Errorf("%s writes %s with no event", name(route), item.Partition)
				}
			}
			// A webhook's test or replay is nothing but its event.
			if len(written) > 0 && len(changed) == 0 && !written[0].Is("webhook.tested") && !written[0].Is("webhook.replayed") {
				t.Errorf("%s writes %s apart from its change", name(route), written[0].Type)
			}
			for _, e := range written {
				if events++; e.Actor.Type != caller.APIKey || e.Actor.ID == "" || e.IP != "127.0.0.1" || e.RequestID != reply.Header.Get("X-Request-Id") {
					t.Errorf("%s: the event does not say who, from where and in which request: %+v", name(route), e)
				}
				if e.Target.ID == "" {
					t.Errorf("%s: %s has no target", name(route), e.Type)
				}
			}
		}
		if tried++; reply.StatusCode/100 != 2 || events == 0 {
			t.Errorf("%s wrote %d events, and answered %d %s", name(route), events, reply.StatusCode, reply.Text)
		}
	}
	t.Logf("%d routes", tried)
}

func excused(route web.Route) bool {
	if name(route) == "DELETE"+inTenant { // It needs a disabled tenant, and would leave none for the other routes.
		return true
	}
	for suffix := range unaudited {
		if strings.HasSuffix(route.Path, suffix) {
			return true
		}
	}
	return false
}

// split sorts one transaction into its events and what else it changes.
func split(g *rig, ops []table.Op) (events []*audit.Event, changed []table.Item) {
	for _, op := range ops {
		e, err := audit.Log(g.Space(op.Item.Owner)).FromStream(op.Item)
		must.OK(g.t, err)
		if e != nil {
			events = append(events, e)
		} else if op.Action != table.Check && !strings.Contains(op.Item.Partition, "/audit-index") {
			changed = append(changed, op.Item)
		}
	}
	return events, changed
}
