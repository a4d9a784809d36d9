package web

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"time"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/storage/once"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

const (
	// patience is how long a repeat waits for the first copy's reply.
	patience = 20 * time.Second
	// maxRuns bounds how often a repeat starts again because the copy that it waited for was refused.
	maxRuns = 4
	// keepTimeout is for storing a reply, even that of a request which has used up its own time.
	keepTimeout = 3 * time.Second
)

// reply is a response that is held back, so that it can be kept for a repeat or replaced by an earlier one.
type reply struct {
	Status  int         `json:"status"`
	Headers http.Header `json:"headers"`
	// Sessions are those that the reply was for, or that it began.
	Sessions []sessionChange `json:"sessions,omitempty"`
	body     []byte
	// repeated says that this is the reply to an earlier copy.
	repeated bool
	// unsettled is the ID of an attempt that may have left a claim in the table and no result.
	unsettled string
}

func (p *reply) Header() http.Header { return p.Headers }

func (p *reply) WriteHeader(status int) {
	if p.Status == 0 {
		p.Status = status
	}
}

func (p *reply) Write(b []byte) (int, error) {
	p.WriteHeader(http.StatusOK)
	p.body = append(p.body, b...)
	return len(b), nil
}

// send leaves the status open if the handler did, for the route to render its error.
func (p *reply) send(w http.ResponseWriter) {
	maps.Copy(w.Header(), p.Headers)
	if p.Status != 0 {
		w.WriteHeader(p.Status)
		_, _ = w.Write(p.body) //nolint:gosec // A handler has escaped it. A client that has gone is not our failure.
	}
}

// encode is one line of JSON, and then the body.
func (p *reply) encode() []byte {
	head, _ := json.Marshal(p) // Strings and numbers cannot fail.
	return append(append(head, '\n'), p.body...)
}

func decodeReply(kept []byte) (*reply, error) {
	head, body, _ := bytes.Cut(kept, []byte("\n"))
	p := &reply{body: body, repeated: true}
	return p, json.Unmarshal(head, p)
}

// repeatable is a request that may arrive more than once, and must act once.
type repeatable struct {
	env  *app.Env
	same once.Request
	body []byte
	// anonymous is for the pages that lead to a session. Their proofs are single-use or can be given
	// again, so when there is no reply to show they run afresh. They also save the read before the handler.
	anonymous bool
	handle    func(*reply, *http.Request) error
}

// serve returns the reply to send, which is never nil, and the handler's error.
func (q repeatable) serve(r *http.Request) (*reply, error) {
	for range maxRuns {
		attempt, err := once.Begin(q.env.DB, q.same)
		if err != nil {
			return &reply{}, err
		}
		if own, err := q.run(attempt, r); own != nil {
			return own, err
		}
		if first, err := q.earlier(attempt, r); err != nil {
			return &reply{}, err
		} else if first != nil {
			return first, nil
		}
	}
	return &reply{}, once.ErrRunning
}

// run returns nil if another copy of the request has acted.
func (q repeatable) run(attempt *once.Attempt, r *http.Request) (*reply, error) {
	ctx := r.Context()
	if !q.anonymous {
		if repeat, err := attempt.IsRepeat(ctx); err != nil {
			return &reply{}, err
		} else if repeat {
			return nil, nil
		}
	}
	own := &reply{Headers: http.Header{}}
	err := q.handle(own, withBody(r.WithContext(store.Carrying(ctx, attempt)), q.body))
	// A handler that committed nothing may have found its ticket spent, or its record deleted, by another copy.
	repeat, unsure := attempt.IsRepeat(ctx)
	if repeat {
		return nil, nil
	}
	if attempt.Won() {
		unsure = q.settle(ctx, attempt, own, err)
	}
	if unsure != nil { // The handler's own answer stands.
		own.unsettled = attempt.ID()
		q.env.Log.WarnContext(ctx, "a reply was not kept for repeats", "requestId", caller.From(ctx).RequestID, "error", unsure.Error())
	}
	return own, err
}

// settle keeps a success for the repeats. A refusal has changed nothing, so the request may be tried again.
// After a failure it is unknown how much was done, so the claim stays, with no reply.
func (q repeatable) settle(ctx context.Context, attempt *once.Attempt, own *reply, failure error) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), keepTimeout)
	defer cancel()
	if failure == nil {
		own.WriteHeader(http.StatusOK)
	}
	status := own.Status
	if status == 0 {
		status = Status(fault.From(failure))
	}
	switch {
	case status < http.StatusBadRequest && failure == nil:
		return attempt.Keep(ctx, own.encode())
	case status < http.StatusInternalServerError || q.anonymous:
		return attempt.Release(ctx)
	default:
		return attempt.Keep(ctx, nil)
	}
}

// earlier returns the reply to the copy that acted, or nil if the request should run again.
func (q repeatable) earlier(attempt *once.Attempt, r *http.Request) (*reply, error) {
	kept, err := attempt.Await(r.Context(), patience)
	if kept == nil && err == nil {
		return nil, nil
	}
	var first *reply
	if err == nil {
		first, err = decodeReply(kept)
	}
	if err == nil {
		err = stillHeld(q.env, r, first.Sessions)
	}
	if q.anonymous && once.ErrRepeated.Is(err) {
		return nil, attempt.Release(r.Context())
	}
	return first, err
}

// withBody gives a copy of a request, whose form has not been parsed, a body that has already been read.
func withBody(r *http.Request, body []byte) *http.Request {
	r.Body = io.NopCloser(bytes.NewReader(body))
	return r
}

// IdempotencyHeader names a request of the admin API, so that it can be sent again safely.
const IdempotencyHeader = "Idempotency-Key"

const (
	maxIdempotencyKey   = 255
	idempotencyLifetime = 24 * time.Hour
)

// Idempotent runs handle, unless the same API key has already sent this request with the same Idempotency-Key.
// Then it sends that request's reply. Authenticate the key first.
func Idempotent(env *app.Env, w http.ResponseWriter, r *http.Request, handle Handler) error {
	names := r.Header.Values(IdempotencyHeader)
	if len(names) == 0 {
		return handle(w, r)
	}
	if len(names) > 1 || names[0] == "" || len(names[0]) > maxIdempotencyKey {
		return fault.Field(IdempotencyHeader, "must be sent once, with 1 to %d characters", maxIdempotencyKey)
	}
	body, err := ReadBody(r)
	if err != nil {
		return err
	}
	answer, err := repeatable{
		env: env, body: body, handle: func(w *reply, r *http.Request) error { return handle(w, r) },
		same: once.Request{
			Secret: Key(r), Name: store.Join("api", names[0]), Content: r.Method + " " + r.URL.RequestURI() + "\n" + string(body),
			Remember: idempotencyLifetime, Show: idempotencyLifetime,
		},
	}.serve(r)
	if answer.repeated {
		w.Header().Set("Idempotent-Replayed", "true")
	}
	answer.send(w)
	return err
}
