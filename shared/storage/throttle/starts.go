package throttle

import (
	"context"
	"errors"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/foyer-sso/foyer/shared/base/settings"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

// Starts bounds the sign-ins by a provider or a passkey that one network begins and does not finish. Nothing
// can be guessed with them, so it is generous. Take it with TakeForNetwork or Start, and give it back with Finished.
func Starts(s settings.Settings) Rate { return Rate{"sso", 5 * s.IPLimitPerMinute, time.Minute} }

// Start stores the ticket of a sign-in that begins, within the network's ration of Starts.
//
// A fiftieth of that ration is not counted, but is places for tickets (see ticket.At). A ticket that finds its place
// empty takes it, and frees it when it is spent. So most sign-ins write no count. If the place is taken, the
// sign-in is counted and issue is called again with no place. Only then must Finished follow.
func Start(ctx context.Context, space store.Space, s settings.Settings, issue func(tx *store.Tx, place string)) error {
	counted := Starts(s)
	if places := counted.Max / 50; places > 0 {
		counted.Max -= places
		period, _ := counted.period(space.Deployment(), networkOf(ctx), space.Now())
		tx := space.Begin()
		issue(tx, store.Join(period, strconv.Itoa(rand.N(places)))) //nolint:gosec // Not a secret.
		if err := tx.Commit(ctx); !errors.Is(err, table.ErrConflict) {
			return err
		}
	}
	if err := counted.TakeForNetwork(ctx, space); err != nil {
		return err
	}
	return space.Update(ctx, func(tx *store.Tx) error { issue(tx, ""); return nil })
}

// Finished gives the caller's network one of Starts back. It spares the write while
// no more than a tenth of the ration is used, as is so for most networks.
func Finished(ctx context.Context, space store.Space, s settings.Settings) {
	r, now := Starts(s), space.Now()
	id, _ := r.period(space.Deployment(), networkOf(ctx), now)
	var count int64
	if space.Deployment().Load(ctx, rateCounter.Into(id, &count)) == nil && count > int64(r.Max/10) {
		r.giveBack(ctx, space, now)
	}
}
