// Package oidc is an OpenID Connect relying party. It stores nothing: the
// caller keeps each login's Flow between Start and Finish.
package oidc

import (
	"context"
	"net/url"
	"slices"
	"strconv"
	"time"

	"golang.org/x/oauth2"

	"github.com/foyer-sso/foyer/shared/base/outbound"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
)

// finishTimeout bounds all the requests of one login together.
const finishTimeout = 15 * time.Second

// Client talks to any number of providers, and remembers their public documents for a while.
type Client struct {
	outbound  *outbound.Client
	now       func() time.Time
	providers memo[*Provider]
	keySets   memo[*keySet]
}

// New returns a Client that makes its requests through out.
func New(out *outbound.Client, now func() time.Time) *Client { return &Client{outbound: out, now: now} }

// Party is Foyer's side of one connection. Start needs only its Config.
type Party struct {
	Config  upstream.OIDC
	Mapping upstream.Mapping
	// Wanted names further claims that are worth asking userinfo for.
	Wanted []string
	// EmailOptional accepts a person for whom the provider sends no address.
	EmailOptional bool
	Secret        string
	// Assertion signs the proof for private_key_jwt.
	Assertion func(ctx context.Context, audience string) (string, error)
}

// Flow is what binds one login's request to its response.
type Flow struct {
	State, Nonce, Verifier string
	RedirectURI            string
	// LoginHint is the address that the person typed, if any.
	LoginHint string
	// Fresh asks that the person authenticate again. Some providers cannot, so it is never the default.
	Fresh bool
	// Choose asks the provider to let the person pick one of their accounts. Fresh overrides it.
	Choose bool
	// MaxAge, if set, asks what Fresh does of a person who last did so longer ago than this many seconds.
	MaxAge *uint64
}

// NewFlow derives the verifier and the nonce from the state and a salt that the caller stores.
// So neither what is stored nor the login's URL is enough to know them.
func NewFlow(state, salt, redirectURI string) Flow {
	derive := func(purpose string) string {
		return secret.Hash(purpose + "/" + url.PathEscape(salt) + "/" + url.PathEscape(state))
	}
	return Flow{State: state, Nonce: derive("nonce"), Verifier: derive("verifier"), RedirectURI: redirectURI}
}

// Response is what came back to the redirect URI.
type Response struct {
	Code, Error, ErrorDescription string
	// Issuer is the iss parameter of RFC 9207.
	Issuer string
	// Relayed means that an application passed the response on, and may have dropped Issuer.
	Relayed bool
}

// ResponseIn reads a Response from the query of the redirect URI.
func ResponseIn(query url.Values) Response {
	return Response{Code: query.Get("code"), Error: query.Get("error"), ErrorDescription: query.Get("error_description"), Issuer: query.Get("iss")}
}

// Start returns the URL at which the person signs in. Its errors are of type *upstream.Failure.
func (c *Client) Start(ctx context.Context, party Party, flow Flow) (string, error) {
	provider, err := c.provider(ctx, party.Config)
	if err != nil {
		return "", err
	}
	return party.loginURL(provider, flow), nil
}

func (p Party) loginURL(provider *Provider, flow Flow) string {
	options := []oauth2.AuthCodeOption{oauth2.S256ChallengeOption(flow.Verifier), oauth2.SetAuthURLParam("nonce", flow.Nonce)}
	if flow.LoginHint != "" {
		options = append(options, oauth2.SetAuthURLParam("login_hint", flow.LoginHint))
	}
	if flow.Fresh {
		options = append(options, oauth2.SetAuthURLParam("prompt", "login"))
	} else if flow.Choose {
		options = append(options, oauth2.SetAuthURLParam("prompt", "select_account"))
	}
	if flow.MaxAge != nil {
		options = append(options, oauth2.SetAuthURLParam("max_age", strconv.FormatUint(*flow.MaxAge, 10)))
	}
	return p.oauth(provider, flow).AuthCodeURL(flow.State, options...)

}

// Finish redeems the code, once, and checks the ID token. Its errors, but for
// those of Party.Assertion, are of type *upstream.Failure.
func (c *Client) Finish(ctx context.Context, party Party, flow Flow, response Response) (upstream.Profile, error) {
	ctx, cancel := context.WithTimeout(ctx, finishTimeout)
	defer cancel()
	provider, err := c.provider(ctx, party.Config)
	if err != nil {
		return upstream.Profile{}, err
	}
	if err := response.check(provider); err != nil {
		return upstream.Profile{}, err
	}
	tokens, err := c.redeem(ctx, party, provider, flow, response.Code)
	if err != nil {
		return upstream.Profile{}, err
	}
	claims, err := c.verify(ctx, party, provider, tokens.IDToken, flow.Nonce)
	if err != nil {
		return upstream.Profile{}, err
	}
	return c.profile(ctx, party, provider, claims, tokens.AccessToken)
}

func (r Response) check(provider *Provider) error {
	missing := r.Issuer == "" && provider.SendsIssuer && !r.Relayed && r.Error == ""
	switch {
	case missing || r.Issuer != "" && !provider.is(r.Issuer):
		return &upstream.Failure{
			Step: "issuer", Expected: "the iss parameter " + provider.Issuer, Arrived: quote(r.Issuer),
			Remedy: "The response came from another provider than the one that this login went to. Start the login again.",
		}
	case r.Error != "":
		return &upstream.Failure{Step: "authorization", Arrived: describe(r.Error, r.ErrorDescription), Remedy: remedyFor(r.Error)}
	case r.Code == "":
		return &upstream.Failure{
			Step: "authorization", Expected: "a code", Arrived: "none",
			Remedy: "Allow the authorization code flow for this application at the provider.",
		}
	}
	return nil
}

func (p Party) oauth(provider *Provider, flow Flow) *oauth2.Config {
	config := &oauth2.Config{
		ClientID: p.Config.ClientID, RedirectURL: flow.RedirectURI, Scopes: []string{"openid", "email", "profile"},
		Endpoint: oauth2.Endpoint{AuthURL: provider.AuthorizationEndpoint},
	}
	for _, scope := range p.Config.Scopes {
		if !slices.Contains(config.Scopes, scope) {
			config.Scopes = append(config.Scopes, scope)
		}
	}
	return config
}

func hostOf(address string) string {
	u, err := valid.URL("", address)
	if err != nil {
		return "the provider"
	}
	return u.Host
}
