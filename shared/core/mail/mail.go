// Package mail queues mail with the change that causes it, and sends it from the outbox.
package mail

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/storage/outbox"
	"github.com/foyer-sso/foyer/shared/storage/seal"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

const (
	purpose         = "mail"
	defaultLifetime = 24 * time.Hour
)

// Sender hands a message to a mail service.
type Sender interface {
	Send(ctx context.Context, m Message) error
}

// queued is a Message until it has been sent. It is sealed, because its link may open an account.
type queued struct {
	ID       string     `json:"id"`
	Message  seal.Value `json:"message"`
	Expires  time.Time  `json:"expires"`
	Optional bool       `json:"optional,omitempty"`
}

func (q *queued) Expiry() time.Time { return q.Expires }

var queue = store.TenantKind[queued]("mail", store.Spread, store.Notify)

// send has the id of a queued message as its payload.
const send outbox.Task[string] = "mail"

// Queue has m sent if, and only if, tx commits.
func Queue(ctx context.Context, tx *store.Tx, sealer *seal.Sealer, m Message) error {
	m, err := m.clean()
	if err != nil {
		return err
	}
	if m.Expires.IsZero() {
		m.Expires = tx.Now().Add(defaultLifetime)
	}
	plain, err := json.Marshal(m)
	if err != nil {
		return err
	}
	q := &queued{ID: secret.ID("mail_"), Expires: m.Expires, Optional: m.Optional}
	if q.Message, err = sealer.Seal(ctx, tx.Space, purpose, plain); err != nil {
		return err
	}
	queue.Put(tx, q.ID, q)
	return nil
}

// Channel sends what Queue has queued. With a nil sender, each mail that is not Optional is a dead letter that says so.
func Channel(sealer *seal.Sealer, sender Sender) outbox.Channel {
	jobs := func(_ context.Context, space store.Space, q *queued) ([]outbox.Job, error) {
		if sender == nil && q.Optional {
			return nil, nil
		}
		job, err := send.Job(space, "", q.ID)
		return []outbox.Job{job}, err
	}
	return outbox.Channel{
		Sources: []outbox.Source{outbox.On(queue, jobs)},
		Workers: []outbox.Worker{send.Worker(courier{sealer, sender}.deliver)},
	}
}

type courier struct {
	sealer *seal.Sealer
	sender Sender
}

func (c courier) deliver(ctx context.Context, space store.Space, id string, attempt outbox.Attempt) error {
	if c.sender == nil {
		return outbox.Hopeless(errors.New("no mail service is set up: set FOYER_MAIL_FROM, and under foyer serve FOYER_SMTP_URL"))
	}
	q, err := queue.Get(ctx, space, id)
	if q == nil {
		return err // If there is no record and no error, the mail was already sent or has expired.
	}
	plain, err := c.sealer.Open(ctx, space, purpose, q.Message)
	if err != nil {
		return err
	}
	var m Message
	if err := json.Unmarshal(plain, &m); err != nil {
		return outbox.Hopeless(err)
	}
	if m, err = m.reworded(ctx, space); err != nil {
		return err
	}
	if err := c.sender.Send(ctx, m); err != nil {
		if !attempt.Retry.Before(q.Expires) {
			return outbox.Hopeless(err) // Give up now, which raises a dead letter. Otherwise the mail would expire unsent and unnoticed.
		}
		return err
	}
	tx := space.Begin()
	queue.Remove(tx, id)
	return tx.Commit(ctx)
}

// ErrNoService refuses a request for a mail where none can be sent, so that nobody is left waiting for it.
var ErrNoService = fault.New(fault.Unavailable, "this site cannot send mail: ask your administrator for help").WithCode("MAIL_NOT_SET_UP")
