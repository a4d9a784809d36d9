package grant

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/token"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Tokens is a token response. An empty scope is sent, since leaving it out would say that all was granted (RFC 6749, 5.1).
type Tokens struct {
	AccessToken     string `json:"access_token"`
	TokenType       string `json:"token_type" example:"Bearer"`
	ExpiresIn       int    `json:"expires_in" example:"900"`
	RefreshToken    string `json:"refresh_token,omitempty"`
	IDToken         string `json:"id_token,omitempty"`
	Scope           Scope  `json:"scope" doc:"What was granted. It may be empty."`
	SessionID       string `json:"session_id,omitempty"`
	IssuedTokenType string `json:"issued_token_type,omitempty" doc:"Only in a token exchange."`
	Resource        string `json:"resource,omitempty" doc:"Only for an ID-JAG."`
}

func newTokens(env *app.Env, scope Scope) *Tokens {
	return &Tokens{TokenType: bearerType, ExpiresIn: int(env.Settings.AccessTokenLifetime.Seconds()), Scope: scope}
}

// response is a family's next tokens. All that needs a signature has it, and nothing is stored yet.
type response struct {
	*Tokens
	family family
	client *client.Client
	// opaque is the claims of an access token that store has yet to issue.
	opaque  *token.Access
	lastUse *use
}

// asked is what one token request wants of its family.
type asked struct {
	// scope is the family's, or less.
	scope   Scope
	nonce   string
	idToken bool
}

// sign makes as much of a response as needs no transaction.
func (f family) sign(ctx context.Context, env *app.Env, c *client.Client, b *basis, want asked) (*response, error) {
	p, lifetime := profileOf(c, b.Live, want.scope), b.TokenLifetime(env.Settings.AccessTokenLifetime)
	access := f.accessClaims(c, b, want.scope)
	r := &response{Tokens: newTokens(env, want.scope), family: f.rebound(ctx, c), client: c, lastUse: b.lastUse}
	r.ExpiresIn = int(lifetime.Seconds())
	if err := r.bind(ctx, c, access); err != nil {
		return nil, err
	}
	if r.SessionID = b.ID; b.resource != nil {
		r.Scope = want.scope.among(standardScopes()).with(Scope(access.Scope))
	}
	id := &token.ID{
		Registered: token.Registered{Subject: b.UserID, Audience: c.ID}, Profile: p,
		SessionID: b.ID, AuthTime: b.AuthTime().Unix(), Nonce: want.nonce, Methods: access.Methods, ACR: f.ACR,
	}
	if err := b.customise(ctx, c, access, id); err != nil {
		return nil, err
	}
	if b.Offline != nil {
		// The client signs the browser out by this sid, and that must not end the offline grant.
		id.SessionID = b.Offline.From
	}
	var err error
	signer := env.Tokens.With(c.Algorithm())
	switch withID := want.idToken && want.scope.Has(OpenID); {
	case c.Format() == client.Opaque:
		if r.opaque = access; withID {
			r.IDToken, err = signer.Sign(ctx, id, lifetime)
		}
	case withID:
		r.AccessToken, r.IDToken, err = signer.SignPair(ctx, access, id, lifetime)
	default:
		r.AccessToken, err = signer.Sign(ctx, access, lifetime)
	}
	return r, err
}

// store adds the tokens that are kept in the table, and keeps the session for as long as they last.
//
// All of that may go ahead of the transaction. If the rest then fails, nobody has been told the tokens,
// and the session only lasts longer and has one more client to tell of its end.
func (r *response) store(env *app.Env, tx *store.Tx, live *session.Live) {
	r.noteUse(tx)
	var until time.Time
	tx.Ahead(func() { until = r.issue(env, tx, live) })
	join := func() { live.Join(tx, r.client.ID, until) }
	if live.Stored() {
		tx.Ahead(join)
	} else {
		join()
	}
}

// issue adds the opaque access token and the refresh token, where there are any. It returns when the last token ends.
func (r *response) issue(env *app.Env, tx *store.Tx, live *session.Live) time.Time {
	last, opaque := env.Settings.AccessTokenLifetime, r.opaque
	accessLifetime := live.TokenLifetime(last)
	if r.client.MayUse(client.RefreshToken) && !r.family.NoRefresh {
		lifetime, record := env.Settings.RefreshTokenLifetime, refresh{Family: r.family, Issued: tx.Now()}
		r.RefreshToken, last = secret.New(refreshPrefix), max(last, lifetime)
		if opaque != nil && accessLifetime <= lifetime {
			env.Tokens.Complete(opaque, accessLifetime)
			// Should this fail, the access token gets a record of its own below.
			if companion, err := record.accompany(env, tx.TenantID(), r.RefreshToken, *opaque); err == nil {
				r.AccessToken, opaque = companion, nil
			}
		}
		refreshTokens.IssueAs(tx, r.RefreshToken, record, lifetime)
	}
	if opaque != nil {
		r.AccessToken = issueOpaque(env, tx, opaque, accessLifetime)
	}
	return tx.Now().Add(last)
}

func (f family) accessClaims(c *client.Client, b *basis, scope Scope) *token.Access {
	p := profileOf(c, b.Live, scope)
	claims := &token.Access{
		Registered: token.Registered{Subject: b.UserID}, TenantID: p.TenantID, ClientID: f.ClientID, Scope: string(scope),
		SessionID: b.ID, GrantID: f.ID, Email: p.Email, Role: p.Role, OrgID: p.OrgID, Methods: f.Methods,
		ACR: f.accessACR(), ClientEpoch: f.ClientEpoch, Act: p.Act, PolicyRevision: f.PolicyRevision,
	}
	if b.resource != nil {
		// Each scope in the token must mean something to its audience (RFC 9068, 2.2.3).
		claims.ResourceID, claims.Audience, claims.Scope = b.resource.ID, b.audience(), string(b.permissions(c, scope))
	}
	if f.Methods == nil {
		claims.Methods = b.Methods
	}
	if (b.resource != nil || f.ACR != "" || f.MaxAge) && !f.NoAuthTime {
		claims.AuthTime = b.AuthTime().Unix()
	}
	return claims
}

// profileOf is what the scope lets the client know. The tenant, organization and role need none.
func profileOf(c *client.Client, live *session.Live, scope Scope) token.Profile {
	u, name := live.User, c.Role(live.Role)
	p := token.Profile{TenantID: live.Tenant.ID, Role: name, Roles: []string{name}, Act: live.Actor()}
	if org := live.Org; org != nil {
		p.OrgID, p.OrgName, p.OrgNumber = org.ID, org.Name, org.Number
	}
	if scope.Has(Email) && u.Email != "" {
		p.Email, p.EmailVerified = u.Email, new(u.EmailVerifiedFor(live.Tenant, c.Owner))
		p.Username = u.Email
	}
	if scope.Has(Profile) {
		p.Name = cmp.Or(u.Name, strings.TrimSpace(u.GivenName+" "+u.FamilyName), p.Email)
		p.GivenName, p.FamilyName, p.ExternalID = u.GivenName, u.FamilyName, u.ExternalID
	}
	return p
}
