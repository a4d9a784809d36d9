package session

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Cookies are a new session's two secrets. Neither can stand in for the other.
type Cookies struct {
	// Own is for Foyer's pages, and Shared for silent sign-in by products.
	Own, Shared string
}

// IssueCookies gives a session that is about to be stored its secrets.
func (s *Session) IssueCookies(space store.Space) Cookies {
	prefix := space.TenantID() + "." + s.ID + "."
	c := Cookies{Own: secret.New(prefix), Shared: secret.New(prefix)}
	s.CookieHash, s.SharedHash = secret.Hash(c.Own), secret.Hash(c.Shared)
	return c
}

// withdrawCookies stops any copy of the session's cookies from opening it. Its tokens go on working.
func (s *Session) withdrawCookies(tx *store.Tx) {
	s.WithdrawnHash = cmp.Or(s.CookieHash, s.WithdrawnHash)
	s.CookieHash, s.SharedHash = "", ""
	s.Put(tx)
}

// Claimed returns the tenant and session that a cookie names. It proves nothing.
func Claimed(cookie string) (tenantID, id string) {
	parts := strings.Split(cookie, ".")
	if len(parts) != 3 {
		return "", ""
	}
	return parts[0], parts[1]
}

// HeldBy reports whether cookie is or was the session's own, and has not expired. That is proof enough to replace
// or end the session, and no more: a browser that missed the reply to a login still holds the withdrawn one.
func (s *Session) HeldBy(cookie string, now time.Time) bool {
	return s.opens(cookie, cmp.Or(s.CookieHash, s.WithdrawnHash), now)
}

// heldBy returns the session, in any state, that is HeldBy the cookie, or nil.
func heldBy(ctx context.Context, space store.Space, cookie string) (*Session, error) {
	_, id := Claimed(cookie)
	s, err := sessions.Get(ctx, space, id)
	if s == nil || !s.HeldBy(cookie, space.Now()) {
		return nil, err
	}
	return s, nil
}

// WithdrawElsewhere is withdrawCookies for the cookie's session, if that is of another tenant than tx.
func WithdrawElsewhere(ctx context.Context, db *store.DB, tx *store.Tx, cookie string) error {
	tenantID, _ := Claimed(cookie)
	if tenantID == tx.TenantID() {
		return nil
	}
	return tx.As(db.Tenant(tenantID), func() error {
		s, err := heldBy(ctx, tx.Space, cookie)
		if s != nil {
			s.withdrawCookies(tx)
		}
		return err
	})
}

func (s *Session) opens(cookie, hash string, now time.Time) bool {
	return secret.Matches(cookie, hash) && now.Before(s.BrowserExpires)
}

// FromCookie is Load for the holder of Cookies.Own.
func FromCookie(ctx context.Context, db *store.DB, cookie string, extra ...store.Read) (*Live, error) {
	return fromCookie(ctx, db, cookie, func(s *Session) string { return s.CookieHash }, extra)
}

// FromSharedCookie is Load for the holder of Cookies.Shared, which must open nothing but silent sign-in.
func FromSharedCookie(ctx context.Context, db *store.DB, cookie string, extra ...store.Read) (*Live, error) {
	return fromCookie(ctx, db, cookie, func(s *Session) string { return s.SharedHash }, extra)
}

func fromCookie(ctx context.Context, db *store.DB, cookie string, hash func(*Session) string, extra []store.Read) (*Live, error) {
	tenantID, id := Claimed(cookie)
	live, err := Load(ctx, db.Tenant(tenantID), id, "", extra...)
	if err != nil {
		return nil, err
	}
	if !live.opens(cookie, hash(live.Session), db.Now()) {
		return nil, ErrEnded
	}
	if err := live.catchUp(ctx); err != nil {
		return nil, err
	}
	return live, nil
}
