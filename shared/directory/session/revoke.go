package session

import (
	"context"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

// revokedAtOnce is how many sessions fit in one transaction. Each takes a write and an event, and an impersonation a second event.
const revokedAtOnce = table.MaxOps / 3

// ErrNotFound is a session that the tenant does not have, or that has expired.
var ErrNotFound = fault.New(fault.NotFound, "there is no such session").WithCode("SESSION_NOT_FOUND")

// Get returns a session in any state, or ErrNotFound.
func Get(ctx context.Context, space store.Space, id string) (*Session, error) {
	s, err := sessions.Get(ctx, space, id)
	if err == nil && s == nil {
		return nil, ErrNotFound
	}
	return s, err
}

// Revoke ends one session at once, and the offline grants that were made in it. Doing so again changes nothing.
func Revoke(ctx context.Context, space store.Space, id, reason string) error {
	err := space.Update(ctx, func(tx *store.Tx) error {
		s, err := Get(ctx, space, id)
		if err != nil {
			return err
		}
		return s.revokeIn(ctx, tx, reason)
	})
	if err != nil {
		return err
	}
	return RevokeOffline(ctx, space, UserOf(id), reason, func(s *Session) bool { return s.Offline.From == id })
}

// revokeIn is Revoke as part of a larger transaction.
func (s *Session) revokeIn(ctx context.Context, tx *store.Tx, reason string) error {
	if !s.RevokedAt.IsZero() {
		return nil
	}
	s.RevokedAt, s.RevokedReason = tx.Now(), reason
	s.Put(tx)
	e := s.event(audit.SessionRevoked, reason)
	var err error
	if e.Target.Name, err = s.userName(ctx, tx.Space); err != nil {
		return err
	}
	if s.Impersonation != nil {
		if err := audit.Record(ctx, tx, s.ImpersonationEvent("impersonation.ended", e.Target.Name)); err != nil {
			return err
		}
	}
	return audit.Record(ctx, tx, e)
}

// userName is empty if the user has been deleted. It costs no read when the user is the one who is acting.
func (s *Session) userName(ctx context.Context, space store.Space) (string, error) {
	if actor := caller.From(ctx).Actor; actor.ID == s.UserID && actor.Name != "" {
		return actor.Name, nil
	}
	var u *directory.User
	if err := space.Load(ctx, directory.UserInto(s.UserID, &u)); err != nil || u == nil {
		return "", err
	}
	return u.Target().Name, nil
}

// event is one that the session's clients are told of.
func (s *Session) event(name, reason string) audit.Event {
	details := map[string]string{"reason": reason}
	if sid := s.ProductSID(); sid != s.ID {
		details[ProductSIDDetail] = sid
	}
	return audit.Event{Type: name, Target: s.target(), UserID: s.UserID, OrgID: s.OrgID, Details: details, Clients: s.Clients}
}

// SignOut is the user's own ending of the session.
func (l *Live) SignOut(ctx context.Context) error {
	return l.Space.Update(ctx, func(tx *store.Tx) error {
		s, err := sessions.Get(ctx, l.Space, l.ID)
		if s == nil {
			return err
		}
		return s.SignOutIn(l.Act(ctx), tx, "logout")
	})
}

// SignOutHolder is SignOut for a cookie that opens nothing now. Its session, or those that it replaced, may still have clients.
func SignOutHolder(ctx context.Context, db *store.DB, cookie string) error {
	tenantID, _ := Claimed(cookie)
	s, err := heldBy(ctx, db.Tenant(tenantID), cookie)
	if s == nil {
		return err
	}
	return SignOutEnded(ctx, db.Tenant(tenantID), s.ID)
}

// SignOutEnded is SignOut for a session that Load refuses. The caller has proof that it is the user's.
func SignOutEnded(ctx context.Context, space store.Space, id string) error {
	return space.Update(ctx, func(tx *store.Tx) error {
		s, err := sessions.Get(ctx, space, id)
		if s == nil {
			return err
		}
		actor := caller.Actor{Type: caller.User, ID: s.UserID}
		if space.TenantID() == tenant.Admins {
			actor.Type = caller.Admin
		}
		return s.SignOutIn(caller.As(ctx, actor), tx, "logout")
	})
}

// RevokeAll ends every session of a user with one write, and returns how many were live.
func RevokeAll(ctx context.Context, space store.Space, userID, reason string) (count int, err error) {
	_, err = directory.UpdateUser(ctx, space, userID, func(_ *store.Tx, u *directory.User) error {
		count = 0
		for s, err := range sessions.All(ctx, space, userID+"_") {
			if err != nil {
				return err
			}
			if !s.Ended(u) {
				count++
			}
		}
		u.EndSessions(reason)
		return nil
	})
	return count, err
}

// Spare keeps this session alive through the EndSessions that tx stores for u.
func (l *Live) Spare(tx *store.Tx, u *directory.User) {
	if u.ID == l.UserID && u.Epoch == l.User.Epoch+1 {
		l.Epoch = u.Epoch
		l.Put(tx)
	}
}

// Sweep marks the sessions that a change to their user has ended, which gives
// each its SessionRevoked event, and one that has only lost an organization its
// LeftOrganization. Load refuses their tokens already; it is safe to repeat.
func Sweep(ctx context.Context, space store.Space, userID, reason string) error {
	for r, more := (store.Range{Prefix: userID + "_", Limit: revokedAtOnce}), true; more; {
		var page store.Page[Session]
		err := space.Update(ctx, func(tx *store.Tx) (err error) {
			// The user is read last: an older copy would make a newer session look ended.
			var u *directory.User
			if page, err = sessions.List(ctx, space, r); err != nil {
				return err
			}
			if err := space.Load(ctx, directory.UserInto(userID, &u)); err != nil {
				return err
			}
			for _, s := range page.Items {
				if err := s.sweepIn(ctx, tx, u, reason); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
		r.Cursor, more = page.Next, page.Next != ""
	}
	return nil
}

func (s *Session) sweepIn(ctx context.Context, tx *store.Tx, u *directory.User, reason string) error {
	if s.Ended(u) {
		return s.revokeIn(ctx, tx, reason)
	}
	if lost := s.unannounced(u); len(lost) > 0 {
		return s.leaveIn(ctx, tx, lost, reason)
	}
	return nil
}

func (s *Session) target() audit.Target { return audit.Target{Type: "session", ID: s.ID} }
