package client

import (
	"cmp"
	"context"
	"slices"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Registration is the answer of RFC 7591, 3.2.1.
type Registration struct {
	ID       string `json:"client_id"`
	IssuedAt int64  `json:"client_id_issued_at"`
	Secret   string `json:"client_secret,omitempty"`
	// SecretExpires is zero, which means never, if there is a secret.
	SecretExpires *int64 `json:"client_secret_expires_at,omitempty"`
	Metadata
}

// Register adds a client at its own request (RFC 7591). It concerns no tenant until a user allows it, so it writes no event.
func Register(ctx context.Context, env *app.Env, m Metadata) (*Registration, error) {
	if m.AuthMethod = cmp.Or(m.AuthMethod, SecretBasic); !slices.Contains(Methods(), m.AuthMethod) {
		return nil, badMetadata(fault.Field("token_endpoint_auth_method", "must be one of %v", Methods()))
	}
	c, err := m.client(secret.ID("dcr_"), m.AuthMethod == PrivateKeyJWT)
	if err != nil {
		return nil, err
	}
	space, now := env.DB.Deployment(), env.DB.Now()
	if err := registrations.take(ctx, space); err != nil {
		return nil, err
	}
	r := &Registration{ID: c.ID, IssuedAt: now.Unix(), Metadata: m}
	c.Public, c.Created, c.Updated, c.Self.Expires = m.AuthMethod == None, now, now, now.Add(UnusedLifetime)
	if !c.Public && !c.HasKeys() {
		r.Secret, r.SecretExpires = secret.New(secretPrefix), new(int64)
		c.SecretHash = secret.Hash(r.Secret)
	}
	return r, space.Update(ctx, func(tx *store.Tx) error {
		clients.Put(tx, c.ID, c)
		return nil
	})
}
