// Package social is the door that a person's own account at Google, Microsoft, GitHub or an OpenID provider opens.
//
// A trip to the provider ends in a Person. One who is linked signs in. Any other is matched by address,
// and only once the address is proved: by the provider if it can speak for it, or else by a mailed code.
package social

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/connections/socialprovider"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/doors/credential"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

// Lifetime is how long a person may stay at the provider.
const Lifetime = 15 * time.Minute

// The refusals of a trip. What a provider said is in the login's trace, and never in these.
var (
	ErrState = fault.New(fault.Invalid, "this sign-in has expired, has been used, or began in another browser: start again").
			WithCode("INVALID_STATE")
	errCancelled   = fault.New(fault.Forbidden, "the sign-in was cancelled at the provider").WithCode("SOCIAL_LOGIN_CANCELLED")
	errFailed      = fault.New(fault.Invalid, "the provider did not confirm who you are").WithCode("SOCIAL_LOGIN_FAILED")
	ErrUnavailable = fault.New(fault.Unavailable, "the provider cannot be reached: try again shortly").WithCode("PROVIDER_UNAVAILABLE")
)

// Broker talks to the social providers of all tenants. It is safe for concurrent use.
type Broker struct {
	env  *app.Env
	oidc func() *oidc.Client
}

// New returns a Broker. It makes no request until it is used.
func New(env *app.Env) *Broker {
	return &Broker{env, sync.OnceValue(func() *oidc.Client { return oidc.New(env.Outbound, env.DB.Now) })}
}

// Ask is why a browser goes to a provider.
type Ask struct {
	// Slug names the provider.
	Slug string
	// Browser is the secret in the browser's cookie. Only that browser can finish.
	Browser string
	// Next is the local path that follows, and Locale the language that was asked for.
	Next, Locale string
	// Fresh and MaxAge ask for a recent authentication, where the provider can give one.
	Fresh  bool
	MaxAge *uint64

	sessionID string
}

// Trip is a browser that is at its provider.
type Trip struct {
	ProviderID  string `json:"providerId"`
	BrowserHash string `json:"browserHash"`
	Salt        string `json:"salt"`
	Next        string `json:"next,omitempty"`
	Locale      string `json:"locale,omitempty"`
	// SessionID is set when the trip links an account. Such a trip signs nobody in.
	SessionID string `json:"sessionId,omitempty"`
}

var trips = ticket.New[Trip]("social", "")

func (b *Broker) flow(t *tenant.Tenant, p *tenant.SocialProvider, trip Trip, state string) oidc.Flow {
	return oidc.NewFlow(state, trip.Salt, socialprovider.RedirectURI(b.env, t.ID, p.Slug))
}

// Offered lists the providers that the tenant's pages show.
func Offered(t *tenant.Tenant) []tenant.SocialProvider {
	if !t.Offers(tenant.Social) {
		return nil
	}
	return t.OpenSocialProviders()
}

func offered(t *tenant.Tenant, slug string) (*tenant.SocialProvider, error) {
	all := Offered(t)
	if i := slices.IndexFunc(all, func(p tenant.SocialProvider) bool { return p.Slug == slug }); i >= 0 {
		return &all[i], nil
	}
	return nil, credential.ErrSocialClosed
}

// Begin starts a trip, and returns the provider's URL.
func (b *Broker) Begin(ctx context.Context, t *tenant.Tenant, ask Ask) (string, error) {
	p, err := offered(t, ask.Slug)
	if err != nil {
		return "", err
	}
	space, state := b.env.DB.Tenant(t.ID), secret.New("")
	trip := Trip{ProviderID: p.ID, BrowserHash: secret.Hash(ask.Browser), Salt: secret.New(""), Next: ask.Next, Locale: ask.Locale, SessionID: ask.sessionID}
	flow := b.flow(t, p, trip, state)
	flow.Fresh, flow.MaxAge, flow.Choose = ask.Fresh, ask.MaxAge, ask.sessionID != ""
	address, err := b.start(ctx, p, flow)
	if err != nil {
		return "", refuse(ctx, space, "", asFault(err, errFailed))
	}
	tx := space.Begin()
	trips.IssueAs(tx, state, trip, Lifetime)
	return address, tx.Commit(ctx)
}

// Return is a browser that has come back from its provider. Nothing that it brought has been checked but the state.
type Return struct {
	Trip

	broker   *Broker
	tenant   *tenant.Tenant
	provider *tenant.SocialProvider
	state    string
	ticket   *ticket.Ticket[Trip]
}

// Resume finds the trip of a state that has arrived at the redirect URI with the slug.
func (b *Broker) Resume(ctx context.Context, t *tenant.Tenant, slug, state, browser string) (*Return, error) {
	p, err := offered(t, slug)
	if err != nil {
		return nil, err
	}
	found, err := trips.Find(ctx, b.env.DB.Tenant(t.ID), state)
	switch {
	case errors.Is(err, ticket.ErrInvalid):
		return nil, ErrState
	case err != nil:
		return nil, err
	case found.Payload.ProviderID != p.ID, !secret.Matches(browser, found.Payload.BrowserHash):
		return nil, ErrState
	}
	return &Return{Trip: found.Payload, broker: b, tenant: t, provider: p, state: state, ticket: found}, nil
}

func (r *Return) space() store.Space { return r.broker.env.DB.Tenant(r.tenant.ID) }

func (r *Return) spend(ctx context.Context, tx *store.Tx) error {
	return ticket.Reword(trips.Spend(ctx, tx, r.ticket), ErrState)
}

// settle spends the state of a trip that was refused. After a failure of Foyer's own it stays good.
func (r *Return) settle(ctx context.Context, outcome error) error {
	if fault.Refused(outcome) {
		ctx, cancel := caller.CleanUp(ctx)
		defer cancel()
		_ = trips.Burn(ctx, r.space(), r.ticket) // The refusal stands, and the provider has spent its code.
	}
	return outcome
}

// person redeems the provider's answer.
func (r *Return) person(ctx context.Context, answer oidc.Response) (Person, error) {
	plain, err := r.broker.env.Sealer.Open(ctx, r.space(), socialprovider.SecretPurpose, r.provider.Secret)
	if err != nil {
		return Person{}, err
	}
	profile, err := r.broker.finish(ctx, r.provider, string(plain), r.broker.flow(r.tenant, r.provider, r.Trip, r.state), answer)
	if err == nil {
		return personOf(r.provider, profile)
	}
	if answer.Error == "access_denied" {
		return Person{}, asFault(err, errCancelled)
	}
	return Person{}, asFault(err, errFailed)
}

// asFault words a provider's failure for the person.
func asFault(err error, refusal *fault.Error) error {
	switch f := upstream.FailureIn(err); {
	case f == nil:
		return err
	case f.Unreachable:
		return ErrUnavailable.WithCause(f)
	default:
		return refusal.WithCause(f)
	}
}

// refuse records err, unless it is a failure of Foyer's own or has been recorded.
func refuse(ctx context.Context, space store.Space, email string, err error) error {
	signin.Failed(ctx, space, signin.Failure{Door: tenant.Social, Email: email, Err: err})
	return err
}
