package admin_test

import (
	"context"
	"fmt"
	"net/http"
	"sync/atomic"
	"testing"

	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc/oidctest"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/domain"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

// listCounter counts the items that queries return.
type listCounter struct {
	table.Table
	items atomic.Int64
}

func (c *listCounter) Query(ctx context.Context, q table.Query) (table.Page, error) {
	page, err := c.Table.Query(ctx, q)
	c.items.Add(int64(len(page.Items)))
	return page, err
}

func TestAnOrganizationsConnectionsAndDomainsAreFoundWithoutReadingOthers(t *testing.T) {
	counting := &listCounter{}
	srv := foyertest.Start(t, foyertest.Parts(func(p *server.Parts) { counting.Table, p.Table = p.Table, counting }))
	ctx, space, provider := t.Context(), srv.Space("acme"), oidctest.Start(t, srv.Clock.Now)
	ours, theirs := srv.Acme.CustomerID, srv.AddOrganization("acme", directory.Organization{Name: "Other"}).ID
	add := func(name, orgID string) string {
		must.Get(domain.Claim(ctx, space, name, orgID))
		return srv.Admin(srv.Acme, "POST", "/connections", foyertest.Object{
			"name": name, "domains": []string{name}, "organizationId": orgID,
			"protocol": "oidc", "issuerUrl": provider.URL, "clientId": name, "clientSecret": "s",
		}).Want(http.StatusCreated).Field("id")
	}
	found := func() (names []string) {
		for _, c := range must.Get(connection.OfOrganization(ctx, space, ours)) {
			names = append(names, c.Name)
		}
		for _, d := range must.Get(domain.OfOrganization(ctx, space, ours)) {
			names = append(names, "@"+d.Name)
		}
		return names
	}
	want := func(names string) {
		t.Helper()
		if got := fmt.Sprint(found()); got != names {
			t.Errorf("found %s, want %s", got, names)
		}
	}
	add("kept.example", ours)
	for i := range 5 {
		add(fmt.Sprintf("other%d.example", i), theirs)
	}
	counting.items.Store(0)
	if found(); counting.items.Load() != 2 {
		t.Errorf("%d items were listed to find two", counting.items.Load())
	}
	gone := add("gone.example", ours)
	srv.Admin(srv.Acme, "DELETE", "/connections/"+gone, nil).Want(http.StatusNoContent)
	must.OK(t, domain.Delete(ctx, space, "gone.example", ours))
	want("[kept.example @kept.example]")
	for _, subset := range []tenant.Subset{"connection/", "domain/"} {
		ids, _, err := (subset + tenant.Subset(ours)).IDs(ctx, space)
		if len(ids) != 1 {
			t.Fatalf("%s has %q: %v", subset, ids, err)
		}
		must.OK(t, space.Update(ctx, func(tx *store.Tx) error {
			(subset + tenant.Subset(ours)).Remove(tx, ids[0])
			return nil
		}))
	}

	// A tenant from before there were subsets has no entries, and nothing can make it claim to.
	must.OK(t, space.Update(ctx, func(tx *store.Tx) error {
		old := must.Get(tenant.Records.Get(ctx, space, "acme"))
		old.HasSubsets = false
		tenant.Records.Put(tx, "acme", old)
		return nil
	}))
	srv.Configure("acme", func(t *tenant.Tenant) { t.HasSubsets = true })
	want("[kept.example @kept.example]")
}
