package grant

import (
	"cmp"
	"context"
	"crypto/hkdf"
	"crypto/sha256"
	"encoding/json"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/token"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/storage/seal"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

// An opaque access token that comes with a refresh token is its companion, and costs no write of its own.
// Its claims are in the refresh token's record, whose id it starts with. They are encrypted under the access token:
// the record outlasts it by weeks, and must not keep the user's address readable for that long.

// halfCompanion is the length of each of a companion's two parts: the record's id, and a secret.
const halfCompanion = 43

// companionOf returns the id of the refresh token's record that an opaque access token names, or "".
func companionOf(presented string) string {
	if rest, ok := strings.CutPrefix(presented, opaquePrefix); ok && len(rest) == 2*halfCompanion {
		return rest[:halfCompanion]
	}
	return ""
}

func companionKey(tenantID, accessToken string) (seal.Binding, []byte, error) {
	const purpose = "access-token"
	key, err := hkdf.Key(sha256.New, []byte(accessToken), nil, purpose, seal.KeySize)
	return seal.Binding{Tenant: tenantID, Purpose: purpose}, key, err
}

// implied pairs the claims that are never empty with their usual values. Leaving these out keeps the record within one write unit.
func (f family) implied(env *app.Env, tenantID string, c *token.Access) map[*string]string {
	return map[*string]string{
		&c.Issuer: env.Settings.Issuer, &c.Audience: env.Settings.Issuer, &c.Subject: session.UserOf(f.SessionID),
		&c.TenantID: tenantID, &c.ClientID: f.ClientID, &c.SessionID: f.SessionID, &c.GrantID: f.ID,
	}
}

// accompany puts the claims in the record of a refresh token, and returns the access token that opens them.
func (r *refresh) accompany(env *app.Env, tenantID, refreshToken string, claims token.Access) (string, error) {
	for claim, usual := range r.Family.implied(env, tenantID, &claims) {
		if *claim == usual {
			*claim = ""
		}
	}
	plain, err := json.Marshal(claims)
	if err != nil {
		return "", err
	}
	accessToken := secret.New(opaquePrefix + secret.Hash(refreshToken))
	binding, key, err := companionKey(tenantID, accessToken)
	if err != nil {
		return "", err
	}
	r.Companion, err = binding.Encrypt(key, plain)
	return accessToken, err
}

// readCompanion is readAccess for a companion.
func readCompanion(ctx context.Context, env *app.Env, presented string) (claims token.Access, err error) {
	t, err := refreshTokens.FindByID(ctx, env.DB.Deployment(), companionOf(presented))
	if err != nil {
		return claims, ticket.Reword(err, token.ErrInvalid)
	}
	binding, key, err := companionKey(t.TenantID, presented)
	if err != nil {
		return claims, err
	}
	plain, err := binding.Decrypt(key, t.Payload.Companion)
	if err != nil || json.Unmarshal(plain, &claims) != nil || env.DB.Now().Unix() >= claims.Expires {
		return token.Access{}, token.ErrInvalid
	}
	for claim, usual := range t.Payload.Family.implied(env, t.TenantID, &claims) {
		*claim = cmp.Or(*claim, usual)
	}
	return claims, nil
}
