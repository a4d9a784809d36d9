// Package socialprovider adds, changes and deletes a tenant's social providers. Package social signs people in with them.
package socialprovider

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/tenantedit"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

const (
	// maxProviders is how many one tenant can have.
	maxProviders = 10
	// SecretPurpose is what a provider's Secret is sealed for.
	SecretPurpose = "social-provider"
	// EventDeleted has the outbox remove the provider's links.
	EventDeleted = "social_provider.deleted"

	maxName       = 60
	maxCredential = 1024
)

// ErrNotFound is an id that is none of the tenant's providers.
var ErrNotFound = fault.New(fault.NotFound, "there is no such social provider")

// Draft is a provider as an administrator edits it.
type Draft struct {
	tenant.SocialSpec
	// ClientSecret is empty to keep the stored one.
	ClientSecret string
}

// RedirectURI is where a provider sends people back to. Each provider of each tenant has its own,
// so that none can pass off another's answer as its own (RFC 9700, 4.4).
func RedirectURI(env *app.Env, tenantID, slug string) string {
	return env.Settings.Issuer + "/auth/social/" + tenantID + "/" + slug + "/callback"
}

// List returns the tenant's providers as they are stored now, the oldest first.
func List(ctx context.Context, s store.Space) ([]tenant.SocialProvider, error) {
	t, err := tenantedit.Get(ctx, s)
	if err != nil {
		return nil, err
	}
	return t.SocialProviders, nil
}

// Get returns one provider, or ErrNotFound.
func Get(ctx context.Context, s store.Space, id string) (*tenant.SocialProvider, error) {
	t, err := tenantedit.Get(ctx, s)
	if err != nil {
		return nil, err
	}
	if p := t.SocialProvider(id); p != nil {
		return p, nil
	}
	return nil, ErrNotFound
}

// Create adds a provider. The first one opens the tenant's social door.
func Create(ctx context.Context, env *app.Env, s store.Space, d Draft) (*tenant.SocialProvider, error) {
	p := &tenant.SocialProvider{ID: secret.ID("soc_"), CreatedAt: s.Now()}
	if err := d.check(); err != nil {
		return nil, err
	}
	if d.ClientSecret == "" {
		return nil, fault.Field("clientSecret", "is required")
	}
	if err := d.applyTo(ctx, env, s, p); err != nil {
		return nil, err
	}
	return p, edit(ctx, s, func(tx *store.Tx, t *tenant.Tenant) error {
		switch {
		case slices.ContainsFunc(t.SocialProviders, func(other tenant.SocialProvider) bool { return other.Slug == p.Slug }):
			return fault.New(fault.Conflict, "there is already a social provider with the slug %s", p.Slug).WithDetail("field", "slug")
		case len(t.SocialProviders) >= maxProviders:
			return fault.New(fault.Conflict, "a tenant can have at most %d social providers", maxProviders)
		}
		t.SocialProviders = append(t.SocialProviders, *p)
		return record(ctx, tx, "social_provider.created", p, map[string]string{"kind": string(p.Kind)})
	})
}

// Update changes a provider, but never so that its subjects could mean other people.
func Update(ctx context.Context, env *app.Env, s store.Space, id string, change func(*Draft)) (p *tenant.SocialProvider, err error) {
	err = edit(ctx, s, func(tx *store.Tx, t *tenant.Tenant) error {
		if p = t.SocialProvider(id); p == nil {
			return ErrNotFound
		}
		was, d := *p, Draft{SocialSpec: p.SocialSpec}
		change(&d)
		if err := cmp.Or(d.check(), d.continues(was.SocialSpec)); err != nil {
			return err
		}
		if err := d.applyTo(ctx, env, s, p); err != nil {
			return err
		}
		if changed := audit.Changed(&was, p); changed != nil {
			return record(ctx, tx, "social_provider.updated", p, changed)
		}
		return nil
	})
	return p, err
}

// Delete removes a provider. Its sessions end, and its links open nothing.
func Delete(ctx context.Context, s store.Space, id string) error {
	return edit(ctx, s, func(tx *store.Tx, t *tenant.Tenant) error {
		p := t.SocialProvider(id)
		if p == nil {
			return ErrNotFound
		}
		err := record(ctx, tx, EventDeleted, p, nil)
		t.SocialProviders = slices.DeleteFunc(t.SocialProviders, func(other tenant.SocialProvider) bool { return other.ID == id })
		return err
	})
}

func edit(ctx context.Context, s store.Space, change func(*store.Tx, *tenant.Tenant) error) error {
	return s.Update(ctx, func(tx *store.Tx) error {
		_, err := tenantedit.UpdateIn(ctx, tx, func(t *tenant.Tenant) error { return change(tx, t) })
		return err
	})
}

func record(ctx context.Context, tx *store.Tx, event string, p *tenant.SocialProvider, details map[string]string) error {
	return audit.Record(ctx, tx, audit.Event{Type: event, Target: audit.Target{Type: "social_provider", ID: p.ID, Name: p.Name}, Details: details})
}

func (d *Draft) applyTo(ctx context.Context, env *app.Env, s store.Space, p *tenant.SocialProvider) (err error) {
	if p.SocialSpec = d.SocialSpec; d.ClientSecret != "" {
		p.Secret, err = env.Sealer.Seal(ctx, s, SecretPurpose, []byte(d.ClientSecret))
	}
	return err
}

// check also fills in the defaults.
func (d *Draft) check() (err error) {
	vendor, known := map[tenant.SocialKind]string{tenant.Google: "Google", tenant.Microsoft: "Microsoft", tenant.GitHub: "GitHub", tenant.OpenID: ""}[d.Kind]
	if !known {
		return fault.Field("kind", "must be google, microsoft, github or oidc")
	}
	if d.Slug, err = valid.Slug("slug", cmp.Or(d.Slug, string(d.Kind))); err != nil {
		return err
	}
	if d.Name, err = valid.Required("name", cmp.Or(strings.TrimSpace(d.Name), vendor), maxName); err != nil {
		return err
	}
	if d.ClientID, err = valid.Required("clientId", d.ClientID, maxCredential); err != nil {
		return err
	}
	if d.ClientSecret, err = valid.Text("clientSecret", d.ClientSecret, maxCredential); err != nil {
		return err
	}
	return d.checkKind()
}

func (d *Draft) checkKind() error {
	switch {
	case d.Kind != tenant.OpenID && d.IssuerURL != "":
		return fault.Field("issuerUrl", "is only for the kind oidc")
	case d.Kind != tenant.OpenID && d.AuthMethod != "":
		return fault.Field("tokenEndpointAuthMethod", "is only for the kind oidc")
	case d.Kind != tenant.Microsoft && d.Accounts != "":
		return fault.Field("accounts", "is only for the kind microsoft")
	case d.TrustEmail && (d.Kind == tenant.Google || d.Kind == tenant.Microsoft):
		return fault.Field("trustEmail", "is only for the kinds github and oidc: Google and Microsoft say which addresses they speak for")
	case d.Kind == tenant.Microsoft:
		if d.Accounts = cmp.Or(d.Accounts, "all"); !slices.Contains([]string{"all", "work", "personal"}, d.Accounts) {
			return fault.Field("accounts", "must be all, work or personal")
		}
	case d.Kind == tenant.OpenID:
		if d.AuthMethod != "" && d.AuthMethod != upstream.SecretBasic && d.AuthMethod != upstream.SecretPost {
			return fault.Field("tokenEndpointAuthMethod", "must be %s or %s", upstream.SecretBasic, upstream.SecretPost)
		}
		config := upstream.OIDC{IssuerURL: d.IssuerURL, ClientID: d.ClientID, AuthMethod: d.AuthMethod}
		err := config.Check()
		d.IssuerURL, d.AuthMethod = config.IssuerURL, config.AuthMethod
		return err
	}
	return nil
}

// continues refuses a change after which a linked subject could be someone else's. Google, Microsoft and
// GitHub name a person alike for every client. Another provider may name them anew for each.
func (d *Draft) continues(was tenant.SocialSpec) error {
	const fixed = "cannot be changed: add another provider instead"
	switch {
	case d.Kind != was.Kind:
		return fault.Field("kind", fixed)
	case d.Slug != was.Slug:
		return fault.Field("slug", fixed)
	case d.IssuerURL != was.IssuerURL:
		return fault.Field("issuerUrl", fixed)
	case d.ClientID != was.ClientID && d.Kind == tenant.OpenID:
		return fault.Field("clientId", fixed)
	case d.ClientID != was.ClientID && d.ClientSecret == "":
		return fault.Field("clientSecret", "is required with a new clientId")
	}
	return nil
}
