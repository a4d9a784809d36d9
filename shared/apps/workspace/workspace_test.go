package workspace

import (
	"errors"
	"testing"

	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/app/apptest"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

func TestAFullWorkspaceTakesReplacementsAndOtherProductsRecords(t *testing.T) {
	space := apptest.New(t).Env.DB.Tenant("acme")
	put := func(product, ref string) error {
		_, err := Put(t.Context(), space, "org", Entry{Product: product, Ref: ref, Type: "note", Title: "Title"})
		return err
	}
	must.OK(t, space.Update(t.Context(), func(tx *store.Tx) error {
		tallies.Put(tx, store.Join("org", "notes"), &tally{Count: maxRecords - 1})
		return nil
	}))
	must.OK(t, put("notes", "last"))
	if err := put("notes", "one more"); !errors.Is(err, errFull) {
		t.Fatalf("got %v, want errFull", err)
	}
	must.OK(t, put("notes", "last"))
	must.OK(t, put("chat", "first"))
	_, err := Delete(t.Context(), space, "org", "notes", "last")
	must.OK(t, err)
	must.OK(t, put("notes", "one more"))
}
