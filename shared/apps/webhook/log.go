package webhook

import (
	"context"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

const (
	logLifetime = 30 * 24 * time.Hour
	maxAttempts = 20
	// maxReads bounds the pages that one search by status goes through.
	maxReads = 10
)

// The events that ask for a delivery to one endpoint.
const (
	tested   = "webhook.tested"
	replayed = "webhook.replayed"
)

// The states of a Delivery.
const (
	Retrying  = "retrying"
	Succeeded = "succeeded"
	Failed    = "failed"
)

// Delivery is what became of one event at one endpoint.
type Delivery struct {
	store.Meta
	// EventID is also the webhook-id of every attempt.
	EventID string `json:"eventId"`
	Type    string `json:"type"`
	Status  string `json:"status" enum:"retrying,succeeded,failed"`
	// Attempts are the latest, oldest first.
	Attempts      []Attempt `json:"attempts"`
	NextAttemptAt time.Time `json:"nextAttemptAt,omitzero"`
	Expires       time.Time `json:"expires"`
}

// Expiry implements store.Expiring.
func (d *Delivery) Expiry() time.Time { return d.Expires }

// Attempt is one request. The reply's body is not kept, so a webhook cannot be used to read a page.
type Attempt struct {
	At time.Time `json:"at"`
	// Status is zero if there was no reply.
	Status int    `json:"status,omitempty"`
	Error  string `json:"error,omitempty"`
}

var deliveries = store.TenantKind[Delivery]("webhook-delivery", store.Sharded)

// Deliveries returns a page of an endpoint's log, newest event first. With a status, a short page may still have a Next.
func Deliveries(ctx context.Context, s store.Space, id, status string, r store.Range) (store.Page[Delivery], error) {
	if !slices.Contains([]string{"", Retrying, Succeeded, Failed}, status) {
		return store.Page[Delivery]{}, fault.Field("status", "must be %s, %s or %s", Retrying, Succeeded, Failed)
	}
	if _, err := Get(ctx, s, id); err != nil {
		return store.Page[Delivery]{}, err
	}
	r.Prefix, r.Descending = store.Join(id, ""), true
	for reads := 1; ; reads++ {
		page, err := candidates(ctx, s, status, r)
		page.Items = slices.DeleteFunc(page.Items, func(d *Delivery) bool { return status != "" && d.Status != status })
		if err != nil || len(page.Items) > 0 || page.Next == "" || reads == maxReads {
			return page, err
		}
		r.Cursor = page.Next
	}
}

// Replay sends an event of the audit log to an endpoint, under its own id and with a fresh schedule of retries.
func Replay(ctx context.Context, s store.Space, id, eventID string) error {
	event, err := audit.Log(s).Get(ctx, s, eventID)
	if err != nil {
		return err
	}
	if event == nil {
		return fault.New(fault.NotFound, "there is no such event in the audit log")
	}
	return ask(ctx, s, id, replayed, map[string]string{"eventId": eventID})
}

// Test sends a webhook.tested event to an endpoint, whatever types it takes.
func Test(ctx context.Context, s store.Space, id string) error { return ask(ctx, s, id, tested, nil) }

func ask(ctx context.Context, s store.Space, id, what string, details map[string]string) error {
	e, err := Get(ctx, s, id)
	if err != nil {
		return err
	}
	if e.Disabled {
		return fault.New(fault.Conflict, "the webhook is disabled: enable it first")
	}
	return s.Update(ctx, func(tx *store.Tx) error { return record(ctx, tx, what, e, details) })
}
