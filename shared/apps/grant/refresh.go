package grant

import (
	"cmp"
	"context"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

// Grace is how long a refresh token still works after its first use. Each use in
// that time gets a successor of its own, so two tabs that refresh at once both go on.
const Grace = 10 * time.Second

// refresh is kept after it is used, until it expires, so that reuse is noticed.
type refresh struct {
	Family family    `json:"family"`
	Issued time.Time `json:"issued"`
	Used   time.Time `json:"used,omitzero"`
	// Companion is the encrypted claims of an opaque access token that was issued with this one.
	Companion []byte `json:"companion,omitempty"`
}

func (r refresh) spent(now time.Time) bool { return !r.Used.IsZero() && now.Sub(r.Used) > Grace }

const refreshPrefix = "frt_"

var refreshTokens = ticket.New[refresh]("refresh", refreshPrefix)

var refreshToken = Type{
	Name: client.RefreshToken, Required: []string{"refresh_token"}, Optional: []string{"scope", "resource", "audience"},
	PublicClients: true, LoginAPI: true,
	issue: func(ctx context.Context, env *app.Env, in call) (*Tokens, error) {
		return renew(ctx, env, offer{
			token: in.form.Get("refresh_token"), clientID: in.client.ID, tenantID: in.client.TenantID, method: in.client.Method,
			scope: Scope(in.form.Get("scope")), targets: TargetsIn(in.form),
		})
	},
}

var (
	errWiderScope     = fault.OAuth(fault.InvalidScope, "scope asks for more than was granted")
	errUnknownRefresh = ErrRefreshToken.Explain("an unexpired refresh token of this client and tenant", "an unknown or expired one, or another's", startAgain)
	errReused         = ErrRefreshToken.Explain("the newest refresh token", "one that had been used",
		"Its grant has been revoked. Have the application store the new refresh token from each response.")
)

// RefreshDirect is a refresh with no client credentials. It takes only the tokens of
// public clients and of the login API and, unless tenantID is empty, of that tenant.
func RefreshDirect(ctx context.Context, env *app.Env, tenantID, presented string) (*Tokens, error) {
	return renew(ctx, env, offer{token: presented, tenantID: tenantID})
}

// offer is a refresh token, with the client that authenticated and the tenant that was named, if any.
type offer struct {
	token, clientID, tenantID string
	// method is how that client authenticated.
	method client.Method
	// scope narrows the access token, not the family.
	scope   Scope
	targets Targets
}

// renew trades a refresh token for new tokens. Reuse after Grace ends the family (RFC 9700, 4.14).
func renew(ctx context.Context, env *app.Env, o offer) (*Tokens, error) {
	t, c, err := findRefresh(ctx, env, o)
	if err != nil {
		return nil, err
	}
	tokens, err := rotate(ctx, env, o, c, t)
	return tokens, fault.Concerning(t.TenantID, err)
}

func rotate(ctx context.Context, env *app.Env, o offer, c *client.Client, t *ticket.Ticket[refresh]) (*Tokens, error) {
	f := t.Payload.Family
	b, err := f.load(ctx, env.DB.Tenant(t.TenantID), c, ErrRefreshToken)
	if err != nil {
		return nil, err
	}
	scope := cmp.Or(o.scope, f.Scope).among(userScopes(c, b.resource))
	if !f.Scope.covers(scope) {
		return nil, errWiderScope.Explain(string(f.Scope), string(scope), "Have the application ask /authorize for the wider scope.")
	}
	if err := o.targets.match(ctx, env, c, b); err != nil {
		return nil, err
	}
	r, err := f.sign(ctx, env, c, b, asked{scope: scope, idToken: !c.NoIDTokenOnRefresh})
	if err != nil {
		return nil, err
	}
	// FAPI 2.0, 5.3.2.1 rules out rotation: the token is no use without the client's key, and a lost reply would end the grant.
	rotates := c.Profile != client.FAPI2
	r.family.NoRefresh = !rotates
	again := false
	err = b.Update(ctx, func(tx *store.Tx) error {
		if again {
			if t, _, err = findRefresh(ctx, env, o); err != nil {
				return err
			}
		}
		if again = true; rotates && t.Payload.Used.IsZero() {
			t.Payload.Used = tx.Now()
			refreshTokens.Save(tx, t)
		}
		r.store(env, tx, b.Live)
		return nil
	})
	if err != nil {
		return nil, asSessionEnded(err)
	}
	return r.Tokens, nil
}

func findRefresh(ctx context.Context, env *app.Env, o offer) (*ticket.Ticket[refresh], *client.Client, error) {
	t, err := refreshTokens.Find(ctx, env.DB.Deployment(), o.token)
	if err != nil {
		return nil, nil, ticket.Reword(err, errUnknownRefresh)
	}
	f := t.Payload.Family
	c, err := client.Find(ctx, env, f.ClientID)
	switch {
	case err != nil:
		return nil, nil, err
	case c == nil || !c.Serves(t.TenantID) || !c.MayUse(client.RefreshToken), o.tenantID != "" && o.tenantID != t.TenantID,
		o.clientID == "" && !c.Public && !f.LoginAPI, o.clientID != "" && o.clientID != c.ID, f.Asserted && o.method != client.PrivateKeyJWT:
		return nil, nil, errUnknownRefresh
	case !f.provenBy(ctx):
		return nil, nil, fault.Concerning(t.TenantID, errOtherKey)
	case t.Payload.spent(env.DB.Now()):
		return nil, nil, cmp.Or(f.end(ctx, env.DB.Tenant(t.TenantID), "refresh_token_reused"), fault.Concerning(t.TenantID, errReused))
	}
	return t, c, nil
}
