package throttle

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/settings"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

// The refusals of a rate. Each comes with a RetryAfter.
var (
	ErrRate    = fault.New(fault.RateLimited, "Too many requests")
	ErrNetwork = fault.New(fault.RateLimited, "Too many requests from this IP")
)

var rateCounter = store.GlobalCounter("rate")

// Rate allows Max events in each period of the clock. Name keeps its counts apart from other rates'.
type Rate struct {
	Name string
	Max  int
	Per  time.Duration
}

// Take counts one event for key, in one write, or returns ErrRate. A tenant's
// Space has counts of its own; the deployment's spans all tenants.
func (r Rate) Take(ctx context.Context, space store.Space, key string) error {
	return r.take(ctx, space, key, space.Now(), ErrRate)
}

// TakeForNetwork is Take for the caller's IPv4 address or IPv6 /64, across all tenants. It returns ErrNetwork.
func (r Rate) TakeForNetwork(ctx context.Context, space store.Space) error {
	return r.take(ctx, space.Deployment(), networkOf(ctx), space.Now(), ErrNetwork)
}

func networkOf(ctx context.Context) string { return caller.Network(caller.From(ctx).IP).String() }

// period returns the id of key's count for the period that has the time at, and when that ends.
func (r Rate) period(space store.Space, key string, at time.Time) (id string, end time.Time) {
	end = at.Truncate(r.Per).Add(r.Per)
	return store.Join(r.Name, space.TenantID(), secret.Hash(key), strconv.FormatInt(end.Unix(), 10)), end
}

func (r Rate) take(ctx context.Context, space store.Space, key string, now time.Time, refusal *fault.Error) error {
	id, end := r.period(space, key, now)
	_, err := rateCounter.Add(ctx, space, id, store.Increment{By: 1, Max: int64(r.Max), Expires: end})
	if !errors.Is(err, table.ErrBound) {
		return err
	}
	return retryAfter(refusal, end.Sub(now))
}

// retryAfter returns a copy of the refusal that says how long to wait.
func retryAfter(refusal *fault.Error, wait time.Duration) error {
	e := *refusal
	e.RetryAfter = wait
	return &e
}

// Network applies the deployment's limits for one IP. Call it first on a route that takes a password or sends mail.
// A sign-in calls Proof instead.
func Network(ctx context.Context, space store.Space, s settings.Settings) error {
	for _, r := range networkRates(s) {
		if err := r.TakeForNetwork(ctx, space); err != nil {
			return err
		}
	}
	return nil
}

func networkRates(s settings.Settings) []Rate {
	return []Rate{{"ip-minute", s.IPLimitPerMinute, time.Minute}, {"ip-hour", s.IPLimitPerHour, time.Hour}}
}
