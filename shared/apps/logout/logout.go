// Package logout tells each client and product of a session that it has ended
// (OpenID Connect Back-Channel Logout 1.0).
//
// Whatever ends a session writes an audit event, so the notices follow from the
// log, and no way of ending one can forget them.
package logout

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/token"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/storage/outbox"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// lifetime is that of a logout token (2.4). Each attempt signs a new one.
const lifetime = 2 * time.Minute

// notice tells one client about one session.
type notice struct {
	Client  string `json:"client"`
	Session string `json:"session"`
	User    string `json:"user"`
}

// loss is a change to a user that has ended sessions, each of which still needs its event.
type loss struct {
	User   string `json:"user"`
	Reason string `json:"reason"`
}

const (
	notify outbox.Task[notice] = "logout"
	sweep  outbox.Task[loss]   = "sweep"
)

// Channel delivers the notices.
func Channel(env *app.Env) outbox.Channel {
	c := courier{env}
	return outbox.Channel{
		Sources: []outbox.Source{
			outbox.On(audit.TenantEvents, c.endings), outbox.On(audit.TenantEvents, c.withdrawals),
			outbox.On(audit.TenantEvents, reviews), outbox.On(audit.TenantEvents, policyChanges),
			outbox.On(audit.TenantEvents, c.impersonations), outbox.On(audit.TenantEvents, closings),
		},
		Workers: []outbox.Worker{
			notify.Worker(c.deliver),
			review.Walker(reviewPage),
			police.Walker(policePage),
			closeOffline.Walker(closePage),
			sweep.Worker(func(ctx context.Context, s store.Space, l loss, _ outbox.Attempt) error {
				return session.Sweep(ctx, s, l.User, l.Reason)
			}),
		},
	}
}

type courier struct{ env *app.Env }

// endings answers the end of a session with a notice for each of its clients, and a user's loss of access with a sweep of their sessions.
func (c courier) endings(ctx context.Context, s store.Space, e *audit.Event) ([]outbox.Job, error) {
	if e.Type == audit.AccessRevoked {
		job, err := sweep.Job(s, "", loss{e.UserID, e.Details["reason"]})
		return []outbox.Job{job}, err
	}
	if e.Type != audit.SessionRevoked && e.Type != session.LeftOrganization {
		return nil, nil
	}
	var jobs []outbox.Job
	for _, id := range e.Clients {
		found, err := client.Find(ctx, c.env, id)
		if err != nil {
			return nil, err
		}
		for _, sid := range sidsFor(found, e) {
			job, err := notify.Job(s, id, notice{id, sid, e.UserID})
			if err != nil {
				return nil, err
			}
			jobs = append(jobs, job)
		}
	}
	return jobs, nil
}

// sidsFor lists the sids to tell a client of. A product may know the session by a second one.
func sidsFor(c *client.Client, e *audit.Event) []string {
	if c == nil || c.BackchannelLogoutURI == "" {
		return nil
	}
	if sid := e.Details[session.ProductSIDDetail]; sid != "" && c.LauncherURL != "" {
		return []string{e.Target.ID, sid}
	}
	return []string{e.Target.ID}
}

func (c courier) uriOf(ctx context.Context, clientID string) (string, error) {
	found, err := client.Find(ctx, c.env, clientID)
	if found == nil {
		return "", err
	}
	return found.BackchannelLogoutURI, nil
}

func (c courier) deliver(ctx context.Context, s store.Space, n notice, attempt outbox.Attempt) error {
	to, err := client.Find(ctx, c.env, n.Client)
	if to == nil || to.BackchannelLogoutURI == "" {
		return err
	}
	claims := &token.Logout{Registered: token.Registered{Subject: n.User, Audience: n.Client}, TenantID: s.TenantID(), SessionID: n.Session}
	signed, err := c.env.Tokens.With(to.Algorithm()).Sign(ctx, claims, lifetime)
	if err != nil {
		return err
	}
	failure := c.post(ctx, to.BackchannelLogoutURI, signed)
	if failure == nil {
		return nil
	}
	if attempt.Retry.IsZero() || errors.Is(failure, errRefused) && attempt.Number >= maxRefusals {
		return s.Update(ctx, func(tx *store.Tx) error {
			return audit.Record(ctx, tx, audit.Event{
				Type: "logout.failed", Target: audit.Target{Type: "client", ID: n.Client}, UserID: n.User,
				Details: map[string]string{"sessionId": n.Session, "error": failure.Error()},
			})
		})
	}
	return outbox.Theirs(failure)
}

// errRefused is a 400, which a client may answer for a session that it no longer has (2.8).
// It gets a few more tries all the same: the client may only have failed to fetch the keys.
var errRefused = errors.New("the client refused the logout token")

const maxRefusals = 4

func (c courier) post(ctx context.Context, uri, signed string) error {
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, uri, strings.NewReader(url.Values{"logout_token": {signed}}.Encode()))
	if err != nil {
		return errors.New("the client's back-channel logout URI is not a URL")
	}
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	switch reply, err := c.env.Outbound.Do(req); {
	case err != nil:
		return err
	case reply.Status == http.StatusBadRequest:
		return errRefused
	case reply.Status/100 != 2:
		return fmt.Errorf("%s answered %d", req.URL.Host, reply.Status)
	}
	return nil
}
