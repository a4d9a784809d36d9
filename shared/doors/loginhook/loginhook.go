// Package loginhook asks a tenant's own endpoint about a sign-in. The endpoint can refuse it, or add claims to its tokens.
package loginhook

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/jsonbody"
	"github.com/foyer-sso/foyer/shared/base/outbound"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/core/token"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

const (
	purpose = "login-hook"
	// timeout is short because a person is waiting.
	timeout = 3 * time.Second
)

// ErrRefused is the hook's no.
var ErrRefused = fault.New(fault.Forbidden, "this sign-in is not allowed: ask your administrator").WithCode("LOGIN_REFUSED")

// answer is the body of the hook's reply.
type answer struct {
	Allow  *bool        `json:"allow"`
	Claims token.Custom `json:"claims"`
	// Reason is for the audit log. The user is not shown it.
	Reason string `json:"reason"`
}

// Ask calls the hook once, and returns its claims. It fails with ErrRefused, or
// as unavailable if the hook gives no usable answer and the tenant does not fail open.
func Ask(ctx context.Context, env *app.Env, space store.Space, hook *tenant.LoginHook, login Login) (token.Custom, error) {
	req, err := request(ctx, env, space, hook, login)
	if err != nil {
		return nil, err
	}
	// If the caller could cut the call short by hanging up, a hook that fails open would never refuse them.
	reply, err := env.Outbound.DoWithin(req.WithContext(context.WithoutCancel(ctx)), timeout)
	var a answer
	if err == nil {
		a, err = parse(reply.Status, reply.Body)
	}
	switch {
	case err != nil:
		note(ctx, space, login, "login_hook.failed", map[string]string{"reason": err.Error(), "failOpen": strconv.FormatBool(hook.FailOpen)})
		if hook.FailOpen {
			return nil, nil
		}
		return nil, fault.Down("the login hook", err)
	case !*a.Allow:
		note(ctx, space, login, "login_hook.refused", map[string]string{"reason": a.Reason})
		return nil, ErrRefused
	}
	return a.Claims, nil
}

// request is signed as a webhook is, by the Standard Webhooks specification.
func request(ctx context.Context, env *app.Env, space store.Space, hook *tenant.LoginHook, login Login) (*http.Request, error) {
	key, err := env.Sealer.Open(ctx, space, purpose, hook.Secret)
	if err != nil {
		return nil, err
	}
	body, err := json.Marshal(payload{"signin.requested", space.Now(), login})
	if err != nil {
		return nil, err
	}
	return outbound.SignedPost(ctx, hook.URL, secret.ID("hook_"), space.Now(), body, key)
}

// parse reads a reply. A no stands whatever else is wrong with it, so that failing open cannot turn it into a yes.
func parse(status int, body []byte) (a answer, err error) {
	var verdict struct {
		Allow *bool `json:"allow"`
	}
	_ = json.Unmarshal(body, &verdict) // What is unreadable is reported below.
	err = jsonbody.Decode(body, &a)
	switch {
	case verdict.Allow != nil && !*verdict.Allow, a.Allow != nil && !*a.Allow:
		return answer{Allow: new(false), Reason: a.Reason}, nil
	case status != http.StatusOK:
		return a, fmt.Errorf("the hook answered %d, not 200", status)
	case err != nil || a.Allow == nil:
		return a, errors.New(`the hook's reply is not a JSON object with "allow" true or false, and optionally an object "claims"`)
	}
	for name := range a.Claims {
		if err := token.CheckClaimName("claims", name); err != nil {
			return a, errors.New("the hook's " + fault.From(err).Message)
		}
	}
	if text, err := json.Marshal(a.Claims); err != nil || len(text) > token.MaxCustom {
		return a, fmt.Errorf("the hook's claims must be at most %d KiB of JSON", token.MaxCustom>>10)
	}
	return a, nil
}

// note tells the tenant's administrator. The outcome stands whether or not it can be written.
func note(ctx context.Context, space store.Space, login Login, what string, details map[string]string) {
	details["reason"] = valid.Clip(details["reason"], valid.MaxName)
	e := audit.Event{Type: what, Target: audit.Target{Type: "user", ID: login.User.ID, Name: login.User.Email}, UserID: login.User.ID, Details: details}
	// This is no part of the form that is signing in, whose claim to act once must wait for the sign-in's own commit.
	ctx, cancel := caller.CleanUp(store.Watching(store.Carrying(ctx, nil), nil))
	defer cancel()
	_ = space.Update(ctx, func(tx *store.Tx) error { return audit.Record(ctx, tx, e) })
}
