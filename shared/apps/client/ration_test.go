package client

import (
	"fmt"
	"net/netip"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/app/apptest"
)

func TestAFloodOfRegistrationsShutsNobodyElseOut(t *testing.T) {
	d, small := apptest.New(t), registrations
	small.hour.Max, small.shared.Max, small.reserve.Max = 3, 10, 2
	// admitted asks from an address until it is refused.
	admitted := func(address string) (n int) {
		ctx := caller.With(t.Context(), caller.Caller{IP: netip.MustParseAddr(address)})
		for range small.hour.Max + 1 {
			if err := small.take(ctx, d.Env.DB.Deployment()); err == nil {
				n++
			} else if !fault.Is(err, fault.RateLimited) {
				t.Fatal(err)
			}
		}
		return n
	}
	flood := 0
	for i := range 10 {
		flood += admitted(fmt.Sprintf("2001:db8:1:%x::1", i))
	}
	if want := small.shared.Max + small.reserve.Max; flood != want {
		t.Errorf("the networks of one site stored %d, want %d", flood, want)
	}
	for _, bystander := range []string{"203.0.113.7", "203.0.113.8", "2001:db8:2::1"} {
		if n := admitted(bystander); n != small.reserve.Max {
			t.Errorf("%s stored %d, want %d", bystander, n, small.reserve.Max)
		}
	}
	d.Clock.Advance(time.Hour)
	if n := admitted("203.0.113.7"); n != small.hour.Max {
		t.Errorf("after the flood a network stored %d, want %d", n, small.hour.Max)
	}
}
