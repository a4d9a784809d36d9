package grant

import (
	"context"
	"net/url"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

const (
	// RequestURIPrefix starts each request_uri that Foyer has made (RFC 9126, 2.2).
	RequestURIPrefix = "urn:ietf:params:oauth:request_uri:"
	// RequestURILifetime is the time that a browser has to bring a request_uri to /authorize.
	RequestURILifetime = time.Minute
	// heldLifetime is the time that the user then has to sign in and answer.
	heldLifetime = time.Hour
	// fapiCodeLifetime is the longest that FAPI 2.0, 5.3.2.1 allows.
	fapiCodeLifetime = time.Minute
)

// Protection is how a request was kept from being changed in the browser.
type Protection struct {
	// Pushed requests came straight from the client (RFC 9126), and Signed ones as a request object (RFC 9101).
	Pushed bool `json:"pushed,omitempty"`
	Signed bool `json:"signed,omitempty"`
}

// Held is a protected request, which Foyer keeps until it has bought one code.
type Held struct {
	Protection
	Parameters url.Values `json:"parameters"`
	Received   time.Time  `json:"received"`
	// Resume is given to a browser that came in time, and lets it go on after RequestURILifetime. It is as hard to guess as a code (FAPI 2.0, 5.4.1).
	Resume string `json:"resume"`
}

var heldRequests = ticket.New[Held]("request", RequestURIPrefix)

// ErrRequestURI refuses a request_uri of Foyer's that cannot be used.
var ErrRequestURI = fault.OAuth(fault.InvalidRequestURI, "request_uri is unknown, has expired or has been used: start again from the application").
	Explain("a request_uri that this client pushed within the last minute", "an unknown, expired or used one, or another client's",
		"Have the application push a new request for each sign-in, and send the browser on at once.")

// Hold stores the parameters of a request that has passed its checks, and returns its request_uri.
func (r Request) Hold(ctx context.Context, env *app.Env, params url.Values) (uri string, err error) {
	space := env.DB.Deployment()
	if r.Client.OpenToStrangers() || !r.Pushed {
		// A stranger can cause these, so they are rationed.
		ration := throttle.Rate{Name: "held-request", Max: 5 * env.Settings.IPLimitPerMinute, Per: time.Minute}
		if err := ration.TakeForNetwork(ctx, space); err != nil {
			return "", err
		}
	}
	err = space.Update(ctx, func(tx *store.Tx) error {
		uri = heldRequests.Issue(tx, Held{r.Protection, params, tx.Now(), secret.New("")}, heldLifetime)
		return nil
	})
	return uri, err
}

// IsHeld reports whether a request_uri is one of Foyer's. It fetches no other.
func IsHeld(uri string) bool { return strings.HasPrefix(uri, RequestURIPrefix) }

// Recall returns the client's held request, and has r's code spend it. Looking spends nothing, so a page can be reloaded.
func (r *Request) Recall(ctx context.Context, env *app.Env, clientID, uri, resume string) (*Held, error) {
	t, err := heldRequests.Find(ctx, env.DB.Deployment(), uri)
	if err != nil {
		return nil, ticket.Reword(err, ErrRequestURI)
	}
	h := &t.Payload
	late := !env.DB.Now().Before(h.Received.Add(RequestURILifetime))
	// RFC 9126, 2.2 binds it to its client, and 4 refuses it once it has expired.
	if h.Parameters.Get("client_id") != clientID || (late && !secret.Matches(resume, secret.Hash(h.Resume))) {
		return nil, ErrRequestURI
	}
	r.Protection, r.held = h.Protection, t
	return h, nil
}

// spendHeld uses up the request_uri, if there is one, in the transaction that issues its code.
func (r Request) spendHeld(ctx context.Context, tx *store.Tx) error {
	if r.held == nil {
		return nil
	}
	return ticket.Reword(heldRequests.Spend(ctx, tx, r.held), ErrRequestURI)
}

// Decline uses up the request_uri, if there is one, of a request that the user has refused (RFC 9126, 4).
func (r Request) Decline(ctx context.Context, env *app.Env) error {
	if r.held == nil {
		return nil
	}
	return ticket.Reword(heldRequests.Burn(ctx, env.DB.Deployment(), r.held), ErrRequestURI)
}

// checkProtection holds the request to the client's settings, at every door that issues a code.
func (r Request) checkProtection() error {
	switch c := r.Client; {
	case c.RequirePushed && !r.Pushed:
		return fault.OAuth(fault.InvalidRequest, "this client must push its authorization requests to /par").
			Explain("a request_uri from /par", "a request in the browser's URL", "Have the application use pushed authorization requests.")
	case c.RequireSigned && !r.Signed:
		return fault.OAuth(fault.InvalidRequest, "this client must send a signed request object").
			Explain("the parameter request", "unsigned parameters", "Have the application sign its authorization requests.")
	case c.Profile == client.FAPI2 && r.Challenge == "":
		return invalid("code_challenge", "is required by the profile fapi2 (PKCE)")
	case r.DPoPKey != "" && !isDigest(r.DPoPKey):
		return invalid("dpop_jkt", "must be the key's SHA-256 thumbprint in base64url, without padding")
	}
	return nil
}

func isDigest(v string) bool { return isVerifier(v) && len(v) == len(secret.Hash("")) }

func codeLifetime(env *app.Env, c *client.Client) time.Duration {
	if c.Profile == client.FAPI2 {
		return min(env.Settings.AuthCodeLifetime, fapiCodeLifetime)
	}
	return env.Settings.AuthCodeLifetime
}
