// Package ceiling_test keeps a tenant's logins from gathering on one partition key, which takes only 1,000 write units a second.
package ceiling_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/costtest"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// users is enough for chance never to give one shard of 16 more than half of the writes.
const users = 32

func TestNoKeyIsWrittenByEveryLogin(t *testing.T) {
	t.Parallel()
	c := costtest.StartCrowd(t)
	hook := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	t.Cleanup(hook.Close)
	c.Admin(http.MethodPost, "/webhooks", journey.Object{"url": hook.URL, "types": []string{"signin.*"}}).Want(http.StatusCreated)
	saml, atSAMLProvider := c.SAML()
	handoff := func(user int) *foyertest.Client {
		email := fmt.Sprintf("person%d@acme.example", user)
		return c.BrowserOf(user).Handoff(c.Acme, email, email)
	}
	format := func(name string) {
		c.Server.Operator().Do(http.MethodPatch, "/api/admin/oauth/clients/"+c.Demo.Client.ID, journey.Object{"access_token_format": name}).Want(http.StatusOK)
	}
	for _, flow := range []struct {
		name, tokens string
		step         func(user int)
	}{
		{"OIDC, the code flow and a refresh", "jwt", func(user int) { c.Refresh(c.LogIn(user).Field("refresh_token")).Want(http.StatusOK) }},
		{"the same with opaque tokens", "opaque", func(user int) { c.Refresh(c.LogIn(user).Field("refresh_token")).Want(http.StatusOK) }},
		{"a handoff and the launcher", "jwt", func(user int) { c.AppToken(handoff(user)) }},
		{"SAML", "jwt", func(user int) {
			browser := c.BrowserOf(user)
			response := atSAMLProvider(browser, fmt.Sprintf("person%d@%s", user, saml.Domain))
			browser.Get(c.BrowserOf(user).Post(response.ACSURL, response.Form()).Location().String())
		}},
	} {
		format(flow.tokens)
		var bill costtest.Bill
		for range 2 { // The first round makes the users.
			for user := range users {
				flow.step(user)
			}
			c.Server.Deliver()
			bill = c.Meter.Take()
		}
		sessions := 0
		for key, n := range bill.KeyItems {
			kind := foyertest.KindOf(key)
			if kind == "session" {
				sessions += n
			}
			// On AWS the outbox's jobs wait in SQS.
			if all := itemsOf(bill, kind); kind != "job" && n >= users/2 && n > all/2 {
				t.Errorf("%s: %d users wrote %d %s items, and %d of them to %s", flow.name, users, all, kind, n, key)
			}
		}
		if sessions < users {
			t.Errorf("%s: %d users made %d sessions", flow.name, users, sessions)
		}
	}
}

func itemsOf(bill costtest.Bill, kind string) (items int) {
	for key, n := range bill.KeyItems {
		if foyertest.KindOf(key) == kind {
			items += n
		}
	}
	return items
}

func TestALargeChangeOfMembersLeavesRoomForLogins(t *testing.T) {
	t.Parallel()
	// The largest request has 10,000 members and 25 seconds. This is a part of it, with the same part of its time.
	const members, share = 1000, 25 * time.Second / 10
	c := costtest.StartCrowd(t)
	scim, ids := c.Directory(members)
	group := "/scim/v2/Groups/" + scim.Post("/scim/v2/Groups", journey.Object{"displayName": "Admins"}).Want(http.StatusCreated).Field("id")
	for _, change := range []struct{ op, role string }{{"add", "admin"}, {"remove", "member"}} {
		took, _, peak := c.Paced(func() {
			scim.Do(http.MethodPatch, group, costtest.MemberChange(change.op, ids)).Want(http.StatusNoContent)
		})
		if took > share || peak > 1000 || peak < store.PacedUnits/2 {
			t.Errorf("%s: it took %v, and one key took %d write units in a second", change.op, took, peak)
		}
		if got := c.Server.User(c.Acme.ID, "given.family999@corp.example").Seat(c.Acme.CustomerID).Role; got != change.role {
			t.Errorf("%s: the last member's role is %s", change.op, got)
		}
	}
}
