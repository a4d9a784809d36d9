package admin

import (
	"cmp"
	"net/url"

	"github.com/foyer-sso/foyer/shared/connections/socialprovider"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/manage"
)

const socialPath = "/social-providers"

func socialScreens() []screen {
	disable := func(on bool) func(*visit) error {
		return func(v *visit) error {
			return failed(manage.UpdateSocialProvider(v, v.actor, v.id(), func(d *socialprovider.Draft) { d.Disabled = on }))
		}
	}
	return []screen{
		{path: inTenant + socialPath, template: "social-providers", show: showSocialProviders, actions: actions{
			"create": {run: addSocialProvider, done: "Provider added."},
		}},
		{path: inTenant + socialPath + "/{id}", template: "social-provider", show: showSocialProvider, actions: actions{
			"save": {
				run: func(v *visit) error {
					return failed(manage.UpdateSocialProvider(v, v.actor, v.id(), v.readSocialProvider))
				},
				done: "Provider saved.",
			},
			"enable": {run: disable(false), done: "Provider enabled."},
			"disable": {
				run: disable(true), done: "Provider disabled.", confirm: "Disable the provider %s?",
				consequence: "Everyone who signed in with it is signed out. Their links work again if you enable it.",
			},
			"delete": {
				run:  deleting(manage.DeleteSocialProvider, socialPath),
				done: "Provider deleted.", confirm: "Delete the provider %s?",
				consequence: "Everyone who signed in with it is signed out, and its links are lost. Users with no other way in must set a password by mail.",
			},
		}},
	}
}

type socialProviders struct {
	Items []tenant.SocialProvider
	// New is the provider that the form adds.
	New tenant.SocialProvider
}

func showSocialProviders(v *visit) (any, error) {
	v.listing("Social login", "Let people sign in with an account that they already have.", "New provider")
	items, err := manage.ListSocialProviders(v, v.actor)
	kind := tenant.SocialKind(cmp.Or(v.Query("kind"), string(tenant.Google)))
	return socialProviders{items, tenant.SocialProvider{SocialSpec: tenant.SocialSpec{Kind: kind, Slug: string(kind)}}}, err
}

func addSocialProvider(v *visit) error {
	d := socialprovider.Draft{SocialSpec: tenant.SocialSpec{Kind: tenant.SocialKind(v.text("kind")), Slug: v.text("slug"), IssuerURL: v.text("issuerUrl")}}
	v.readSocialProvider(&d)
	p, err := manage.CreateSocialProvider(v, v.actor, d)
	if err == nil {
		v.next = v.Base + socialPath + "/" + url.PathEscape(p.ID)
	}
	return err
}

func showSocialProvider(v *visit) (any, error) {
	p, err := manage.GetSocialProvider(v, v.actor, v.id())
	if err == nil {
		v.detail(p.Name, "Social login", socialPath)
	}
	return p, err
}

func (v *visit) readSocialProvider(d *socialprovider.Draft) {
	d.Name, d.ClientID, d.ClientSecret = v.text("name"), v.text("clientId"), v.text("clientSecret")
	d.AuthMethod, d.Accounts, d.TrustEmail = v.text("tokenEndpointAuthMethod"), v.text("accounts"), v.flag("trustEmail")
}

// SocialRedirectURI is what to register at the tenant's provider with the slug.
func (v *visit) SocialRedirectURI(slug string) string {
	return socialprovider.RedirectURI(v.env, v.Tenant.ID, slug)
}

func (v *visit) socialSource(id string) link {
	if p := v.Tenant.SocialProvider(id); p != nil {
		return link{p.Name, v.Base + socialPath + "/" + url.PathEscape(id)}
	}
	return link{Label: "Deleted social provider"}
}
