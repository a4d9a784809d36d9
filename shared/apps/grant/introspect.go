package grant

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/machine"
	"github.com/foyer-sso/foyer/shared/apps/resource"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/token"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

// Introspection is RFC 7662's answer. For a token that is not active it says nothing else.
type Introspection struct {
	Active    bool   `json:"active"`
	TokenType string `json:"token_type,omitempty" doc:"Bearer or DPoP for an access token, refresh_token, or api_key for a customer's key."`
	Username  string `json:"username,omitempty"`
	*token.Access
}

// Introspect describes a token to its own client. A first-party client may also
// ask about any access token of the tenants that it serves, as an API does.
// An API that names itself in usedAt is told that a token for any other is not active (RFC 7662, 4).
func Introspect(ctx context.Context, env *app.Env, c *client.Authenticated, presented string, usedAt ...string) (Introspection, error) {
	if c.Public {
		return Introspection{}, client.ErrAuthentication
	}
	describe, kind := describeAccess, ""
	if strings.HasPrefix(presented, refreshPrefix) {
		describe, kind = describeRefresh, "refresh_token"
	} else if strings.HasPrefix(presented, machine.KeyPrefix) {
		describe, kind = describeKey, "api_key"
	}
	claims, err := describe(ctx, env, c, presented)
	if err == nil {
		err = Targets(usedAt).admit(ctx, env, c.Client, claims)
	}
	if fault.Refused(err) || (err == nil && !c.Expects(claims.TenantID)) {
		return Introspection{}, nil
	} else if err != nil {
		return Introspection{}, err
	}
	return Introspection{Active: true, TokenType: cmp.Or(kind, typeOf(claims)), Username: claims.Email, Access: claims}, nil
}

// admit refuses a token whose audience is not the resource that is named, if one is.
func (t Targets) admit(ctx context.Context, env *app.Env, asker *client.Client, claims *token.Access) error {
	switch {
	case t.only(&resource.Resource{Spec: resource.Spec{Identifier: claims.Audience}}):
		return nil
	case claims.ResourceID != "":
		return token.ErrInvalid
	}
	return t.refuse(ctx, env, asker, claims.TenantID, token.ErrInvalid)
}

func describeAccess(ctx context.Context, env *app.Env, asker *client.Authenticated, presented string) (*token.Access, error) {
	claims, err := readAccess(ctx, env, presented)
	if err != nil {
		return nil, err
	}
	mayAsk := asker.FirstParty && (asker.Serves(claims.TenantID) || (claims.TenantID == "" && asker.Owner == ""))
	if claims.ClientID != asker.ID && !mayAsk {
		return nil, token.ErrInvalid
	}
	if claims.GrantID == "" {
		return &claims, checkClientToken(ctx, env, &claims)
	}
	_, err = bringUpToDate(ctx, env, &claims)
	return &claims, err
}

// bringUpToDate checks a user's token, and makes its claims say how things are now.
func bringUpToDate(ctx context.Context, env *app.Env, claims *token.Access) (*basis, error) {
	c, b, err := basisOf(ctx, env, *claims)
	if err == nil && claims.GrantClientID != "" {
		err = checkExchanged(ctx, env, claims, b)
	}
	if err != nil {
		return nil, err
	}
	scope := Scope(claims.Scope)
	if b.resource != nil {
		claims.Scope = string(b.permissions(c, scope))
	}
	if claims.Email != "" { // A resource's token does not list the scope that gave it the address.
		scope = scope.with(Email)
	}
	p := profileOf(c, b.Live, scope)
	claims.Email, claims.Role = p.Email, p.Role
	claims.Custom, err = b.custom(ctx, c)
	return b, err
}

// checkClientToken also takes from a resource's token the permissions that the client has lost.
func checkClientToken(ctx context.Context, env *app.Env, claims *token.Access) error {
	c, err := client.Find(ctx, env, claims.ClientID)
	if c == nil {
		return cmp.Or(err, error(token.ErrInvalid))
	}
	var ended *ending
	allowed, err := ownScopes(ctx, env, c, claims, endings.Into(claims.ID, &ended))
	if err != nil || ended != nil {
		return cmp.Or(err, error(token.ErrInvalid))
	}
	if claims.ResourceID != "" {
		claims.Scope = string(Scope(claims.Scope).among(allowed))
	}
	return nil
}

func describeRefresh(ctx context.Context, env *app.Env, c *client.Authenticated, presented string) (*token.Access, error) {
	t, err := refreshTokens.Find(ctx, env.DB.Deployment(), presented)
	if err != nil {
		return nil, err
	}
	f := t.Payload.Family
	if f.ClientID != c.ID || !c.Serves(t.TenantID) || !c.MayUse(client.RefreshToken) || t.Payload.spent(env.DB.Now()) {
		return nil, ErrRefreshToken
	}
	b, err := f.load(ctx, env.DB.Tenant(t.TenantID), c.Client, ErrRefreshToken)
	if err != nil {
		return nil, err
	}
	claims := f.accessClaims(c.Client, b, f.Scope)
	claims.Audience = "" // An API that checks only active and aud must not take a refresh token for an access token.
	claims.Issuer, claims.IssuedAt, claims.Expires = env.Settings.Issuer, t.Payload.Issued.Unix(), t.Expires.Unix()
	return claims, nil
}

var errNotYours = fault.OAuth(fault.UnauthorizedClient, "the token was issued to another client")

// Revoke ends the family of a refresh token or of an access token, even an expired
// JWT, and leaves the session. An unknown token is no error (RFC 7009, 2.2).
func Revoke(ctx context.Context, env *app.Env, c *client.Authenticated, presented string) error {
	var claims token.Access
	var err error
	switch {
	case strings.HasPrefix(presented, refreshPrefix):
		var t *ticket.Ticket[refresh]
		if t, err = refreshTokens.Find(ctx, env.DB.Deployment(), presented); err == nil {
			f := t.Payload.Family
			claims = token.Access{TenantID: t.TenantID, ClientID: f.ClientID, GrantID: f.ID, SessionID: f.SessionID, OrgID: f.OrgID}
		}
	case strings.HasPrefix(presented, opaquePrefix):
		claims, err = readAccess(ctx, env, presented)
	default:
		err = env.Tokens.VerifyHint(ctx, presented, &claims)
	}
	const reason = "revoked_by_client"
	ctx, space := c.Act(ctx), env.DB.Tenant(claims.TenantID)
	switch {
	case fault.Refused(err):
		return nil
	case err != nil:
		return err
	case claims.ClientID != c.ID:
		return errNotYours
	case claims.GrantID != "" && claims.GrantClientID == "": // A token from an exchange ends alone: the family is another client's.
		return familyOf(claims).end(ctx, space, reason)
	case claims.Expires <= space.Now().Unix():
		return nil
	}
	return recordEnding(ctx, space, claims.ID, time.Unix(claims.Expires, 0), audit.Event{
		Target: audit.Target{Type: "client", ID: c.ID}, Details: map[string]string{"reason": reason},
	})
}
