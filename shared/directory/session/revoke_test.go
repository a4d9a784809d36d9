package session_test

import (
	"testing"
	"time"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/directory/tenantedit"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
	"github.com/foyer-sso/foyer/shared/storage/table/tabletest"
)

// The end of an impersonation writes one event more than that of another session, and a transaction must still hold it.
func TestAnyNumberOfImpersonatedSessionsCanBeRevoked(t *testing.T) {
	ways := map[string]func(t *testing.T, space store.Space, one *session.Session){
		"the user is signed out everywhere": func(t *testing.T, space store.Space, one *session.Session) {
			must.Get(session.RevokeAll(t.Context(), space, one.UserID, "test"))
			must.OK(t, session.Sweep(t.Context(), space, one.UserID, "test"))
		},
		"the tenant turns impersonation off": func(t *testing.T, space store.Space, _ *session.Session) {
			must.Get(tenantedit.Update(t.Context(), space, func(changed *tenant.Tenant) error { changed.Impersonation = false; return nil }))
			for cursor, more := "", true; more; more = cursor != "" {
				var err error
				cursor, err = session.Review(t.Context(), space, "", cursor)
				must.OK(t, err)
			}
		},
		"their browser signs out": func(t *testing.T, space store.Space, one *session.Session) {
			must.OK(t, session.SignOutEnded(t.Context(), space, one.ID))
		},
	}
	for name, end := range ways {
		t.Run(name, func(t *testing.T) {
			ctx, db := t.Context(), tabletest.DB(t, tabletest.NewClock().Now)
			must.Get(tenantedit.Create(ctx, db, tenant.Tenant{ID: "acme", Settings: tenant.Settings{Impersonation: true}}))
			space := db.Tenant("acme")
			u := must.Get(directory.CreateUser(ctx, space, func(u *directory.User) error { u.Email = "ada@example.com"; return nil }))
			var s *session.Session
			tx := space.Begin()
			for range table.MaxOps {
				s = session.New(ctx, space, u.ID, time.Hour)
				s.Door, s.DeviceID = tenant.Impersonation, "browser"
				s.Impersonation = &session.Impersonation{By: caller.Actor{Type: caller.System}, Until: s.BrowserExpires}
				s.Put(tx)
			}
			must.OK(t, tx.Commit(ctx))

			end(t, space, s)

			revoked := 0
			for _, each := range must.Get(session.List(ctx, space, u.ID, store.Range{Limit: store.MaxLimit})).Items {
				if !each.RevokedAt.IsZero() {
					revoked++
				}
			}
			if revoked != table.MaxOps {
				t.Errorf("%d of %d sessions were revoked", revoked, table.MaxOps)
			}
		})
	}
}
