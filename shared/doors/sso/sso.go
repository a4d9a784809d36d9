// Package sso runs logins through connections. A hosted login belongs to one
// browser and ends in Foyer's cookie; a managed one belongs to an application,
// which relays the provider's answer. Neither can finish the other.
package sso

import (
	"context"
	"errors"
	"net/url"
	"slices"
	"sync"

	"github.com/foyer-sso/foyer/shared/base/fair"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/connection/probe"
	"github.com/foyer-sso/foyer/shared/connections/signinlog"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/connections/upstream/ldap"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/partnerapi"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Broker talks to the providers of all tenants. It is safe for concurrent use.
type Broker struct {
	env  *app.Env
	oidc func() *oidc.Client

	verifying *fair.Gate

	mu sync.Mutex
	// certificates are by key id. Each costs a signature to make.
	certificates map[string][]byte
}

// New returns a Broker. It makes no request until it is used.
func New(env *app.Env) *Broker {
	client := sync.OnceValue(func() *oidc.Client { return oidc.New(env.Outbound, env.DB.Now) })
	return &Broker{env: env, oidc: client, verifying: fair.NewGate(maxVerifying, maxWaiting)}
}

// Exchange is what must be kept from a request to its response. Without the state it is worth nothing.
type Exchange struct {
	// ReturnURL is the redirect URI or the assertion consumer service.
	ReturnURL string `json:"returnUrl"`
	Salt      string `json:"salt,omitempty"`
	RequestID string `json:"requestId,omitempty"`
}

// Ask is a request to make of a provider.
type Ask struct {
	State string
	// ReturnURL is Foyer's own if it is empty.
	ReturnURL string
	LoginHint string
	// Fresh asks that the person authenticate again, and MaxAge only if it has been more than that many seconds.
	Fresh  bool
	MaxAge *uint64
}

// Departure is how a browser goes to the provider: by a redirect, or if there is a Form by posting it.
type Departure struct {
	URL  string
	Form url.Values
}

// Request starts an OIDC or SAML login and stores nothing, so it also serves a connection that is only being tried.
func (b *Broker) Request(ctx context.Context, space store.Space, c *connection.Connection, ask Ask) (Departure, Exchange, error) {
	if c.Protocol == tenant.SAML {
		return b.requestSAML(ctx, space, c, ask)
	}
	x := b.exchangeOIDC(space, c, ask)
	departure, err := b.requestOIDC(ctx, c, x, ask)
	return departure, x, err
}

func (b *Broker) exchangeOIDC(space store.Space, c *connection.Connection, ask Ask) Exchange {
	x := Exchange{ReturnURL: ask.ReturnURL, Salt: secret.New("")}
	if x.ReturnURL == "" {
		x.ReturnURL = c.CallbackURL(b.env, space.TenantID())
	}
	return x
}

func (b *Broker) requestOIDC(ctx context.Context, c *connection.Connection, x Exchange, ask Ask) (Departure, error) {
	flow := oidc.NewFlow(ask.State, x.Salt, x.ReturnURL)
	flow.LoginHint, flow.Fresh, flow.MaxAge = ask.LoginHint, ask.Fresh, ask.MaxAge
	address, err := b.oidc().Start(ctx, oidc.Party{Config: *c.OIDC}, flow)
	return Departure{URL: address}, err
}

// VerifyOIDC checks the answer to a Request. It signs nobody in.
func (b *Broker) VerifyOIDC(ctx context.Context, space store.Space, c *connection.Connection, state string, x Exchange, r oidc.Response) (upstream.Profile, error) {
	party, err := probe.Party(ctx, b.env, space, c)
	if err != nil {
		return upstream.Profile{}, err
	}
	return b.oidc().Finish(ctx, party, oidc.NewFlow(state, x.Salt, x.ReturnURL), r)
}

// maxGroupBytes bounds the groups that a session keeps, since every request reads it.
const maxGroupBytes = 2 << 10

// Arrival is a person whom a provider has vouched for, and who is not yet signed in.
type Arrival struct {
	Attempt signin.Attempt
	// Groups are all that the provider sent.
	Groups []string
}

func admit(ctx context.Context, space store.Space, c *connection.Connection, p upstream.Profile) (Arrival, error) {
	_, t := signinlog.Begin(ctx, space.Now())
	t.Saw(p.AttributeNames())
	admitted, err := c.Admit(ctx, space, p)
	if err != nil {
		return Arrival{}, err
	}
	t.Remark(admitted.Remark)
	size := 0
	kept := slices.DeleteFunc(slices.Clone(admitted.Groups), func(group string) bool {
		size += len(group) + 1
		return size > maxGroupBytes
	})
	a := signin.Attempt{
		Door: c.Protocol, Claim: admitted.Claim, Create: c.JIT, ConnectionEpoch: c.Epoch,
		Role: admitted.Role, TracksRole: admitted.RoleKnown, DefaultRole: c.DefaultRole,
		Grants: admitted.Grants, Reconcile: admitted.Reconcile,
		Upstream: session.Upstream{ConnectionID: c.ID, Epoch: new(c.Epoch), Subject: p.Subject, Groups: kept, Scopes: admitted.Scopes, AuthTime: p.AuthTime},
	}
	if c.Protocol == tenant.LDAP {
		a.Methods = []string{"pwd"}
	}
	if c.OrganizationID != "" {
		a.OrgID, a.Confined, a.Grants = c.OrganizationID, true, []directory.Grant{{OrgID: c.OrganizationID, Role: a.Role}}
	}
	return Arrival{Attempt: a, Groups: admitted.Groups}, nil
}

// usable refuses a connection that may start no login.
func usable(ctx context.Context, space store.Space, c *connection.Connection) error {
	t, err := tenant.Get(ctx, space)
	switch {
	case err != nil:
		return err
	case !c.Active():
		return connection.ErrInactive
	case c.Partner && !t.Licensed(tenant.CustomerPortal):
		return partnerapi.ErrUnlicensed
	}
	return nil
}

// The codes of failures at a provider.
const (
	CodeFailed      = "SSO_LOGIN_FAILED"
	CodeUnavailable = "PROVIDER_UNAVAILABLE"
)

// ErrCredentials is any refusal by a directory that is the person's own. Its trace says which.
var ErrCredentials = fault.New(fault.Unauthenticated, "wrong user name or password").WithCode("INVALID_CREDENTIALS")

// asFault gives a provider's failure its status. The message is for the tenant, and never for a page.
func asFault(err error) error {
	f := upstream.FailureIn(err)
	if _, done := err.(*fault.Error); done || f == nil { //nolint:errorlint // Only the outermost error counts.
		return err
	}
	switch {
	case errors.Is(f, ldap.ErrCredentials):
		return ErrCredentials.WithCause(f)
	case f.Unreachable:
		return fault.New(fault.Unavailable, "%s", f.Error()).WithCode(CodeUnavailable).WithCause(f)
	}
	return fault.New(fault.Invalid, "%s", f.Error()).WithCode(CodeFailed).WithCause(f)
}

// Decided reports whether err is the outcome of a login, and not a failure of Foyer's own.
func Decided(err error) bool { return fault.Refused(err) || upstream.FailureIn(err) != nil }

// refuse records the failure of a login that a provider has answered.
func refuse(ctx context.Context, space store.Space, c *connection.Connection, email string, err error) error {
	err = asFault(err)
	signin.Failed(ctx, space, signin.Failure{Door: c.Protocol, ConnectionID: c.ID, Email: email, Err: err})
	return err
}

// turnAway is refuse for what anybody can send. It leaves a trace, which is rationed, and nothing in the audit log.
func turnAway(ctx context.Context, space store.Space, door tenant.Door, connectionID string, err error) error {
	err = asFault(err)
	if t, _ := tenant.Get(ctx, space); t != nil && Decided(err) {
		signinlog.Failed(ctx, space, signinlog.Subject{Door: door, ConnectionID: connectionID}, err)
	}
	return err
}
