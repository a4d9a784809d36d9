package sso

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/signinlog"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/connections/upstream/saml"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

// Post is a SAML provider's answer.
type Post struct {
	Response, RelayState string
	// ConnectionID is the one whose ACS it reached. An application need not say.
	ConnectionID string
}

// mayBeFor reports whether the ACS that the post reached serves the connection.
func (p Post) mayBeFor(c *connection.Connection) bool {
	return p.ConnectionID == "" || p.ConnectionID == c.ID || p.ConnectionID == connection.AnyMoved && c.Moved()
}

// checked is a response that has passed, and has yet to be spent.
type checked struct {
	Outcome
	underway
	assertion  saml.Assertion
	foreignACS bool
}

func (k *checked) spend(ctx context.Context, tx *store.Tx) error {
	if k.ticket != nil {
		if err := k.underway.spend(ctx, tx); err != nil {
			return err
		}
	}
	return useOnce(ctx, tx, k.c, k.assertion, k.foreignACS)
}

func (b *Broker) check(ctx context.Context, space store.Space, managed bool, post Post) (k checked, err error) {
	k.underway, err = b.loginOf(ctx, space, managed, post)
	if k.Destination = k.underway.Destination; err != nil {
		return k, err
	}
	// A response that fails here spends nothing: it may not be the provider's at all.
	if k.assertion, err = b.VerifySAML(ctx, space, k.c, k.Exchange, post.Response); err != nil {
		if k.ticket == nil {
			return k, turnAway(ctx, space, tenant.SAML, k.c.ID, err)
		}
		return k, refuse(ctx, space, k.c, "", err)
	}
	k.foreignACS = b.serviceProvider(ctx, space, k.c, k.ReturnURL).Config.ACSURL != k.c.ACSURL(b.env, space.TenantID())
	if k.Arrival, err = admit(ctx, space, k.c, k.assertion.Profile); err == nil {
		err = followProvider(&k.Attempt, k.c, k.assertion, space.Now())
	}
	if err != nil {
		spend := func(tx *store.Tx) error { return k.spend(ctx, tx) }
		return k, settle(ctx, space, spend, refuse(ctx, space, k.c, k.assertion.Profile.Email, err))
	}
	return k, nil
}

// loginOf finds the login that a response belongs to: by its RelayState, by the request that it names, or as one that the provider began.
func (b *Broker) loginOf(ctx context.Context, space store.Space, managed bool, post Post) (u underway, err error) {
	if strings.HasPrefix(post.RelayState, relayPrefix) {
		if u, err = resume(ctx, space, tenant.SAML, post.RelayState); err != nil {
			return u, err
		}
		return u.answered(ctx, space, managed, post)
	}
	var found *ticket.Ticket[pending]
	if managed {
		if found, err = solicitedBy(ctx, space, post.Response); err != nil {
			return u, turnAway(ctx, space, tenant.SAML, "", err)
		}
	}
	if found == nil {
		return b.unsolicited(ctx, space, managed, post)
	}
	if u, err = resumeTicket(ctx, space, tenant.SAML, found); err != nil {
		return u, err
	}
	return u.answered(ctx, space, managed, post)
}

// answered refuses a response that came by another way than its login expects.
func (u underway) answered(ctx context.Context, space store.Space, managed bool, post Post) (underway, error) {
	if err := u.stranded(managed); err != nil {
		return u, err
	}
	// The post is cross-site and has no cookies, so Collect checks the browser.
	err := Party{Managed: managed, Browser: u.Browser}.owns(u.Party)
	if err == nil && !post.mayBeFor(u.c) {
		err = &upstream.Failure{
			Step: "recipient", Expected: u.ReturnURL, Arrived: "another connection's assertion consumer service",
			Remedy: "Register the ACS URL that this connection shows, and no other connection's.",
		}
	}
	if err != nil {
		return u, turnAway(ctx, space, tenant.SAML, u.c.ID, err)
	}
	return u, nil
}

var errNoRelayState = fault.Field("relayState",
	"is required, unless the response answers a login that is under way, or the login began at a provider that exactly one connection lets start logins, or connectionId is given")

func (b *Broker) unsolicited(ctx context.Context, space store.Space, managed bool, post Post) (u underway, err error) {
	u.c, err = addressee(ctx, space, post)
	if err == nil && u.c.Protocol != tenant.SAML {
		err = connection.ErrNotFound
	}
	if err != nil {
		return u, turnAway(ctx, space, tenant.SAML, "", err)
	}
	if err := usable(ctx, space, u.c); err != nil {
		return u, turnAway(ctx, space, tenant.SAML, u.c.ID, err)
	}
	if managed {
		u.ReturnURL = u.c.SAML.ACSURL
	}
	return u, nil
}

// addressee finds the one connection that an unsolicited response can be for.
func addressee(ctx context.Context, space store.Space, post Post) (*connection.Connection, error) {
	if post.ConnectionID != "" && post.ConnectionID != connection.AnyMoved {
		return connection.Get(ctx, space, post.ConnectionID)
	}
	found, err := connection.Unsolicited(ctx, space, saml.ClaimedIssuer(post.Response))
	if found = slices.DeleteFunc(found, func(c *connection.Connection) bool { return !post.mayBeFor(c) }); len(found) != 1 {
		return nil, cmp.Or(err, error(errNoRelayState))
	}
	return found[0], err
}

// FinishSAML signs in the person in a response that an application relays.
func (b *Broker) FinishSAML(ctx context.Context, space store.Space, post Post, signIn SignIn) (Outcome, error) {
	k, err := b.check(ctx, space, true, post)
	if err != nil {
		return k.Outcome, err
	}
	err = k.finish(ctx, space, func(tx *store.Tx) error { return k.spend(ctx, tx) }, findable(ctx, signIn))
	return k.Outcome, err
}

// received is a hosted SAML login between the provider's post and the browser's next request.
type received struct {
	Destination
	// Browser is empty for a login that began at the provider.
	Browser    string            `json:"browser,omitempty"`
	Attempt    signin.Attempt    `json:"attempt"`
	Attributes []string          `json:"attributes,omitempty"`
	Remark     *upstream.Failure `json:"remark,omitempty"`
}

const receiptLifetime = time.Minute

var receipts = ticket.New[received]("sso-receipt", "")

// Receive checks a response that a browser posts, and returns the receipt that
// it must bring to Collect. The receipt is a new secret: whoever started the
// login knows the RelayState, and may not be the person who signed in.
func (b *Broker) Receive(ctx context.Context, space store.Space, post Post) (receipt string, to Destination, err error) {
	ctx, t := signinlog.Begin(ctx, space.Now())
	k, err := b.check(ctx, space, false, post)
	if to = k.Destination; err != nil {
		return "", to, err
	}
	err = space.Update(ctx, func(tx *store.Tx) error {
		receipt = receipts.Issue(tx, received{to, k.Browser, k.Attempt, t.Attributes, t.Remarked()}, receiptLifetime)
		return k.spend(ctx, tx)
	})
	if err != nil {
		return "", to, refuse(ctx, space, k.c, k.Attempt.Claim.Email, err)
	}
	return receipt, to, nil
}

// Collect signs in the browser that brings a receipt, if it is the one that started the login.
func Collect(ctx context.Context, space store.Space, by Party, receipt string, signIn SignIn) (Outcome, error) {
	found, err := receipts.Find(ctx, space, receipt)
	if err != nil {
		return Outcome{}, turnAway(ctx, space, tenant.SAML, "", err)
	}
	r := found.Payload
	ctx, t := signinlog.Begin(ctx, space.Now())
	t.Saw(r.Attributes)
	t.Remark(r.Remark)
	out := Outcome{Arrival: Arrival{Attempt: r.Attempt}, Destination: r.Destination}
	spend := func(tx *store.Tx) error { return receipts.Spend(ctx, tx, found) }
	if err := by.owns(Party{Browser: cmp.Or(r.Browser, by.Browser)}); err != nil {
		return out, settle(ctx, space, spend, turnAway(ctx, space, tenant.SAML, r.Attempt.Upstream.ConnectionID, err))
	}
	err = out.finish(ctx, space, spend, findable(ctx, signIn))
	return out, err
}

// Unsent returns the request of a managed login whose provider takes only the POST binding.
func Unsent(ctx context.Context, space store.Space, state string) (Departure, error) {
	u, err := resume(ctx, space, tenant.SAML, state)
	if errors.Is(err, errState) || err == nil && u.PostRequest == "" {
		return Departure{}, ticket.ErrInvalid
	} else if err != nil {
		return Departure{}, err
	}
	return Departure{URL: u.c.SAML.IdP.SSOURL, Form: url.Values{"SAMLRequest": {u.PostRequest}, "RelayState": {state}}}, nil
}
