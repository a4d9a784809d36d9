package ticket_test

import (
	"errors"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
	"github.com/foyer-sso/foyer/shared/storage/table/tabletest"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

var notes = ticket.New[string]("note", "")

func TestAPlaceHoldsOneTicketAndOpensOnlyToItsSecret(t *testing.T) {
	ctx, db := t.Context(), tabletest.DB(t, tabletest.NewClock().Now)
	acme, globex := db.Tenant("acme"), db.Tenant("globex")
	issue := func(s store.Space) (string, error) {
		tx, presented := s.Begin(), ticket.At(secret.New("acme."), "the place")
		notes.IssueAs(tx, presented, "text", time.Minute)
		return presented, tx.Commit(ctx)
	}
	wantInvalid := func(what string, s store.Space, presented string) {
		t.Helper()
		if _, err := notes.Find(ctx, s, presented); !errors.Is(err, ticket.ErrInvalid) {
			t.Errorf("%s: %v", what, err)
		}
	}
	first := must.Get(issue(acme))
	rival, err := issue(globex)
	if !errors.Is(err, table.ErrConflict) || !ticket.HasPlace(first) || ticket.HasPlace(secret.New("acme.")) {
		t.Fatalf("a second ticket in the place of %s: %v", first, err)
	}
	wantInvalid("another secret for the place", acme, rival)
	wantInvalid("the place alone", acme, ticket.At("", "the place"))
	wantInvalid("another tenant", globex, first)

	stale := must.Get(notes.Find(ctx, acme, first))
	must.OK(t, notes.Burn(ctx, acme, must.Get(notes.Find(ctx, acme, first))))
	second := must.Get(issue(acme))
	wantInvalid("a spent ticket whose place is in use again", acme, first)
	if err := notes.Burn(ctx, acme, stale); !errors.Is(err, ticket.ErrInvalid) {
		t.Errorf("a spent ticket spent its successor: %v", err)
	}

	found := must.Get(notes.Find(ctx, acme, second))
	must.OK(t, acme.Update(ctx, func(tx *store.Tx) error { return notes.Void(ctx, tx, found) }))
	wantInvalid("a void ticket", acme, second)
	if _, err := issue(acme); !errors.Is(err, table.ErrConflict) {
		t.Errorf("a void ticket freed its place: %v", err)
	}
}
