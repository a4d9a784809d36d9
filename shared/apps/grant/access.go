package grant

import (
	"context"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/token"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

// opaquePrefix has a dot, as a JWT has, because the login API takes a bearer value without one for an API key.
const opaquePrefix = "fat."

// opaqueTokens hold the claims that a JWT would have had.
var opaqueTokens = ticket.New[token.Access]("access", opaquePrefix)

func issueOpaque(env *app.Env, tx *store.Tx, claims *token.Access, lifetime time.Duration) string {
	env.Tokens.Complete(claims, lifetime)
	return opaqueTokens.Issue(tx, *claims, lifetime)
}

// issueAlone makes the access token of a response that has no other token, in the client's format.
func (t *Tokens) issueAlone(ctx context.Context, env *app.Env, c *client.Client, claims *token.Access, lifetime time.Duration) (err error) {
	if err := t.bind(ctx, c, claims); err != nil {
		return err
	}
	if c.Format() != client.Opaque {
		t.AccessToken, err = env.Tokens.With(c.Algorithm()).Sign(ctx, claims, lifetime)
		return err
	}
	return env.DB.Tenant(claims.TenantID).Update(ctx, func(tx *store.Tx) error {
		t.AccessToken = issueOpaque(env, tx, claims, lifetime)
		return nil
	})
}

// readAccess returns the claims of an unexpired access token of either format, or token.ErrInvalid.
func readAccess(ctx context.Context, env *app.Env, presented string) (claims token.Access, err error) {
	if !strings.HasPrefix(presented, opaquePrefix) {
		err = env.Tokens.Verify(ctx, presented, &claims)
		return claims, err
	}
	if companionOf(presented) != "" {
		return readCompanion(ctx, env, presented)
	}
	t, err := opaqueTokens.Find(ctx, env.DB.Deployment(), presented)
	if err != nil {
		return claims, ticket.Reword(err, token.ErrInvalid)
	}
	return t.Payload, nil
}
