package throttle

import (
	"context"
	"time"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/settings"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Unguessable is Network around the check of a signature, such as a passkey's. Only a failure is counted, and only
// afterwards, so a success writes nothing. Checks that are under way together can pass the limit: never use it for a password.
func Unguessable(ctx context.Context, space store.Space, s settings.Settings, check func() error) error {
	now, rates := space.Now(), networkRates(s)
	counts, ends, reads := make([]int64, len(rates)), make([]time.Time, len(rates)), make([]store.Read, len(rates))
	for i, r := range rates {
		var id string
		id, ends[i] = r.period(space.Deployment(), networkOf(ctx), now)
		reads[i] = rateCounter.Into(id, &counts[i])
	}
	if err := space.Deployment().Load(ctx, reads...); err != nil {
		return err
	}
	for i, r := range rates {
		if counts[i] >= int64(r.Max) {
			return retryAfter(ErrNetwork, ends[i].Sub(now))
		}
	}
	err := check()
	if err != nil {
		ctx, cancel := caller.CleanUp(ctx)
		defer cancel()
		_ = Network(ctx, space, s) // The check's own refusal stands.
	}
	return err
}
