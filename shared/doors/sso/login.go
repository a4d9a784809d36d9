package sso

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/signinlog"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

// Lifetime is how long a person may stay at the provider.
const Lifetime = 15 * time.Minute

// relayPrefix tells Foyer's RelayState from one that a provider made up.
const relayPrefix = "foyer_"

// Party is whoever started a login, and alone may finish it.
type Party struct {
	// Managed is an application with the tenant's key. Otherwise it is a browser.
	Managed bool `json:"managed,omitempty"`
	// Browser is the hash of that browser's cookie.
	Browser string `json:"browser,omitempty"`
}

// Destination is where a browser goes once it is signed in.
type Destination struct {
	// Next is a path of Foyer's. Without it, ReturnTo is a path of the tenant's portal.
	Next     string `json:"next,omitempty"`
	ReturnTo string `json:"returnTo,omitempty"`
}

// pending is a login that is at its provider.
type pending struct {
	Party
	Destination
	Exchange
	ConnectionID string `json:"connectionId"`
	Epoch        int    `json:"epoch,omitempty"`
	// Typed is the address that the person gave, for the trace.
	Typed string `json:"typed,omitempty"`
	// OpenReturn means that the application named no address of its own for the answer. With OIDC it may have put one in the login URL.
	OpenReturn bool `json:"openReturn,omitempty"`
	// PostRequest is a SAML request that the browser has yet to post.
	PostRequest string `json:"postRequest,omitempty"`
}

var pendings = ticket.New[pending]("sso", "")

// errState is an answer to no login that is under way.
var errState = fault.New(fault.Invalid, "the state is unknown, has expired or has been used: start the login again").WithCode("INVALID_STATE")

// SignIn makes the session: signin.SignIn for an application, browser.SignIn for a browser.
type SignIn func(signin.Attempt, signin.Hook) (*signin.Result, error)

// Outcome is a login's end. After a failure it still has the Destination, if that is known.
type Outcome struct {
	*signin.Result
	Arrival
	Destination
}

// Begin starts an OIDC or SAML login for the party. It makes ask.State, and returns it.
func (b *Broker) Begin(ctx context.Context, space store.Space, c *connection.Connection, by Party, to Destination, ask Ask) (Departure, string, error) {
	typed := signinlog.NoteTyped(ctx, ask.LoginHint)
	if err := usable(ctx, space, c); err != nil {
		return Departure{}, "", turnAway(ctx, space, c.Protocol, c.ID, err)
	}
	// The state carries the tenant, because an OIDC redirect URI does not name it. SAML needs none, and allows only 80 bytes.
	ask.State = secret.New(space.TenantID() + ".")
	if c.Protocol == tenant.SAML {
		ask.State = secret.New(relayPrefix)
		var err error
		if c, err = b.described(ctx, space, c); err != nil {
			return Departure{}, "", err
		}
	}
	if by.Managed && c.Protocol == tenant.SAML {
		ask.ReturnURL = c.SAML.ACSURL
	} else if by.Managed {
		ask.ReturnURL = cmp.Or(ask.ReturnURL, c.OIDC.RedirectURI)
	}
	departure, x, err := b.Request(ctx, space, c, ask)
	if err != nil {
		return Departure{}, "", turnAway(ctx, space, c.Protocol, c.ID, err)
	}
	p := pending{Party: by, Destination: to, Exchange: x, ConnectionID: c.ID, Epoch: c.Epoch, Typed: typed}
	if by.Managed {
		p.OpenReturn = ask.ReturnURL == "" || ask.ReturnURL == c.ACSURL(b.env, space.TenantID())
		p.PostRequest = departure.Form.Get("SAMLRequest")
	}
	tx := space.Begin()
	pendings.IssueAs(tx, ask.State, p, Lifetime)
	if by.Managed && x.RequestID != "" {
		requests.IssueAs(tx, x.RequestID, secret.Hash(ask.State), Lifetime)
	}
	return departure, ask.State, tx.Commit(ctx)
}

// BeginHosted is Begin for a browser, within the ration of its network.
func (b *Broker) BeginHosted(ctx context.Context, space store.Space, c *connection.Connection, by Party, to Destination, ask Ask) (Departure, error) {
	if c.Protocol != tenant.OIDC || usable(ctx, space, c) != nil {
		if err := throttle.Starts(b.env.Settings).TakeForNetwork(ctx, space); err != nil {
			return Departure{}, err
		}
		departure, _, err := b.Begin(ctx, space, c, by, to, ask)
		return departure, err
	}
	// The ticket is stored first, because that is what rations the call to the provider. A SAML ticket needs its request first.
	p := pending{
		Party: by, Destination: to, Exchange: b.exchangeOIDC(space, c, ask),
		ConnectionID: c.ID, Epoch: c.Epoch, Typed: signinlog.NoteTyped(ctx, ask.LoginHint),
	}
	err := throttle.Start(ctx, space, b.env.Settings, func(tx *store.Tx, place string) {
		ask.State = ticket.At(secret.New(space.TenantID()+"."), place)
		pendings.IssueAs(tx, ask.State, p, Lifetime)
	})
	if err != nil {
		return Departure{}, err
	}
	departure, err := b.requestOIDC(ctx, c, p.Exchange, ask)
	if err != nil {
		return Departure{}, turnAway(ctx, space, c.Protocol, c.ID, err)
	}
	return departure, nil
}

// TenantOf returns the tenant that an OIDC state names. It proves nothing.
func TenantOf(state string) string {
	id, _, found := strings.Cut(state, ".")
	if !found {
		return ""
	}
	return id
}

// underway is a pending login with its connection as it is now.
type underway struct {
	ticket *ticket.Ticket[pending]
	pending
	c *connection.Connection
}

// resume finds the login that a state belongs to. The result has a Destination even with an error.
func resume(ctx context.Context, space store.Space, door tenant.Door, state string) (underway, error) {
	found, err := pendings.Find(ctx, space, state)
	if errors.Is(err, ticket.ErrInvalid) {
		return underway{}, turnAway(ctx, space, door, "", errState)
	} else if err != nil {
		return underway{}, err
	}
	return resumeTicket(ctx, space, door, found)
}

// resumeTicket is resume for a login that has been found.
func resumeTicket(ctx context.Context, space store.Space, door tenant.Door, found *ticket.Ticket[pending]) (u underway, err error) {
	u.ticket = found
	u.pending = u.ticket.Payload
	signinlog.NoteTyped(ctx, u.Typed)
	if err := space.Load(ctx, connection.Into(u.ConnectionID, &u.c)); err != nil {
		return u, err
	}
	switch {
	case !u.c.Continues(u.Epoch):
		err = connection.ErrInactive
	case u.c.Protocol != door:
		err = errState
	default:
		err = usable(ctx, space, u.c)
	}
	if err != nil {
		return u, turnAway(ctx, space, door, u.ConnectionID, err)
	}
	return u, nil
}

// owns refuses to let one party finish the login of another.
func (p Party) owns(started Party) error {
	f := &upstream.Failure{Step: "state"}
	switch {
	case started.Managed && !p.Managed:
		f.Expected, f.Arrived = "the answer to come through the application that asked for the login URL", "an answer straight from a browser"
		f.Remedy = "Give the connection the application's own redirectUri or assertionConsumerServiceUrl, or use the connection's loginUrl."
	case p.Managed && !started.Managed:
		f.Expected, f.Arrived, f.Remedy = "a login that the application started", "a hosted login", "Get the login URL from /sso/login."
	case p.Browser != started.Browser:
		f.Step, f.Expected, f.Arrived = "browser", "the browser that started the login", "another, or one without its cookie"
		f.Remedy = "Have the person allow cookies, and start and finish in the same browser."
	default:
		return nil
	}
	return f
}

// Callback is an OIDC provider's answer.
type Callback struct {
	oidc.Response
	State string
	// RedirectURI is where it arrived. An application need not say.
	RedirectURI string
}

// FinishOIDC signs in the person whom the answer is about.
func (b *Broker) FinishOIDC(ctx context.Context, space store.Space, by Party, answer Callback, signIn SignIn) (Outcome, error) {
	u, err := resume(ctx, space, tenant.OIDC, answer.State)
	out := Outcome{Destination: u.Destination}
	if err != nil {
		return out, err
	}
	if err := u.stranded(by.Managed); err != nil && answer.Error == "" {
		return out, err
	}
	if u.OpenReturn {
		u.ReturnURL = cmp.Or(answer.RedirectURI, u.ReturnURL)
	}
	if err = cmp.Or(by.owns(u.Party), arrivedAt(u.ReturnURL, answer.RedirectURI)); err == nil && by.Managed {
		err = sendOnlyTo(ctx, space, u.c, answer.Code)
	}
	if err != nil {
		return out, turnAway(ctx, space, tenant.OIDC, u.c.ID, err)
	}
	answer.Relayed = by.Managed
	profile, err := b.VerifyOIDC(ctx, space, u.c, answer.State, u.Exchange, answer.Response)
	if err == nil {
		out.Arrival, err = admit(ctx, space, u.c, profile)
	}
	if err == nil {
		out.Result, err = signIn(out.Attempt, func(tx *store.Tx, _ *session.Live) error { return u.spend(ctx, tx) })
	} else {
		err = refuse(ctx, space, u.c, profile.Email, err)
	}
	void := func(tx *store.Tx) error { return ticket.Reword(pendings.Void(ctx, tx, u.ticket), errState) }
	return out, settle(ctx, space, void, asFault(err))
}

func (u underway) spend(ctx context.Context, tx *store.Tx) error {
	return ticket.Reword(pendings.Spend(ctx, tx, u.ticket), errState)
}

// finish spends the login's proof in the transaction that makes its session.
func (o *Outcome) finish(ctx context.Context, space store.Space, spend func(*store.Tx) error, signIn SignIn) (err error) {
	o.Result, err = signIn(o.Attempt, func(tx *store.Tx, _ *session.Live) error { return spend(tx) })
	return settle(ctx, space, spend, asFault(err))
}

// settle spends the proof of a login that was refused. After a failure of ours it stays good.
func settle(ctx context.Context, space store.Space, spend func(*store.Tx) error, outcome error) error {
	if !fault.Refused(outcome) {
		return outcome
	}
	if err := space.Update(ctx, spend); err != nil && !Decided(err) {
		return err
	}
	return outcome
}
