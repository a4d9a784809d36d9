package session

import (
	"context"

	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Offline marks a session that no browser holds. It carries one client's offline grant.
type Offline struct {
	ClientID string `json:"clientId"`
	// From is the session in which the user made the grant.
	From string `json:"from"`
}

// Detach returns a new session for a client's offline grant, not yet stored. It has no
// cookie, so signing a browser out misses it. Every other rule applies to it as it did to l.
func (l *Live) Detach(clientID string) *Live {
	s := &Session{
		ID: l.Tenant.ShardID(secret.ID(l.UserID + "_")), UserID: l.UserID, Offline: &Offline{ClientID: clientID, From: l.ID},
		Door: l.Door, SecondFactor: l.SecondFactor, Methods: l.Methods, Upstream: l.Upstream, Claims: l.Claims,
		Confined: l.Confined, Epoch: l.User.Epoch,
		IP: l.IP, Country: l.Country, City: l.City, UserAgent: l.UserAgent,
		CreatedAt: l.CreatedAt, LastActivity: l.Space.Now(), BrowserExpires: l.Space.Now(),
	}
	s.Upstream.SAML = nil // Single logout is a sign-out of the browser too.
	if l.Org != nil {
		s.OrgID, s.Seats = l.Org.ID, map[string]int{l.Org.ID: l.Seats[l.Org.ID]}
	}
	detached := *l
	detached.Session = s
	return &detached
}

// RevokeOffline ends those of a user's offline sessions that match. It is safe to repeat.
func RevokeOffline(ctx context.Context, space store.Space, userID, reason string, match func(*Session) bool) error {
	for s, err := range sessions.All(ctx, space, userID+"_") {
		if err != nil {
			return err
		}
		if s.Offline == nil || !s.RevokedAt.IsZero() || !match(s) {
			continue
		}
		err := space.Update(ctx, func(tx *store.Tx) error {
			current, err := sessions.Get(ctx, space, s.ID)
			if current == nil {
				return err
			}
			return current.revokeIn(ctx, tx, reason)
		})
		if err != nil {
			return err
		}
	}
	return nil
}
