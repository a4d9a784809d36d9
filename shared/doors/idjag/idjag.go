// Package idjag checks an ID-JAG: an identity provider's word that a client may act for one of its people
// (draft-ietf-oauth-identity-assertion-authz-grant). It is a sign-in through that provider's connection, with no browser.
package idjag

import (
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/token"
)

// Profile names the grant in discovery.
const Profile = "urn:ietf:params:oauth:grant-profile:id-jag"

const (
	mediaType = "oauth-id-jag+jwt"
	clockSkew = time.Minute
	// maxLifetime bounds how long a used assertion must be remembered.
	maxLifetime = time.Hour
)

// ErrInvalid is every refusal of an assertion once a tenant is concerned. The tenant's trace says why.
var ErrInvalid = fault.OAuth(fault.InvalidGrant, "the assertion is not accepted")

// Unverified is an ID-JAG that is well formed, current, and meant for this server and this client.
// Nothing has checked its signature.
type Unverified struct {
	jwt.RegisteredClaims
	ClientID string           `json:"client_id"`
	Resource jwt.ClaimStrings `json:"resource"`
	Scope    string           `json:"scope"`
	// Tenant is the customer of an issuer that has several.
	Tenant       string           `json:"tenant"`
	AuthTime     *jwt.NumericDate `json:"auth_time"`
	Confirmation any              `json:"cnf"`
	// Details are the provider's limits in the form of RFC 9396. Foyer knows no type of them.
	Details []json.RawMessage `json:"authorization_details"`

	raw string
}

// Read checks all of an assertion that needs no key. issuer is Foyer's own.
func Read(raw, issuer, clientID string, now time.Time) (*Unverified, error) {
	u := &Unverified{raw: raw}
	if len(raw) > token.MaxLength {
		return nil, malformed("must be at most %d KiB", token.MaxLength>>10)
	}
	t, _, err := jwt.NewParser().ParseUnverified(raw, u)
	if err != nil {
		return nil, malformed("must be a signed JWT whose claims have the usual types")
	}
	typ, _ := t.Header["typ"].(string)
	times := jwt.NewValidator(jwt.WithTimeFunc(func() time.Time { return now }), jwt.WithLeeway(clockSkew), jwt.WithIssuedAt())
	switch {
	case strings.TrimPrefix(valid.Lower(typ), "application/") != mediaType:
		return nil, malformed("must have the typ %s", mediaType)
	case t.Header["crit"] != nil: // RFC 7523, 3: it must be valid as a JWT, and Foyer knows no extension.
		return nil, malformed("must have no crit header")
	case slices.Contains([]string{u.Issuer, u.Subject, u.ID}, "") || u.ExpiresAt == nil || u.IssuedAt == nil:
		return nil, malformed("must have iss, sub, jti, exp and iat")
	// With a second audience, that server could replay it here (RFC 7523, 3). URL libraries add the slash.
	case len(u.Audience) != 1 || strings.TrimSuffix(u.Audience[0], "/") != issuer:
		return nil, malformed("must have %s alone as its aud", issuer)
	case u.ClientID != clientID:
		return nil, malformed("was issued to another client")
	case times.Validate(u) != nil:
		return nil, malformed("has expired, or is not valid yet")
	case u.ExpiresAt.After(now.Add(maxLifetime + clockSkew)):
		return nil, malformed("must expire within an hour")
	case u.Confirmation != nil:
		return nil, malformed("is bound to a key, which is not supported")
	case len(u.Details) > 0: // Passing over them could grant more than the provider meant.
		return nil, malformed("has authorization_details, which are not supported")
	}
	return u, nil
}

// Ends is when the assertion is no longer accepted.
func (u *Unverified) Ends() time.Time { return u.ExpiresAt.Add(clockSkew) }

func malformed(format string, args ...any) error {
	return fault.OAuth(fault.InvalidGrant, "the assertion "+format, args...)
}
