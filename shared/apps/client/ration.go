package client

import (
	"context"
	"errors"
	"time"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
)

// ration bounds the clients that strangers can store, by registration or by a metadata document (RFC 7591, 3).
type ration struct {
	// minute and hour are each network's.
	minute, hour throttle.Rate
	// shared is the deployment's. Once it is used up each site has its reserve, so that a flood shuts nobody else out.
	shared, reserve throttle.Rate
}

var registrations = ration{
	minute:  throttle.Rate{Name: "register-minute", Max: 30, Per: time.Minute},
	hour:    throttle.Rate{Name: "register-hour", Max: 300, Per: time.Hour},
	shared:  throttle.Rate{Name: "register-all", Max: 10_000, Per: time.Hour},
	reserve: throttle.Rate{Name: "register-reserve", Max: 20, Per: time.Hour},
}

// take counts the network first, so that a request which it refuses uses up nothing of anyone else's.
func (r ration) take(ctx context.Context, space store.Space) error {
	for _, own := range []throttle.Rate{r.minute, r.hour} {
		if err := own.TakeForNetwork(ctx, space); err != nil {
			return err
		}
	}
	if err := r.shared.Take(ctx, space, ""); !errors.Is(err, throttle.ErrRate) {
		return err
	}
	return r.reserve.Take(ctx, space, siteOf(ctx))
}

// siteOf is the caller's IPv4 address or IPv6 /48. One customer of a provider can have every /64 in that.
func siteOf(ctx context.Context) string {
	site := caller.Network(caller.From(ctx).IP)
	if site.Addr().Is6() {
		site, _ = site.Addr().Prefix(48) // Any IPv6 address has one.
	}
	return site.String()
}
