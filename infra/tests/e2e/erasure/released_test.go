package erasure_test

import (
	"bytes"
	"os"
	"testing"

	"github.com/foyer-sso/foyer/infra/command/archive"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/manage/erasure"
)

func TestRecordsOfTheFirstReleaseAreErasedAndDeleted(t *testing.T) {
	t.Parallel()
	g := &rig{Server: foyertest.Start(t, foyertest.Empty()), t: t}
	file := must.Get(os.ReadFile("../upgrade/testdata/2026-12/archive.jsonl"))
	must.Get(archive.Import(t.Context(), archive.Deployment{Env: g.Env, Table: g.Table}, bytes.NewReader(file), passphrase))
	operator := must.Get(manage.Operator(g.Env).In(t.Context(), "acme"))

	const email = "stays@acme.example"
	must.Get(manage.EraseUser(t.Context(), operator, g.User("acme", email).ID))
	for _, item := range g.holding(email) {
		t.Errorf("left behind: %s", text(item))
	}

	wantKinds(t, g.holding("acme"), "identity scim-tie scim-total quota api-key redirect-host keyring")
	g.Configure("acme", func(t *tenant.Tenant) { t.Disabled = true })
	must.Get(manage.DeleteTenant(t.Context(), operator, "acme", "acme"))
	g.settle()
	stated := treatments()
	for _, item := range foyertest.Items(t, g.Table) {
		if fate := stated[foyertest.KindOf(item.Partition)].Tenant; item.Owner == "acme" && fate != erasure.Reserved && (fate != erasure.Expires || item.Expires.IsZero()) {
			t.Errorf("left behind: %s", text(item))
		}
	}
}
