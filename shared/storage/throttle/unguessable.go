package throttle

import (
	"context"
	"sync"
	"time"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/settings"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Unguessable is Network around the check of a signature, such as a passkey's. Only a failure is counted, and only
// afterwards, so a success writes nothing. Checks that are under way together can pass the limit: never use it for a password.
// What their failures store is still bounded, if check asks MayRecord first.
func Unguessable(ctx context.Context, space store.Space, s settings.Settings, check func(context.Context) error) error {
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
	count := sync.OnceValue(func() error {
		ctx, cancel := caller.CleanUp(ctx)
		defer cancel()
		return Network(ctx, space, s)
	})
	err := check(context.WithValue(ctx, failureKey{}, count))
	if err != nil {
		_ = count() // The check's own refusal stands.
	}
	return err
}

type failureKey struct{}

// MayRecord counts a failure within Unguessable, and reports whether its network still had the room. Anywhere else it is true.
func MayRecord(ctx context.Context) bool {
	count, ok := ctx.Value(failureKey{}).(func() error)
	return !ok || !fault.Is(count(), fault.RateLimited)
}
