package erasure_test

import (
	"bytes"
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/command/archive"
	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/core/keys"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/manage/erasure"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

func treatments() map[string]erasure.Treatment {
	byName := map[string]erasure.Treatment{}
	for _, t := range erasure.Treatments() {
		byName[t.Kind.Name()] = t
	}
	return byName
}

func TestEveryKindOfRecordHasATreatment(t *testing.T) {
	stated, kinds := treatments(), store.Kinds()
	if len(stated) != len(erasure.Treatments()) {
		t.Error("a kind has two treatments")
	}
	for _, name := range slices.Sorted(maps.Keys(kinds)) {
		if _, ok := stated[name]; !ok {
			t.Errorf("Say in shared/manage/erasure/treatments.go what becomes of %q records when a person is erased and when a tenant is deleted.", name)
		}
	}
	for name, treatment := range stated {
		if !treatment.Kind.Declared() {
			t.Errorf("No kind %q is declared with the layout that its treatment gives.", name)
			continue
		}
		// A counter is given its expiry at each use.
		expires := reflect.PointerTo(kinds[name]).Implements(reflect.TypeFor[store.Expiring]()) || name == "rate"
		if !expires && (treatment.Tenant == erasure.Expires || treatment.Person == erasure.Brief || treatment.Person == erasure.Encrypted) {
			t.Errorf("%q records are left to expire, and never do.", name)
		}
		if treatment.Tenant == erasure.Listed && !treatment.Kind.Listable() {
			t.Errorf("%q records are spread, and cannot be listed.", name)
		}
	}
}

func TestADeletedOrganizationTakesAllThatItOwned(t *testing.T) {
	g := start(t)
	org := g.useEverything()
	marks := []string{org.ID}
	for _, c := range must.Get(connection.OfOrganization(t.Context(), g.Space("acme"), org.ID)) {
		marks = append(marks, c.ID)
	}
	wantKinds(t, g.holding(marks...), "connection domain setup-link invitation member consent client-approval customer-key quota workspace-record "+
		"workspace-tally organization-word organization-home scim-user scim-tie scim-total")
	for _, u := range must.Get(directory.ListMembers(t.Context(), g.Space("acme"), org.ID, store.Range{})).Items {
		g.admin(http.MethodDelete, "/organizations/"+org.ID+"/members/"+u.ID, nil)
	}
	g.admin(http.MethodDelete, "/organizations/"+org.ID, nil).Want(http.StatusNoContent)
	g.settle()
	g.settle()
	for _, item := range g.holding(marks...) {
		// Former members keep their blocks, and a revoked SCIM token stays in the list of keys.
		if item.Expires.IsZero() && foyertest.KindOf(item.Partition) != "user" && (foyertest.KindOf(item.Partition) != "api-key-list" || !bytes.Contains(item.Data, []byte("revokedAt"))) {
			t.Errorf("left behind: %s", text(item))
		}
	}
}

func TestADeletedTenantLeavesOnlyItsReservedIDs(t *testing.T) {
	var vault keys.Vault
	f := &flaky{}
	g := start(t, foyertest.Parts(func(p *server.Parts) { vault, f.Table, p.Table = p.Vault, p.Table, f }))
	deploymentKeys := len(must.Get(vault.List(t.Context())))
	g.useEverything()
	before, stated := foyertest.Items(t, g.Table), treatments()
	var followed []string
	for name, treatment := range stated {
		if treatment.Tenant == erasure.Followed && !strings.HasPrefix(name, "ticket-") && name != "setup-under-way" {
			followed = append(followed, name)
		}
	}
	wantKinds(t, g.holding("acme"), strings.Join(followed, " "))
	var exported bytes.Buffer
	must.Get(archive.Export(t.Context(), archive.Deployment{Env: g.Env, Table: g.Table}, &exported, passphrase, "acme"))

	operator := g.Operator()
	remove := func(query string) *foyertest.Reply { return operator.Do(http.MethodDelete, acmeAPI+query, nil) }
	g.admin(http.MethodDelete, "?confirm=acme", nil).Want(http.StatusForbidden)
	remove("?confirm=acme").Want(http.StatusConflict, "disable it first")
	operator.Do(http.MethodPatch, acmeAPI, object{"disabled": true}).Want(http.StatusOK)
	remove("").Want(http.StatusBadRequest, "confirm")
	remove("?confirm=globex").Want(http.StatusBadRequest, "confirm")
	operator.Do(http.MethodDelete, "/api/admin/tenants/_admin?confirm=_admin", nil).Want(http.StatusNotFound)

	f.on.Store(true)
	cutAt := remove("?confirm=acme").Want(http.StatusAccepted).Field("step")
	f.on.Store(false)
	if strings.HasSuffix(cutAt, "again") {
		t.Fatal("nothing was left for the outbox")
	}
	operator.Do(http.MethodPatch, acmeAPI, object{"disabled": false}).Want(http.StatusNotFound)
	remove("").Want(http.StatusBadRequest, "confirm") // A 404 would say that the work is finished.
	g.Deliver()
	remove("?confirm=acme").Want(http.StatusAccepted, "again")
	g.settle()
	remove("?confirm=acme").Want(http.StatusNotFound)
	g.wantNoTrace()

	// Whatever could not be found has an expiry, and opens nothing meanwhile.
	for _, item := range foyertest.Items(t, g.Table) {
		if fate := stated[foyertest.KindOf(item.Partition)].Tenant; item.Owner == "acme" && fate != erasure.Reserved && (fate != erasure.Expires || item.Expires.IsZero()) {
			t.Errorf("left behind: %s", text(item))
		}
	}
	for _, item := range g.holding("acme.example", "contoso", "Acme's old client") {
		if item.Owner == "acme" {
			t.Errorf("left behind: %s", text(item))
		}
	}
	after := foyertest.Items(t, g.Table)
	for _, item := range before {
		if item.Owner != "acme" && item.Expires.IsZero() && foyertest.KindOf(item.Partition) != "job" && !slices.ContainsFunc(after, func(other table.Item) bool { return other.Key == item.Key }) {
			t.Errorf("removed, though not the tenant's: %s", text(item))
		}
	}
	if now := len(must.Get(vault.List(t.Context()))); now != deploymentKeys {
		t.Errorf("the vault has %d keys, and the deployment's own are %d", now, deploymentKeys)
	}
	operator.Get("/api/admin/administrators/"+g.Demo.TenantAdmin.ID).Want(http.StatusOK, `"tenants":[]`)
	operator.Get("/api/admin/audit-events?type=tenant.deleted").Want(http.StatusOK, "acme")
	g.Admin(g.Globex, http.MethodPatch, "", object{"redirectHosts": []string{"shop.acme.example", "apps.example"}}).Want(http.StatusOK)

	g.Clock.Advance(400 * 24 * time.Hour)
	operator.Post("/api/admin/tenants", object{"id": "acme"}).Want(http.StatusConflict, "never used again")
	_, err := archive.Import(t.Context(), archive.Deployment{Env: g.Env, Table: g.Table}, bytes.NewReader(exported.Bytes()), passphrase)
	if err == nil || len(g.holding("contoso")) > 0 {
		t.Errorf("an archive has brought the tenant back: %v", err)
	}
}
