package session

import (
	"cmp"
	"context"
	"slices"

	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// A browser gets a new session each time that it signs in, and the earlier ones live on for
// their clients. To the user they are all one device, which is listed and signed out as one.

// maxEarlier bounds Session.Earlier.
const maxEarlier = 8

// Browser is what a browser brings to a sign-in.
type Browser struct {
	// Cookie is the session cookie that it already has, and Previous the session that this names, if any.
	Cookie   string
	Previous *Session
	// Device is the secret that it keeps from one sign-in to the next. A login with no browser has none.
	Device string
}

// TakeOver makes a new session the browser's current one. The session whose cookie it overwrites
// ends if it is someone else's. The same user's lives on for its clients alone, until the device signs out.
func (s *Session) TakeOver(ctx context.Context, tx *store.Tx, b Browser) error {
	if b.Device != "" {
		s.DeviceID = secret.Hash(b.Device)
	}
	p := b.Previous
	switch {
	case p == nil || !p.HeldBy(b.Cookie, tx.Now()):
		return nil
	case p.UserID != s.UserID:
		return p.SignOutIn(ctx, tx, "replaced")
	}
	s.DeviceID = cmp.Or(p.DeviceID, s.DeviceID, secret.ID(""))
	s.Earlier = slices.Concat([]string{p.ID}, p.Earlier[:min(len(p.Earlier), maxEarlier-1)])
	if p.DeviceID == "" {
		// Sessions that were stored with no device are linked only by Earlier, which forgets the oldest.
		earlier, err := sessions.GetMany(ctx, tx.Space, p.Earlier)
		if err != nil {
			return err
		}
		for _, each := range earlier {
			each.DeviceID = s.DeviceID
			each.Put(tx)
		}
	}
	p.DeviceID = s.DeviceID
	p.withdrawCookies(tx)
	return nil
}

func (s *Session) sharesDevice(other *Session) bool {
	return s.ID == other.ID || (s.DeviceID != "" && s.DeviceID == other.DeviceID) || slices.Contains(s.Earlier, other.ID)
}

// SignOutIn ends the session together with all of the user's others on its device.
func (s *Session) SignOutIn(ctx context.Context, tx *store.Tx, reason string) error {
	// room is how many of them tx takes. The rest end ahead of it, so a sign-out that fails can be repeated.
	const room = 10
	others, err := s.deviceMates(ctx, tx.Space)
	if err != nil {
		return err
	}
	ahead := max(len(others)-room, 0)
	for chunk := range slices.Chunk(others[:ahead], revokedAtOnce) {
		if err := revokeAhead(ctx, tx.Space, chunk, reason); err != nil {
			return err
		}
	}
	for _, each := range append(others[ahead:], s) {
		if err := each.revokeIn(ctx, tx, reason); err != nil {
			return err
		}
	}
	return nil
}

// deviceMates lists the device's other sessions that are not revoked. A session
// that has been revoked has no say over those that its device began afterwards.
func (s *Session) deviceMates(ctx context.Context, space store.Space) (mates []*Session, err error) {
	if s.DeviceID == "" && len(s.Earlier) == 0 {
		return nil, nil
	}
	for other, err := range sessions.All(ctx, space, s.UserID+"_") {
		if err != nil {
			return nil, err
		}
		later := !s.RevokedAt.IsZero() && !other.CreatedAt.Before(s.RevokedAt) && !slices.Contains(s.Earlier, other.ID)
		if other.ID != s.ID && other.RevokedAt.IsZero() && s.sharesDevice(other) && !later {
			mates = append(mates, other)
		}
	}
	return mates, nil
}

func revokeAhead(ctx context.Context, space store.Space, seen []*Session, reason string) error {
	ids := make([]string, len(seen))
	for i, s := range seen {
		ids[i] = s.ID
	}
	return space.Update(ctx, func(tx *store.Tx) error {
		fresh, err := sessions.GetMany(ctx, space, ids)
		if err != nil {
			return err
		}
		for _, s := range fresh {
			if err := s.revokeIn(ctx, tx, reason); err != nil {
				return err
			}
		}
		return nil
	})
}

// oneForEachDevice keeps the session of each device that was active last.
func oneForEachDevice(all []*Session) []*Session {
	replaced := map[string]bool{}
	for _, s := range all {
		for _, id := range s.Earlier {
			replaced[id] = true
		}
	}
	slices.SortStableFunc(all, func(a, b *Session) int {
		return cmp.Or(b.LastActivity.Compare(a.LastActivity), cmp.Compare(len(b.Earlier), len(a.Earlier)))
	})
	var kept []*Session
	listed := map[string]bool{}
	for _, s := range all {
		if s.DeviceID == "" && replaced[s.ID] {
			continue
		}
		if device := cmp.Or(s.DeviceID, s.ID); !listed[device] {
			kept, listed[device] = append(kept, s), true
		}
	}
	return kept
}
