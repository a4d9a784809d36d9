package passwordmigration

import (
	"context"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/tenantedit"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

const (
	purpose   = "password-migration"
	maxSecret = 1024
)

// ErrNone answers for a tenant that migrates no passwords.
var ErrNone = fault.New(fault.NotFound, "the tenant has no password migration").WithCode("PASSWORD_MIGRATION_NOT_FOUND")

// Stored reads a tenant's settings, and removes them to turn migration off.
var Stored = tenantedit.Optional[tenant.PasswordMigration]{
	Field: func(t *tenant.Tenant) **tenant.PasswordMigration { return &t.PasswordMigration }, None: ErrNone,
}

// Settings is what the tenant chooses.
type Settings struct {
	Kind     string `json:"kind" required:"true" enum:"cognito,oidc,endpoint"`
	URL      string `json:"url" required:"true" example:"https://cognito-idp.eu-west-1.amazonaws.com/" doc:"Cognito's regional endpoint, a token endpoint, or your own."`
	ClientID string `json:"clientId,omitempty" doc:"Required, except for an endpoint."`
	Secret   string `json:"secret,omitempty" doc:"The client's secret, or an endpoint's bearer token. If it is left out, it is kept while the rest is unchanged."`
}

func (s Settings) check() (m tenant.PasswordMigration, err error) {
	if protocols[s.Kind] == nil {
		return m, fault.Field("kind", "must be %s, %s or %s", Cognito, OIDC, Endpoint)
	}
	u, err := valid.URL("url", s.URL)
	if err != nil {
		return m, err
	}
	m = tenant.PasswordMigration{Kind: s.Kind, URL: u.String()}
	if m.ClientID, err = valid.Text("clientId", s.ClientID, valid.MaxName); err == nil && m.ClientID == "" && s.Kind != Endpoint {
		return m, fault.Field("clientId", "is required")
	}
	if len(s.Secret) > maxSecret || strings.ContainsFunc(s.Secret, func(c rune) bool { return c < ' ' || c > '~' }) {
		return m, fault.Field("secret", "must be at most %d printable ASCII characters", maxSecret)
	}
	return m, err
}

// Set turns migration on, or changes it. A stored secret never goes to a new receiver: that would be a way to read it.
func Set(ctx context.Context, env *app.Env, space store.Space, s Settings) (*tenant.PasswordMigration, error) {
	m, err := s.check()
	if err != nil {
		return nil, err
	}
	if plain := strings.TrimSpace(s.Secret); plain != "" {
		if m.Secret, err = env.Sealer.Seal(ctx, space, purpose, []byte(plain)); err != nil {
			return nil, err
		}
	}
	t, err := tenantedit.Update(ctx, space, func(t *tenant.Tenant) error {
		next := m
		if was := t.PasswordMigration; was != nil && next.Secret.IsZero() && was.Kind == m.Kind && was.URL == m.URL && was.ClientID == m.ClientID {
			next.Secret = was.Secret
		}
		switch {
		case t.AccountService != nil:
			return fault.New(fault.Conflict, "this tenant's account service checks its passwords, so none would be migrated: remove it first")
		case next.Kind == Endpoint && next.Secret.IsZero():
			return fault.Field("secret", "is required for an endpoint, and again when its URL changes")
		}
		t.PasswordMigration = &next
		return nil
	})
	if err != nil {
		return nil, err
	}
	return t.PasswordMigration, nil
}
