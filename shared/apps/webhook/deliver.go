package webhook

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/base/outbound"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/storage/outbox"
	"github.com/foyer-sso/foyer/shared/storage/seal"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Payload is the body of a webhook.
type Payload struct {
	Type      string       `json:"type"`
	Timestamp time.Time    `json:"timestamp"`
	Data      *audit.Event `json:"data"`
}

// order is the payload of a job.
type order struct {
	Endpoint string `json:"endpoint"`
	Event    string `json:"event"`
	// Replay sends the event even if it has arrived before.
	Replay bool `json:"replay,omitempty"`
}

const send outbox.Task[order] = "webhook"

// Channel delivers each event of a tenant's audit log to the tenant's endpoints, and to the products that it concerns.
func Channel(env *app.Env) outbox.Channel {
	c := courier{env}
	return outbox.Channel{
		Sources: []outbox.Source{outbox.On(audit.TenantEvents, route), outbox.On(audit.TenantEvents, c.routeToProducts)},
		Workers: []outbox.Worker{send.Worker(c.deliver).Waiting(Schedule()), tell.Worker(c.deliverToProduct).Waiting(Schedule())},
	}
}

func route(ctx context.Context, s store.Space, event *audit.Event) ([]outbox.Job, error) {
	all, err := List(ctx, s)
	if err != nil {
		return nil, err
	}
	var jobs []outbox.Job
	for _, e := range all {
		o := order{Endpoint: e.ID, Event: event.ID}
		if event.Type == replayed {
			o.Event, o.Replay = event.Details["eventId"], true
		}
		if e.takes(event) {
			job, err := send.Job(s, e.ID, o)
			if err != nil {
				return nil, err
			}
			jobs = append(jobs, job)
		}
	}
	return jobs, nil
}

func (e *Endpoint) takes(event *audit.Event) bool {
	switch {
	case e.Disabled || event.Time.Before(e.CreatedAt):
		return false
	case event.Type == tested || event.Type == replayed:
		return event.Target.ID == e.ID
	}
	return len(e.Types) == 0 || slices.ContainsFunc(e.Types, event.Is)
}

type courier struct{ *app.Env }

func (c courier) deliver(ctx context.Context, s store.Space, o order, turn outbox.Attempt) error {
	var (
		all    *endpoints
		event  *audit.Event
		before *Delivery
	)
	err := s.Load(ctx, registry.Into(registryID, &all), audit.TenantEvents.Into(o.Event, &event), deliveries.Into(store.Join(o.Endpoint, o.Event), &before))
	e := all.find(o.Endpoint)
	if err != nil || e == nil || event == nil || (before != nil && before.Status == Succeeded && !o.Replay) {
		return err
	}
	return c.attempt(ctx, s, e, parcel{event.ID, event.Type, Payload{event.Type, event.Time, event}}, turn, func() error {
		if _, err := Update(ctx, s, c.Sealer, e.ID, func(spec *Spec) { spec.Disabled = true }); !errors.Is(err, errNotFound) {
			return err
		}
		return nil
	})
}

// parcel is what is sent for one event.
type parcel struct {
	id, eventType string
	body          any
}

// attempt posts the parcel once, and logs the outcome in s, the space that the endpoint is kept in.
func (c courier) attempt(ctx context.Context, s store.Space, e *Endpoint, p parcel, turn outbox.Attempt, disable func() error) error {
	attempt := Attempt{At: s.Now(), Error: "The webhook is disabled."}
	if !e.Disabled {
		req, err := c.request(ctx, s, e, p)
		if err != nil {
			return err
		}
		var asked string
		attempt.Status, asked, attempt.Error = c.post(req)
		turn.Retry = nextAttempt(attempt.At, turn.Retry, e.ID+p.id, asked)
	}
	if e.Disabled || attempt.Status == http.StatusGone {
		turn.Retry = time.Time{}
	}
	if attempt.Status == http.StatusGone { // In Standard Webhooks, a reply of 410 asks for no more deliveries.
		if err := disable(); err != nil {
			return err
		}
	}
	if err := p.log(ctx, s, e, attempt, turn.Retry); err != nil || attempt.Error == "" || turn.Retry.IsZero() {
		return err
	}
	return outbox.RetryAt(outbox.Theirs(errors.New(attempt.Error)), turn.Retry)
}

func (c courier) request(ctx context.Context, s store.Space, e *Endpoint, p parcel) (*http.Request, error) {
	body, err := json.Marshal(p.body)
	if err != nil {
		return nil, err
	}
	secrets := []seal.Value{e.Secret}
	if s.Now().Before(e.PreviousUntil) {
		secrets = append(secrets, e.Previous)
	}
	var keys [][]byte
	for _, sealed := range secrets {
		key, err := c.Sealer.Open(ctx, s, purpose, sealed)
		if err != nil {
			return nil, err
		}
		keys = append(keys, key)
	}
	req, err := outbound.SignedPost(ctx, e.URL, p.id, s.Now(), body, keys...)
	if err != nil {
		return nil, err
	}
	if !e.Credential.IsZero() {
		value, err := c.Sealer.Open(ctx, s, authorizationPurpose, e.Credential)
		if err != nil {
			return nil, err
		}
		req.Header.Set("Authorization", string(value))
	}
	return req, nil
}

// post returns the reply's status and its Retry-After, and what went wrong unless it is a success.
func (c courier) post(req *http.Request) (status int, retryAfter, problem string) {
	reply, err := c.Outbound.DoWithin(req, Timeout)
	switch {
	case err != nil:
		return 0, "", err.Error()
	case reply.Status/100 == 2:
		return reply.Status, "", ""
	case reply.Status/100 == 3:
		return reply.Status, "", req.URL.Host + " redirected. Enter the final URL: redirects are not followed."
	}
	return reply.Status, reply.Header.Get("Retry-After"), fmt.Sprintf("%s answered %d.", req.URL.Host, reply.Status)
}

func (p parcel) log(ctx context.Context, s store.Space, e *Endpoint, attempt Attempt, retry time.Time) error {
	id := store.Join(e.ID, p.id)
	return s.Update(ctx, func(tx *store.Tx) error {
		d, err := deliveries.Get(ctx, s, id)
		if err != nil {
			return err
		}
		if d == nil {
			d = &Delivery{EventID: p.id, Type: p.eventType}
		}
		d.Attempts = append(d.Attempts[max(len(d.Attempts)+1-maxAttempts, 0):], attempt)
		d.Status, d.NextAttemptAt, d.Expires = Retrying, retry, tx.Now().Add(logLifetime)
		if attempt.Error == "" {
			d.Status, d.NextAttemptAt = Succeeded, time.Time{}
		} else if retry.IsZero() {
			d.Status = Failed
		}
		if d.Status != Succeeded {
			noteSetback(tx, id, d)
		}
		deliveries.Put(tx, id, d)
		return nil
	})
}
