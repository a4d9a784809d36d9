package admin

import (
	"net/url"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/core/keys"
	"github.com/foyer-sso/foyer/shared/manage"
)

func clientScreens() []screen {
	switchOff, switchOn := defaultClientActions()
	return everywhere(
		screen{path: "/clients", template: "clients", show: showClients, actions: actions{
			"create":     {run: addClient, done: "Client created."},
			"switch-off": switchOff,
			"switch-on":  switchOn,
		}},
		screen{path: "/clients/{id}", template: "client", show: showClient, actions: actions{
			"save": {run: saveClient, done: "Client saved."},
			"rotate": {
				run: replaceClientSecret, done: "Secret replaced.", confirm: "Give %s a new secret?",
				consequence: "The client must be given the new one before the old one stops. A public client stops being public at once.",
			},
			"delete": {
				run:  deleting(manage.DeleteClient, "/clients"),
				done: "Client deleted.", confirm: "Delete the client %s?", consequence: "Its tokens stop working, and its ID can never be used again.",
			},
		}},
	)
}

func showClients(v *visit) (any, error) {
	v.listing("Clients", "Applications that sign users in by OpenID Connect.", "New client")
	if v.Tenant == nil {
		v.listing("Global clients", "Applications that sign in the users of several tenants by OpenID Connect.", "New global client")
	}
	found, err := manage.ListClients(v, v.actor, v.rows())
	l := clientList{Page: found}
	if err == nil && v.Tenant != nil && !v.Adding() {
		l.Defaults, l.AllSessions, err = manage.ListDefaultClients(v, v.actor)
	}
	return l, err
}

func addClient(v *visit) error {
	c, secret, err := manage.CreateClient(v, v.actor, client.Draft{ID: v.text("client_id"), Spec: client.Spec{
		Name: v.text("name"), Type: client.Type(v.text("type")), RedirectURIs: v.fields("redirect_uris"),
		Tenants: v.words("tenants"), FirstParty: v.flag("first_party"),
	}})
	if err != nil {
		return err
	}
	if v.next = v.Base + "/clients/" + url.PathEscape(c.ID); secret != "" {
		v.reveal("Client ID", c.ID)
		v.reveal("Client secret", secret)
	}
	return nil
}

func showClient(v *visit) (any, error) {
	c, err := manage.GetClient(v, v.actor, v.id())
	if err == nil {
		v.detail(c.Name, "Clients", "/clients")
	}
	return c, err
}

func saveClient(v *visit) error {
	roles, err := v.pairs("role_map")
	if err != nil {
		return err
	}
	mapping, err := v.pairs("claims")
	if err != nil {
		return err
	}
	return failed(manage.UpdateClient(v, v.actor, v.id(), func(s *client.Spec) {
		s.Claims = mapping
		s.Name, s.Tenants, s.FirstParty, s.Disabled = v.text("name"), v.words("tenants"), v.flag("first_party"), v.flag("disabled")
		s.RedirectURIs, s.PostLogoutRedirectURIs = v.fields("redirect_uris"), v.fields("post_logout_redirect_uris")
		s.BackchannelLogoutURI, s.JWKSURI, s.Scopes = v.text("backchannel_logout_uri"), v.text("jwks_uri"), v.fields("scopes")
		s.RoleMap, s.ExactRoles, s.AllowPlainPKCE = roles, v.flag("exact_roles"), v.flag("allow_plain_pkce")
		s.Resources, s.OfflineAccess, s.VerifyEmail = v.fields("resources"), v.flag("offline_access"), v.flag("verify_email")
		s.AccessTokenFormat, s.NoIDTokenOnRefresh = client.TokenFormat(v.text("access_token_format")), v.flag("no_id_token_on_refresh")
		if v.flag("security_shown") {
			s.Security = client.Security{
				SigningAlgorithm: keys.Algorithm(v.text("id_token_signed_response_alg")), DPoP: client.DPoP(v.text("dpop")),
				RequirePushed: v.flag("require_pushed_authorization_requests"), RequireSigned: v.flag("require_signed_request_object"),
				Profile: client.Profile(v.text("security_profile")),
			}
		}
		if v.flag("grant_types_shown") {
			s.GrantTypes = orEmpty(v.ticked("grant_types"))
		}
	}))
}

func replaceClientSecret(v *visit) error {
	overlap := client.DefaultOverlap
	if v.flag("now") {
		overlap = 0
	}
	_, secret, err := manage.RotateClientSecret(v, v.actor, v.id(), overlap)
	v.reveal("Client secret", secret)
	return err
}
