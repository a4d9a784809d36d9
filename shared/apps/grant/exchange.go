package grant

import (
	"cmp"
	"context"
	"net/url"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/dpop"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/token"
)

// Token exchange (RFC 8693) only narrows. The new token is for the same user, organization and
// resource as the old one, has no permission that the old one lacks, and ends no later.

const (
	// TokenExchange is the grant type.
	TokenExchange = "urn:ietf:params:oauth:grant-type:token-exchange"

	accessTokenType = "urn:ietf:params:oauth:token-type:access_token"
	jwtTokenType    = "urn:ietf:params:oauth:token-type:jwt"
	maxActors       = 5
)

var tokenExchange = Type{
	Name: TokenExchange, Required: []string{"subject_token", "subject_token_type"},
	Optional: []string{"scope", "resource", "audience", "requested_token_type", "actor_token", "actor_token_type"}, issue: exchangeToken,
}

var (
	// A token that cannot be used is invalid_request here, and not invalid_grant (RFC 8693, 2.2.2).
	errSubject = fault.OAuth(fault.InvalidRequest, "subject_token is not a user's active access token for a resource, which this client may exchange").
			Explain("a user's active token for one of the client's resources; another client's token only if this one is first-party",
			"some other token", "Add the resource to the client's resources, and have the application send a current token for it.")
	errActor = fault.OAuth(fault.InvalidRequest, "actor_token must be an active token of this client's own, or be left out")
	errWider = fault.OAuth(fault.InvalidScope, "scope asks for more than subject_token and this client have")
)

func exchangeToken(ctx context.Context, env *app.Env, in call) (*Tokens, error) {
	if err := cmp.Or(checkTokenTypes(in.form), checkActor(ctx, env, in)); err != nil {
		return nil, err
	}
	claims, b, err := subjectOf(ctx, env, in)
	if fault.Refused(err) {
		return nil, errSubject.WithCause(err)
	} else if err != nil {
		return nil, err
	}
	tokens, err := narrow(ctx, env, in, claims, b)
	return tokens, fault.Concerning(claims.TenantID, err)
}

func checkTokenTypes(form url.Values) error {
	access := []string{accessTokenType, jwtTokenType}
	switch {
	case !slices.Contains(access, form.Get("subject_token_type")):
		return invalid("subject_token_type", "must be %s", accessTokenType)
	case form.Has("requested_token_type") && form.Get("requested_token_type") != accessTokenType:
		return invalid("requested_token_type", "must be %s", accessTokenType)
	case form.Has("actor_token") != form.Has("actor_token_type"):
		return invalid("actor_token_type", "must be sent with actor_token, and only then")
	case form.Has("actor_token") && !slices.Contains(access, form.Get("actor_token_type")):
		return invalid("actor_token_type", "must be %s", accessTokenType)
	}
	return nil
}

// checkActor allows only the client itself, which is who act will name.
func checkActor(ctx context.Context, env *app.Env, in call) error {
	if !in.form.Has("actor_token") {
		return nil
	}
	claims, err := describeAccess(ctx, env, in.client, in.form.Get("actor_token"))
	if fault.Refused(err) || (err == nil && (claims.GrantID != "" || claims.ClientID != in.client.ID)) {
		return errActor
	}
	return err
}

// subjectOf returns the claims of the token that is offered, as they are now, if the client may exchange it.
func subjectOf(ctx context.Context, env *app.Env, in call) (*token.Access, *basis, error) {
	c := in.client
	claims, err := readAccess(ctx, env, in.form.Get("subject_token"))
	if err != nil {
		return nil, nil, err
	}
	// Without its key, an exchange would turn a stolen bound token into one that works.
	keyless := claims.Confirmation.Key != "" && claims.Confirmation.Key != dpop.ProvenKey(ctx)
	if claims.ResourceID == "" || keyless || !c.Expects(claims.TenantID) || (claims.ClientID != c.ID && !c.FirstParty) {
		return nil, nil, token.ErrInvalid
	}
	b, err := bringUpToDate(ctx, env, &claims)
	if err == nil && (!c.Reaches(b.resource) || !c.OpenTo(b.Tenant)) {
		return nil, nil, token.ErrInvalid
	}
	return &claims, b, err
}

func narrow(ctx context.Context, env *app.Env, in call, claims *token.Access, b *basis) (*Tokens, error) {
	c := in.client.Client
	if targets := TargetsIn(in.form); !targets.only(b.resource) {
		return nil, errOtherTarget.Explain(b.audience(), targets.String(), "An exchange keeps the resource. Have the user authorize the other one.")
	}
	most := Scope(claims.Scope).among(c.PermissionsAt(b.resource))
	scope := cmp.Or(Scope(in.form.Get("scope")), most)
	if !most.covers(scope) {
		return nil, errWider.Explain(string(most), string(scope), "Have the application ask for some of the permissions that the token has.")
	}
	if claims.Act.Depth() >= maxActors {
		return nil, invalid("subject_token", "has already passed through %d actors", maxActors)
	}
	lifetime := min(time.Unix(claims.Expires, 0).Sub(env.DB.Now()).Truncate(time.Second), env.Settings.AccessTokenLifetime)
	if lifetime <= 0 {
		return nil, errSubject
	}
	tokens := newTokens(env, scope.among(most.Names()))
	tokens.ExpiresIn, tokens.IssuedTokenType = int(lifetime.Seconds()), accessTokenType

	claims.GrantClientID, claims.ClientID = cmp.Or(claims.GrantClientID, claims.ClientID), c.ID
	claims.ID, claims.Scope, claims.Act = "", string(tokens.Scope), &token.Act{Subject: c.ID, Type: "client", Earlier: claims.Act}
	return tokens, tokens.issueAlone(ctx, env, c, claims, lifetime)
}

// checkExchanged adds what a token from an exchange rests on beside its grant: the client that holds it, which may also have revoked it.
func checkExchanged(ctx context.Context, env *app.Env, claims *token.Access, b *basis) error {
	holder, err := client.Find(ctx, env, claims.ClientID)
	if holder == nil || !holder.Reaches(b.resource) || !holder.OpenTo(b.Tenant) {
		return cmp.Or(err, error(token.ErrInvalid))
	}
	if holder.ID != claims.GrantClientID && !holder.FirstParty { // No consent and no organization's policy covers it.
		return token.ErrInvalid
	}
	if ended, err := endings.Get(ctx, b.Space, claims.ID); ended != nil || err != nil {
		return cmp.Or(err, error(token.ErrInvalid))
	}
	claims.Scope = string(Scope(claims.Scope).among(holder.PermissionsAt(b.resource)))
	return nil
}
