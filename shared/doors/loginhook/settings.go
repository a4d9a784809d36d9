package loginhook

import (
	"context"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/tenantedit"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// ErrNone answers for a tenant that has no hook.
var ErrNone = fault.New(fault.NotFound, "the tenant has no login hook").WithCode("LOGIN_HOOK_NOT_FOUND")

// Stored reads and removes a tenant's hook.
var Stored = tenantedit.Optional[tenant.LoginHook]{Field: func(t *tenant.Tenant) **tenant.LoginHook { return &t.LoginHook }, None: ErrNone}

// Settings is what the tenant chooses.
type Settings struct {
	URL      string `json:"url" required:"true" example:"https://app.example.com/hooks/login"`
	FailOpen bool   `json:"failOpen" doc:"Lets users in, without the hook's claims, when it gives no usable answer."`
	// NewSecret is ignored for a new hook, which always gets one.
	NewSecret bool `json:"newSecret" doc:"Replaces the signing secret."`
}

// Set creates or changes the hook. It returns the signing secret if it made one, which is never available again.
func Set(ctx context.Context, env *app.Env, space store.Space, s Settings) (hook *tenant.LoginHook, plain string, err error) {
	u, err := valid.URL("url", s.URL)
	if err != nil {
		return nil, "", err
	}
	_, err = tenantedit.Update(ctx, space, func(t *tenant.Tenant) (err error) {
		hook, plain = &tenant.LoginHook{URL: u.String(), FailOpen: s.FailOpen}, ""
		if t.LoginHook != nil && !s.NewSecret {
			hook.Secret = t.LoginHook.Secret
		} else {
			plain, hook.Secret, err = env.Sealer.NewSigningSecret(ctx, space, purpose)
		}
		t.LoginHook = hook
		return err
	})
	return hook, plain, err
}
