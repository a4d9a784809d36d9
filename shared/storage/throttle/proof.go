package throttle

import (
	"context"
	"net/netip"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fair"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/settings"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// checkTime is how long a check may take, however little time its request has left.
const checkTime = 20 * time.Second

// Proof is Network around the check of a password. The attempt is counted first, so
// parallel guesses gain nothing, and is given back if check returns nil. So only failures use up the ration.
//
// The caller cannot end check's context. Otherwise a guesser could cut short each check that takes
// as long as a wrong password does, and it would count against the account as no attempt.
func Proof(ctx context.Context, space store.Space, s settings.Settings, check func(context.Context) error) error {
	leave, err := inLine(ctx, space, min(s.IPLimitPerMinute, s.IPLimitPerHour))
	if err != nil {
		return err
	}
	defer leave()
	at, rates := space.Now(), networkRates(s)
	for _, r := range rates {
		if err := r.take(ctx, space.Deployment(), networkOf(ctx), at, ErrNetwork); err != nil {
			return err
		}
	}
	checking, cancel := context.WithTimeout(fair.For(context.WithoutCancel(ctx), space.TenantID()), checkTime)
	defer cancel()
	if err := check(checking); err != nil {
		return err
	}
	for _, r := range rates {
		r.giveBack(ctx, space, at)
	}
	return nil
}

// giveBack undoes a TakeForNetwork of the given time. If it fails the event stays counted, which errs on the safe side.
func (r Rate) giveBack(ctx context.Context, space store.Space, at time.Time) {
	ctx, cancel := caller.CleanUp(ctx)
	defer cancel()
	if id, end := r.period(space.Deployment(), networkOf(ctx), at); space.Now().Before(end) {
		_, _ = rateCounter.Add(ctx, space.Deployment(), id, store.Increment{By: -1, Max: int64(r.Max), Expires: end})
	}
}

// lines hold, for each tenant and network, the checks that this process has in hand.
var lines = struct {
	sync.Mutex
	open map[lineID]*line
}{open: map[lineID]*line{}}

type lineID struct {
	space   store.Space
	network netip.Prefix
}

type line struct {
	places *semaphore.Weighted
	people int
}

// inLine lets a quarter of the ration be in hand at once. The rest wait uncounted, or a
// whole office that signs in at the same moment would use it up before any was given back.
func inLine(ctx context.Context, space store.Space, ration int) (leave func(), err error) {
	id := lineID{space, caller.Network(caller.From(ctx).IP)}
	lines.Lock()
	l := lines.open[id]
	if l == nil {
		l = &line{places: semaphore.NewWeighted(int64(max(ration/4, 1)))}
		lines.open[id] = l
	}
	l.people++
	lines.Unlock()
	depart := func() {
		lines.Lock()
		defer lines.Unlock()
		if l.people--; l.people == 0 {
			delete(lines.open, id)
		}
	}
	if err := l.places.Acquire(ctx, 1); err != nil {
		depart()
		return nil, fault.Down("password checking", err)
	}
	return func() { l.places.Release(1); depart() }, nil
}
