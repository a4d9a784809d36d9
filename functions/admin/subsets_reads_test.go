package admin_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// growing is a tenant in which a test counts what a read lists, while other records are added.
type growing struct {
	*foyertest.Server
	*journey.Site
	t        *testing.T
	counting *listCounter
}

func startGrowing(t *testing.T) growing {
	t.Parallel()
	counting := &listCounter{}
	srv := foyertest.Start(t, foyertest.Parts(func(p *server.Parts) { counting.Table, p.Table = p.Table, counting }))
	return growing{srv, journey.At(t, srv.URL, srv.Demo, srv.Clock.Now), t, counting}
}

// wantSteady fails if read lists more after others have been added. It then reads again, in a tenant that has no entries to go by.
func (g growing) wantSteady(read func(), addOther func(i int)) {
	g.t.Helper()
	listed := func() int64 {
		g.counting.items.Store(0)
		read()
		return g.counting.items.Load()
	}
	before := listed()
	for i := range 3 {
		addOther(i)
	}
	if after := listed(); after != before {
		g.t.Errorf("%d items were listed, and %d before the others were added", after, before)
	}

	ctx, space := g.t.Context(), g.Space("acme")
	for _, kind := range []store.Untyped{store.TenantRecords("subset"), store.TenantRecords("webhook-setback", store.Sharded)} {
		entries, _, err := kind.List(ctx, space, "", "", store.MaxLimit)
		must.OK(g.t, err)
		for _, e := range entries {
			must.OK(g.t, kind.Remove(ctx, space, e.ID))
		}
	}
	must.OK(g.t, space.Update(ctx, func(tx *store.Tx) error {
		old := must.Get(tenant.Records.Get(ctx, space, "acme"))
		old.HasSubsets = false
		tenant.Records.Put(tx, "acme", old)
		return nil
	}))
	read()
}

func TestAUsersExportReadsNobodyElsesRecords(t *testing.T) {
	g := startGrowing(t)
	orgID := g.Site.Acme.CustomerID
	add := func(domain string) (id, email string) {
		email = "ada@" + domain
		id = g.AskToJoin("acme", orgID, email)
		g.Invite(email, "member").Want(http.StatusCreated)
		c, _ := g.OIDC()
		g.SCIM(c).Post("/scim/v2/Users", journey.SCIMUser("eve@"+c.Domain)).Want(http.StatusCreated)
		return id, email
	}
	id, email := add("ours.example")
	c, _ := g.OIDC()
	g.SCIM(c).Post("/scim/v2/Users", journey.SCIMUser("bob@"+c.Domain)).Want(http.StatusCreated)
	provisioned := g.Site.Admin(http.MethodGet, "/users?email=bob@"+c.Domain, nil).Field("items.0.id")
	// This key may not read events, to which each export adds one.
	key := g.Client().Key(g.Site.Admin(http.MethodPost, "/api-keys", journey.Object{"scopes": []string{apikey.DirectoryRead}}).Field("secret"))
	g.wantSteady(func() {
		key.Get("/api/admin/tenants/acme/users/"+id+"/export").Want(http.StatusOK, `"directories":[]`).
			Has("invitations.0.email", email, "invitations.1.email", "", "joinRequests.0.orgId", orgID, "joinRequests.1.orgId", "")
		key.Get("/api/admin/tenants/acme/users/"+provisioned+"/export").Want(http.StatusOK, `"invitations":[]`, `"joinRequests":[]`).
			Has("directories.0.resource.userName", "bob@"+c.Domain, "directories.1.directoryId", "")
	}, func(i int) { add(fmt.Sprintf("other%d.example", i)) })
}

func TestThePartnersKeysAreFoundWithoutReadingOthers(t *testing.T) {
	g := startGrowing(t)
	ctx, space := t.Context(), g.Space("acme")
	had := len(must.Get(apikey.OfPartner(ctx, space)))
	revoked, _, err := apikey.Create(ctx, space, apikey.Spec{Kind: apikey.Partner, Scopes: apikey.PartnerScopes()})
	must.OK(t, err)
	must.OK(t, apikey.Revoke(ctx, space, "", revoked.ID))
	g.wantSteady(func() {
		if keys := must.Get(apikey.OfPartner(ctx, space)); len(keys) != had+1 {
			t.Errorf("found %d keys, want %d", len(keys), had+1)
		}
	}, func(int) {
		g.Site.Admin(http.MethodPost, "/api-keys", journey.Object{"scopes": []string{apikey.Audit}}).Want(http.StatusCreated)
	})
}

func TestDeliveriesInTroubleAreFoundWithoutReadingThoseThatSucceeded(t *testing.T) {
	g := startGrowing(t)
	var calls atomic.Int64
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if calls.Add(1) == 1 {
			w.WriteHeader(http.StatusInternalServerError)
		}
	}))
	t.Cleanup(receiver.Close)
	path := "/webhooks/" + g.Site.Admin(http.MethodPost, "/webhooks", journey.Object{"url": receiver.URL, "types": []string{"invitation.created"}}).Field("id")
	deliver := func(int) {
		g.Invite(journey.Someone("invited.example"), "member").Want(http.StatusCreated)
		g.Deliver()
	}
	deliver(0)
	g.wantSteady(func() {
		g.Site.Admin(http.MethodGet, path+"/deliveries?status=retrying", nil).Has("items.0.attempts.0.status", "500", "items.1.eventId", "")
		g.Site.Admin(http.MethodGet, path+"/deliveries?status=failed", nil).Want(http.StatusOK, `"items":[]`)
	}, deliver)
}
