package client

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/token"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

const (
	clockSkew = time.Minute
	// maxAssertionLifetime bounds how long a spent assertion must be remembered.
	maxAssertionLifetime = time.Hour
)

// spent is an assertion that has been used.
type spent struct {
	Expires time.Time `json:"expires"`
}

func (s *spent) Expiry() time.Time { return s.Expires }

var spentAssertions = store.GlobalKind[spent]("client-assertion", store.Spread)

// claimedBy returns the client that an assertion names. It proves nothing.
func claimedBy(assertion string) string {
	var unverified jwt.RegisteredClaims
	if len(assertion) <= token.MaxLength {
		_, _, _ = jwt.NewParser().ParseUnverified(assertion, &unverified) // An assertion that cannot be parsed leaves the client id empty, and is refused later.
	}
	return unverified.Subject
}

// spendAssertion is private_key_jwt (RFC 7523, 3).
func (c *Client) spendAssertion(ctx context.Context, env *app.Env, assertion string) error {
	if !c.HasKeys() || len(assertion) > token.MaxLength {
		return refused("the client has no keys, or the assertion is too long")
	}
	published, err := c.publicKeys(ctx, env)
	if err != nil {
		return err
	}
	choose := published.all // Outside the profile, kid is only a hint (RFC 7515, 4.1.4).
	if c.Profile == FAPI2 {
		choose = published.named
	}
	var claims jwt.RegisteredClaims
	_, err = jwt.ParseWithClaims(assertion, &claims, choose,
		jwt.WithValidMethods(AssertionAlgorithms()),
		jwt.WithIssuer(c.ID), jwt.WithSubject(c.ID), jwt.WithExpirationRequired(), jwt.WithLeeway(clockSkew), jwt.WithTimeFunc(env.DB.Now))
	issuer := env.Settings.Issuer
	// Each endpoint takes the others' URLs too (RFC 9126, 2).
	audiences := []string{issuer, issuer + "/token", issuer + "/revoke", issuer + "/introspect", issuer + "/par", issuer + "/device_authorization"}
	switch {
	case errors.Is(err, jwt.ErrTokenMalformed):
		return refused("the assertion is not a JWT") // The parser's own error may quote the input.
	case err != nil:
		return refused(err.Error())
	// With a second audience, that server could replay it here.
	case len(claims.Audience) != 1 || !slices.Contains(audiences, claims.Audience[0]):
		return refused("the assertion's aud must be the issuer alone")
	case claims.ID == "" || claims.ExpiresAt.After(env.DB.Now().Add(maxAssertionLifetime+clockSkew)):
		return refused("the assertion must have a jti, and expire within an hour")
	}
	if err := c.checkAssertionForm(assertion, issuer, env.DB.Now()); err != nil {
		return err
	}
	if err := c.RationStrangers(ctx, env); err != nil {
		return err
	}
	first, err := spentAssertions.PutFirst(ctx, env.DB.Deployment(), secret.Hash(store.Join(c.ID, claims.ID)), spent{claims.ExpiresAt.Add(2 * clockSkew)})
	if err == nil && !first {
		return refused("the assertion has been used")
	}
	return err
}
