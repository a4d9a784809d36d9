package client

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/keys"
)

// DPoP is whether a client's tokens are bound to a key of its own (RFC 9449).
type DPoP string

// The choices.
const (
	// DPoPOff ignores proofs. It is what a client has that was made before Foyer checked them.
	DPoPOff DPoP = "off"
	// DPoPOptional binds the tokens of a request that has a proof. It is what a new client has.
	DPoPOptional DPoP = "optional"
	DPoPRequired DPoP = "required"
)

// Profile is a set of rules that a client is held to.
type Profile string

// The profiles.
const (
	Standard Profile = "standard"
	// FAPI2 is the FAPI 2.0 Security Profile, with private_key_jwt and DPoP.
	FAPI2 Profile = "fapi2"
)

// Security is how a client's requests and tokens are protected. A default is stored as empty.
type Security struct {
	SigningAlgorithm keys.Algorithm `json:"signingAlg,omitempty"`
	DPoP             DPoP           `json:"dpop,omitempty"`
	// RequirePushed refuses an authorization request that was not pushed (RFC 9126, 6).
	RequirePushed bool `json:"requirePushed,omitempty"`
	// RequireSigned refuses one that is not a signed request object (RFC 9101, 10.5).
	RequireSigned bool    `json:"requireSigned,omitempty"`
	Profile       Profile `json:"profile,omitempty"`
}

// Algorithm signs the client's ID, access and logout tokens.
func (s Security) Algorithm() keys.Algorithm { return cmp.Or(s.SigningAlgorithm, keys.RS256) }

// DPoPUse is DPoP, or its default.
func (s Security) DPoPUse() DPoP { return cmp.Or(s.DPoP, DPoPOff) }

// SecurityProfile is Profile, or its default.
func (s Security) SecurityProfile() Profile { return cmp.Or(s.Profile, Standard) }

// MaySignWith reports whether the client's profile allows an algorithm (FAPI 2.0, 5.4.1).
func (s Security) MaySignWith(alg string) bool {
	return s.Profile != FAPI2 || alg == string(keys.PS256) || alg == string(keys.ES256)
}

func (c *Client) checkSecurity(isNew bool) error {
	if isNew {
		c.DPoP = cmp.Or(c.DPoP, DPoPOptional)
	}
	switch {
	case !slices.Contains(keys.Algorithms(), c.Algorithm()):
		return fault.Field("id_token_signed_response_alg", "must be RS256, PS256 or ES256")
	case !slices.Contains([]DPoP{DPoPOff, DPoPOptional, DPoPRequired}, c.DPoPUse()):
		return fault.Field("dpop", "must be off, optional or required")
	case c.RequireSigned && !c.HasKeys():
		return fault.Field("require_signed_request_object", "needs jwks or jwks_uri, to verify the signatures with")
	case c.Profile == FAPI2:
		return c.applyFAPI()
	case c.SecurityProfile() != Standard:
		return fault.Field("security_profile", "must be standard or fapi2")
	}
	c.Profile = ""
	if c.SigningAlgorithm == keys.RS256 {
		c.SigningAlgorithm = ""
	}
	if c.DPoP == DPoPOff {
		c.DPoP = ""
	}
	return nil
}

// applyFAPI turns on what the profile demands, and refuses what it forbids (FAPI 2.0, 5.3.2).
func (c *Client) applyFAPI() error {
	c.SigningAlgorithm, c.DPoP, c.RequirePushed = cmp.Or(c.SigningAlgorithm, keys.PS256), DPoPRequired, true
	switch {
	case !c.HasKeys():
		return fault.Field("security_profile", "fapi2 needs jwks or jwks_uri, for private_key_jwt")
	case !c.MaySignWith(string(c.SigningAlgorithm)):
		return fault.Field("id_token_signed_response_alg", "must be PS256 or ES256 with the profile fapi2")
	case c.AllowPlainPKCE:
		return fault.Field("allow_plain_pkce", "cannot be used with the profile fapi2")
	case c.LauncherURL != "":
		return fault.Field("security_profile", "cannot be fapi2 for a product, whose launcher tokens are not bound to a key")
	case len(c.RedirectURIs) == 0 && c.Type != Service:
		return fault.Field("redirect_uris", "is required with the profile fapi2")
	}
	return nil
}

// checkFAPIRedirects leaves http on loopback to native clients (FAPI 2.0, 5.3.2.2), and to a Foyer that is itself on http, for development.
// It passes over a URI that the client already had under the profile, or that client could not even be disabled.
func (c *Client) checkFAPIRedirects(issuer string, was Spec) error {
	plain := func(uri string) bool { return strings.HasPrefix(strings.ToLower(uri), "http:") }
	if c.Profile != FAPI2 || c.Type == Mobile || plain(issuer) {
		return nil
	}
	for _, uri := range c.RedirectURIs {
		if plain(uri) && (was.Profile != FAPI2 || !slices.Contains(was.RedirectURIs, uri)) {
			return fault.Field("redirect_uris", "must use https with the profile fapi2, unless the client's type is mobile")
		}
	}
	return nil
}

// orderKeys has the client's algorithm ready before its first token. If that fails, signing that token asks again.
func (c *Client) orderKeys(ctx context.Context, env *app.Env) {
	if err := env.Keys.Need(ctx, c.Algorithm()); err != nil {
		env.Log.WarnContext(ctx, "the keys for a client's algorithm were not ordered", "client", c.ID, "error", err.Error())
	}
}

// checkAssertionForm looks at what the verifier does not, in an assertion that it has passed.
func (c *Client) checkAssertionForm(assertion, issuer string, now time.Time) error {
	claims := jwt.MapClaims{}
	t, _, err := jwt.NewParser().ParseUnverified(assertion, claims)
	issued, _ := claims.GetIssuedAt() // The verifier has refused one that is not a date.
	switch {
	case err != nil:
		return refused("the assertion is not a JWT")
	// A request object is signed with the same keys, and passes through the browser (RFC 9101, 10.8).
	case typeOf(t) == requestObjectType || claims["response_type"] != nil:
		return refused("the assertion is a request object")
	case typeOf(t) == "dpop+jwt":
		return refused("the assertion is a DPoP proof")
	case t.Header["crit"] != nil: // RFC 7515, 4.1.11
		return refused("the assertion has crit, and Foyer knows no extension")
	case c.Profile != FAPI2:
		return nil
	case !c.MaySignWith(t.Method.Alg()):
		return refused("the profile fapi2 takes only PS256 and ES256")
	case issued != nil && issued.After(now.Add(clockSkew)): // FAPI 2.0, 5.3.2.1
		return refused("the assertion's iat is in the future")
	case claims["aud"] != issuer: // FAPI 2.0, 5.3.2.1
		return refused("the profile fapi2 takes only the issuer, as a string, for the assertion's aud")
	}
	return nil
}
