package signinlog

import (
	"context"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Application stands for the Door in the trace of an application's request, which came by none.
const Application tenant.Door = "oauth"

// IsRequest reports whether the trace is of an application's request, and not of a login.
func (t *Trace) IsRequest() bool { return t.Door == Application }

// Request is an application's request for a code or for tokens, and why it was refused.
type Request struct {
	ClientID, UserID, Email, Step, Code string
	Advice                              fault.Advice
}

// RequestRefused stores the trace of a request. The caller rations them. If it cannot be stored, it has no Reference.
func RequestRefused(ctx context.Context, space store.Space, r Request) *Trace {
	t := current(ctx, space.Now())
	t.about(Subject{Door: Application, Email: r.Email, UserID: r.UserID})
	t.ClientID, t.Code, t.Step, t.Remedy = r.ClientID, r.Code, r.Step, valid.Clip(r.Advice.Remedy, maxText)
	t.Expected, t.Arrived = valid.Clip(r.Advice.Expected, maxText), valid.Clip(r.Advice.Arrived, maxText)
	tx := space.Begin()
	t.put(ctx, tx)
	t.stored = tx.Commit(ctx) == nil
	return t
}
