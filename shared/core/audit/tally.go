package audit

import (
	"context"
	"errors"
	"maps"
	"strconv"
	"time"

	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/storage/outbox"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

// TallyDays is how far back SignIns counts, today included.
const TallyDays = 30

const (
	// pagesPerStep and tenantsPerStep keep one step of a job well within its time.
	pagesPerStep   = 50
	tenantsPerStep = 20
	// settled is longer than any request, so that no older event is still to be committed.
	settled = time.Minute
)

// Day is the sign-ins of one day, in UTC.
type Day struct {
	Date      time.Time `json:"date"`
	Succeeded int       `json:"succeeded"`
	Failed    int       `json:"failed"`
}

// tally is the sum of a tenant's log up to one event. The outbox keeps it, so a sign-in writes to no shared item.
// The sums and the position change in one write, so a job that runs twice counts nothing twice.
type tally struct {
	store.Meta
	Through string        `json:"through"`
	Days    map[int64]Day `json:"days"`
}

var tallies = store.TenantKind[tally]("signin-tally")

const tallyID = "all"

func firstDay(s store.Space) time.Time {
	return s.Now().Truncate(24*time.Hour).AddDate(0, 0, 1-TallyDays)
}

// loadTally leaves out the days that are too old to be shown.
func loadTally(ctx context.Context, s store.Space) (*tally, error) {
	t, err := tallies.Get(ctx, s, tallyID)
	if err != nil {
		return nil, err
	}
	if t == nil {
		t = &tally{Days: map[int64]Day{}}
	}
	first := firstDay(s)
	maps.DeleteFunc(t.Days, func(_ int64, d Day) bool { return d.Date.Before(first) })
	t.Through = max(t.Through, IDAt(first))
	return t, nil
}

// next returns a page of the events that have not been added.
func (t *tally) next(ctx context.Context, s store.Space) (store.Page[Event], error) {
	return TenantEvents.List(ctx, s, store.Range{Cursor: store.CursorAfter(t.Through), Limit: store.MaxLimit})
}

func (t *tally) add(e *Event) {
	t.Through = e.ID
	date := e.Time.Truncate(24 * time.Hour)
	day := t.Days[date.Unix()]
	switch e.Type {
	case SignInSucceeded:
		day.Succeeded++
	case SignInFailed:
		day.Failed++
	default:
		return
	}
	day.Date = date
	t.Days[date.Unix()] = day
}

// SignIns returns a tenant's sign-ins by day, the oldest first. It reads the stored sums and one page
// of newer events, however long the log is. If there are more, upTo is the time that the figures
// reach, and the outbox is asked to catch up. Otherwise upTo is zero.
func SignIns(ctx context.Context, s store.Space) (days []Day, upTo time.Time, err error) {
	t, err := loadTally(ctx, s)
	if err != nil {
		return nil, upTo, err
	}
	page, err := t.next(ctx, s)
	if err != nil {
		return nil, upTo, err
	}
	first := firstDay(s)
	upTo = first
	for _, e := range page.Items {
		t.add(e)
		upTo = e.Time
	}
	if page.Next == "" {
		upTo = time.Time{}
	} else {
		_ = AskForTally(ctx, s) // If this fails, the next reader asks again, and so does the hourly job.
	}
	for i := range TallyDays {
		date := first.AddDate(0, 0, i)
		day := t.Days[date.Unix()]
		days = append(days, Day{date, day.Succeeded, day.Failed})
	}
	return days, upTo, nil
}

// tallyRequest wakes the outbox. Its id names a minute, so that many who ask make one job.
type tallyRequest struct {
	Expires time.Time `json:"expires"`
}

func (r *tallyRequest) Expiry() time.Time { return r.Expires }

var tallyRequests = store.GlobalKind[tallyRequest]("tally-request", store.Spread, store.Notify)

// AskForTally has the outbox sum the new sign-ins of the space's tenant or, for the deployment's space, of every tenant.
func AskForTally(ctx context.Context, s store.Space) error {
	id := store.Join(s.TenantID(), strconv.FormatInt(s.Now().Unix()/60, 10))
	_, err := tallyRequests.PutFirst(store.Watching(ctx, nil), s, id, tallyRequest{s.Now().Add(time.Hour)})
	return err
}

const (
	tallyTenant outbox.Task[struct{}] = "tally"
	// tallyAll has the cursor of the next tenants as its payload.
	tallyAll outbox.Task[string] = "tally-all"
)

// TallyChannel answers AskForTally.
func TallyChannel(db *store.DB) outbox.Channel {
	jobs := func(_ context.Context, s store.Space, _ *tallyRequest) ([]outbox.Job, error) {
		job, err := tallyTenant.Job(s, "", struct{}{})
		if s.TenantID() == "" {
			job, err = tallyAll.Job(s, "", "")
		}
		return []outbox.Job{job}, err
	}
	one := func(ctx context.Context, s store.Space, again struct{}) (*struct{}, error) {
		if more, err := sumSome(ctx, s, pagesPerStep); !more {
			return nil, err
		}
		return &again, nil
	}
	all := func(ctx context.Context, _ store.Space, cursor string) (*string, error) {
		return sumTenants(ctx, db, cursor)
	}
	return outbox.Channel{Sources: []outbox.Source{outbox.On(tallyRequests, jobs)}, Workers: []outbox.Worker{tallyTenant.Walker(one), tallyAll.Walker(all)}}
}

// sumTenants gives a tenant a job of its own if one page is not enough, or fails. So it holds up no other.
func sumTenants(ctx context.Context, db *store.DB, cursor string) (next *string, err error) {
	page, err := tenant.Records.List(ctx, db.Deployment(), store.Range{Cursor: cursor, Limit: tenantsPerStep})
	if err != nil {
		return nil, err
	}
	for _, t := range page.Items {
		if more, err := sumSome(ctx, db.Tenant(t.ID), 1); !more && err == nil {
			continue
		}
		if err := AskForTally(ctx, db.Tenant(t.ID)); err != nil {
			return nil, err
		}
	}
	if page.Next == "" {
		return nil, nil
	}
	return &page.Next, nil
}

// sumSome adds some pages of settled events to the stored tally, and reports whether more are left.
func sumSome(ctx context.Context, s store.Space, pages int) (more bool, err error) {
	t, err := loadTally(ctx, s)
	if err != nil {
		return false, err
	}
	was, horizon := t.Through, IDAt(s.Now().Add(-settled))
	for more = true; more && pages > 0; pages-- {
		page, err := t.next(ctx, s)
		if err != nil {
			return false, err
		}
		for _, e := range page.Items {
			if e.ID < horizon {
				t.add(e)
			}
		}
		// A page can end beyond its last event, where others have expired.
		last := store.CursorID(page.Next)
		if more = last != "" && last < horizon; more {
			t.Through = last
		}
	}
	if t.Through == was {
		return false, nil
	}
	tx := s.Begin()
	tallies.Put(tx, tallyID, t)
	if err = tx.Commit(ctx); errors.Is(err, table.ErrConflict) {
		return false, nil // Another job has counted the same events, and goes on from there.
	}
	return more && err == nil, err
}
