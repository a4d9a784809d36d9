package throttle

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/must"
)

func TestOnlyFailedSignaturesUseUpANetworksRation(t *testing.T) {
	space, clock := onTheHour(t)
	check := func(outcome error) error {
		return Unguessable(t.Context(), space, limits, func(context.Context) error { return outcome })
	}
	for _, period := range []struct {
		failures int
		wait     time.Duration
	}{{3, time.Minute}, {2, 59 * time.Minute}} {
		for range period.failures {
			must.OK(t, errors.Join(check(nil), check(nil)))
			if err := check(errMiss); !errors.Is(err, errMiss) {
				t.Fatalf("within the ration: %v", err)
			}
		}
		if err := check(nil); !errors.Is(err, ErrNetwork) || fault.From(err).RetryAfter != period.wait {
			t.Fatalf("got %v, want a wait of %v", err, period.wait)
		}
		clock.Advance(period.wait)
	}
	must.OK(t, check(nil))
}
