// Package replaced_test opens data in which the first release replaced customers' providers, and left each with separate connections.
package replaced_test

import (
	"archive/zip"
	"encoding/json"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"testing"
	"time"

	deliveries "github.com/foyer-sso/foyer/functions/outbox"
	"github.com/foyer-sso/foyer/infra/command/datafolder"
	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc/oidctest"
	"github.com/foyer-sso/foyer/shared/core/keys/localvault"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/storage/outbox"
	"github.com/foyer-sso/foyer/shared/storage/seal/localseal"
	"github.com/foyer-sso/foyer/shared/storage/table/bolt"
)

type object = foyertest.Object

const heldFile = "testdata/held.json"

// held is what the tenant and its customers had when the data was written.
type held struct {
	Written            time.Time
	Key                string
	Kept, Moved, Twice customer
}

type customer struct {
	Domain, Org string
	// First and Last are the ids of its oldest and newest connection.
	First, Last        string
	OldToken, NewToken string
	// Cookie is of a session that began at the first provider.
	Cookie   string
	provider *oidctest.Provider
}

func (c customer) address(name string) string { return name + "@" + c.Domain }

// site is a Foyer of any release.
type site struct {
	t *testing.T
	*foyertest.Client
	key string
	now func() time.Time
}

func (s site) admin(method, path string, body any) *foyertest.Reply {
	return s.Bearer(s.key).Do(method, "/api/admin/tenants/acme"+path, body)
}

func (s site) provision(token, email string) string {
	return s.Bearer(token).Post("/scim/v2/Users", object{"userName": email}).Want(http.StatusCreated).Field("id")
}

func (s site) resource(token, email string) string {
	return s.Bearer(token).Get("/scim/v2/Users?filter=" + url.QueryEscape(`userName eq "`+email+`"`)).Want(http.StatusOK).Field("Resources.0.id")
}

func (s site) patch(token, id, path string, value any) *foyertest.Reply {
	return s.Bearer(token).Do(http.MethodPatch, "/scim/v2/Users/"+id, object{"Operations": []object{{"op": "replace", "path": path, "value": value}}})
}

func (s site) signIn(p *oidctest.Provider, connectionID, email string, groups ...string) *foyertest.Reply {
	browser := s.Fresh()
	request := browser.Get("/api/auth/sso/start?tenant_id=acme&connection_id=" + connectionID).Location().String()
	return browser.Get(p.Authorize(request, oidctest.Person(email).With("groups", append([]string{}, groups...))).String())
}

// upgraded is this build on a copy of the data.
type upgraded struct {
	site
	held
	server *foyertest.Server
	table  *bolt.Table
}

func open(t *testing.T) upgraded {
	var h held
	must.OK(t, json.Unmarshal(must.Get(os.ReadFile(heldFile)), &h))
	packed, dir := must.Get(zip.OpenReader("testdata/folder.zip")), t.TempDir()
	defer packed.Close()
	must.OK(t, os.CopyFS(dir, packed))
	now := func() time.Time { return h.Written.Add(time.Minute) }
	stored := must.Get(bolt.Open(filepath.Join(dir, datafolder.TableFile), now, bolt.WithoutSync()))
	t.Cleanup(func() { must.OK(t, stored.Close()) })
	srv := foyertest.Start(t, foyertest.Empty(), foyertest.Parts(func(p *server.Parts) {
		*p = server.Parts{Table: stored, Vault: localvault.Open(filepath.Join(dir, "keys")), Master: must.Get(localseal.Open(dir)), Now: now}
	}))
	return upgraded{site{t, srv.Client(), h.Key, now}, h, srv, stored}
}

func (u upgraded) deliver() {
	must.OK(u.t, outbox.NewLocal(deliveries.Engine(u.server.Env, u.server.Mailbox), u.table).RunDue(u.t.Context()))
}

// provider stands in for the customer's newest one, whose port is gone.
func (u upgraded) provider(c customer) *oidctest.Provider {
	p := oidctest.Start(u.t, u.now)
	u.admin(http.MethodPatch, "/connections/"+c.Last, object{"issuerUrl": p.URL, "clientSecret": oidctest.ClientSecret}).Want(http.StatusOK)
	return p
}

func (u upgraded) role(c customer, name string) string {
	return u.server.User("acme", c.address(name)).Membership(c.Org).Role
}

func TestADirectoryThatWasCutOffGoesOn(t *testing.T) {
	if *writeAt != "" {
		writeSet(t)
		return
	}
	u := open(t)
	c := u.Kept
	_, err := session.FromCookie(t.Context(), u.server.Env.DB, c.Cookie)
	if err != nil || u.role(c, "fay") != "admin" {
		t.Fatalf("the data does not have what is to be mended: %v", err)
	}
	gus := u.resource(c.OldToken, c.address("gus"))
	u.admin(http.MethodGet, "/connections/"+c.Last, nil).Has("roleClaimName", "rank", "formerIds.0", c.First)
	u.deliver()
	if _, err := session.FromCookie(t.Context(), u.server.Env.DB, c.Cookie); err == nil || u.role(c, "fay") != "member" {
		t.Errorf("fay is %s, and the old provider's session gives %v", u.role(c, "fay"), err)
	}
	p := u.provider(c)
	if u.signIn(p, c.First, c.address("gus"), "Admins"); u.role(c, "gus") != "admin" {
		t.Error("the new provider does not govern gus")
	}
	u.patch(c.OldToken, gus, "active", false).Want(http.StatusOK)
	if u.signIn(p, c.Last, c.address("gus")).Cookie("foyer_session") != nil {
		t.Error("a leaver signed in")
	}
}

func TestANewDirectoryGovernsThoseWhomItFound(t *testing.T) {
	u := open(t)
	c := u.Moved
	gusID := u.server.User("acme", c.address("gus")).ID
	u.patch(c.NewToken, u.resource(c.NewToken, c.address("gus")), "userName", c.address("august")).Want(http.StatusOK)
	if u.server.User("acme", c.address("august")).ID != gusID {
		t.Error("a rename made a second user")
	}
	u.deliver()
	p := u.provider(c)
	for name, want := range map[string]bool{"ivy": true, "max": false} {
		if got := u.signIn(p, c.Last, c.address(name)).Cookie("foyer_session") != nil; got != want {
			t.Errorf("%s signs in: %t", name, got)
		}
	}
	u.Bearer(c.OldToken).Get("/scim/v2/Users").Want(http.StatusForbidden, "has been replaced")
}

func TestTwoReplacementsAreJoined(t *testing.T) {
	u := open(t)
	c := u.Twice
	if u.signIn(u.provider(c), c.First, c.address("fay")); u.role(c, "fay") != "member" {
		t.Error("fay kept the role that the first provider gave her")
	}
	u.provision(c.OldToken, c.address("gus"))
}

func TestEachCustomerIsListedWithOneConnection(t *testing.T) {
	u := open(t)
	u.admin(http.MethodGet, "/connections", nil).Has("items.0.id", u.Kept.Last, "items.1.id", u.Moved.Last, "items.2.id", u.Twice.Last, "items.3", "")
}
