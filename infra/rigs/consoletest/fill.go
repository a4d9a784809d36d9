package consoletest

import (
	"cmp"
	"io"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/machine"
	"github.com/foyer-sso/foyer/shared/apps/product"
	"github.com/foyer-sso/foyer/shared/apps/resource"
	"github.com/foyer-sso/foyer/shared/apps/webhook"
	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/scim/scimtoken"
	"github.com/foyer-sso/foyer/shared/connections/setuplink"
	"github.com/foyer-sso/foyer/shared/connections/socialprovider"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/connections/upstream/saml/samltest"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/directory/domain"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/loginhook"
	"github.com/foyer-sso/foyer/shared/doors/passwordmigration"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Fill gives a tenant a record of each kind that the console shows. Every name, and all that a provider or a browser chooses, ends in suffix.
func Fill(t testing.TB, srv *foyertest.Server, tenantID, suffix string) {
	t.Helper()
	check := func(errs ...error) {
		t.Helper()
		must.OK(t, cmp.Or(errs...))
	}
	env, space := srv.Env, srv.Space(tenantID)
	ctx := caller.With(t.Context(), caller.Caller{
		Actor: caller.Actor{Type: caller.APIKey, Name: "Backend" + suffix}, IP: netip.MustParseAddr("192.0.2.24"), City: "Turin" + suffix,
		UserAgent: "Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36",
	})
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/down":
			w.WriteHeader(http.StatusBadGateway)
		case "/login":
			_, _ = io.WriteString(w, `{"allow":true}`)
		}
	}))
	t.Cleanup(receiver.Close)
	srv.Deliver()
	for _, path := range []string{"/up", "/down"} {
		check(second(webhook.Create(ctx, space, env.Sealer, webhook.Spec{URL: receiver.URL + path, Description: "CRM" + suffix, Types: []string{"user.*"}})))
	}
	srv.Configure(tenantID, func(t *tenant.Tenant) {
		t.Name, t.Branding.Title, t.Roles = t.Name+suffix, t.Name+suffix, append(t.Roles, "auditor")
	})

	group, err := directory.CreateGroup(ctx, space, "Enterprise"+suffix)
	check(err)
	org, err := directory.CreateOrganization(ctx, space, directory.Organization{Name: "Contoso" + suffix, Number: "C-2002" + suffix, GroupID: group.ID})
	check(err)
	saml, err := connection.Create(ctx, env, space, connection.Input{
		Name: new("Contoso Entra" + suffix), Protocol: new("saml"), OrganizationID: &org.ID, Domains: &[]string{"contoso.example"},
		JITProvisioning: new(true), RoleMappings: map[string]string{"CN=Leads,DC=contoso" + suffix: "admin"},
		SAMLInput: connection.SAMLInput{MetadataXML: new(samltest.Start(t, srv.Clock.Now).Metadata())},
	})
	check(err)
	check(
		first(connection.Create(ctx, env, space, connection.Input{
			Name: new("Staff" + suffix), Protocol: new("oidc"), Domains: &[]string{"staff.example"},
			OIDCInput: connection.OIDCInput{IssuerURL: &receiver.URL, ClientID: new("foyer" + suffix), ClientSecret: new("secret")},
		})),
		first(connection.Create(ctx, env, space, connection.Input{
			Name: new("Warehouse" + suffix), Protocol: new("ldap"), Domains: &[]string{"warehouse.example"},
			LDAPInput: connection.LDAPInput{LDAPURL: new(strings.Replace(receiver.URL, "http", "ldaps", 1)), SearchBase: new("dc=example")},
		})),
		second(scimtoken.Issue(ctx, space, saml.ID, "Entra"+suffix)),
		first(domain.Claim(ctx, space, "contoso.example", org.ID)),
		second(setuplink.Create(ctx, env, space, setuplink.Input{OrganizationID: org.ID, Email: "it@contoso.example"})),
		second(apikey.Create(ctx, space, apikey.Spec{Kind: apikey.Tenant, Name: "Reports" + suffix, Scopes: []string{apikey.Audit}})),
		second(client.Create(ctx, env, space, client.Draft{Spec: client.Spec{
			Name: "Dashboard" + suffix, Type: client.Web, RedirectURIs: []string{"https://app.example/callback?a=1,2"},
			RoleMap: map[string]string{"owner": "admin"}, Scopes: []string{"orders:read"},
		}})),
		first(resource.Create(ctx, env, space, resource.Spec{
			Identifier: "https://orders." + tenantID + ".example", Name: "Orders" + suffix,
			Permissions: []string{"orders:read", "orders:write"}, RolePermissions: map[string][]string{"admin": {"orders:read"}},
		})),
		first(resource.PutRole(ctx, space, org.ID, resource.Role{Name: "buyer", Permissions: map[string][]string{"https://orders." + tenantID + ".example": {"orders:write"}}})),
		first(socialprovider.Create(ctx, env, space, socialprovider.Draft{ClientSecret: "s", SocialSpec: tenant.SocialSpec{
			Kind: tenant.OpenID, Name: "Elsewhere", IssuerURL: receiver.URL, ClientID: "foyer" + suffix,
		}})),
		second(machine.CreateKey(ctx, space, machine.KeyRequest{Request: machine.Request{Name: "ERP" + suffix, Organization: org.ID, Permissions: []string{"orders:read"}}})),
		second(loginhook.Set(ctx, env, space, loginhook.Settings{URL: receiver.URL + "/login", FailOpen: true})),
		first(passwordmigration.Set(ctx, env, space, passwordmigration.Settings{Kind: passwordmigration.OIDC, URL: receiver.URL + "/token", ClientID: "old" + suffix, Secret: "secret"})),
		env.Keys.Enable(ctx, space),
		second(product.Create(ctx, env, space, tenantID+"-reports", product.Spec{Name: "Reports" + suffix, URL: receiver.URL})),
		first(product.Entitle(ctx, space, org.ID, func(e *directory.Entitlements) {
			e.Plan, e.Apps = "Business"+suffix, []string{tenantID + "-reports"}
			e.Quotas, e.QuotaPeriods = map[string]int64{"seats": 25, "exports": 100}, map[string]string{"exports": "month"}
		})),
	)

	check(first(signin.SignIn(ctx, space, signin.Attempt{
		Env:  env,
		Door: tenant.SAML, Create: true, OrgID: org.ID, Confined: true, Grants: []directory.Grant{{OrgID: org.ID}},
		Upstream: session.Upstream{ConnectionID: saml.ID},
		Claim: directory.Claim{
			Identity: directory.Identity{Source: saml.Source(), Subject: "4f1c9a" + suffix}, Email: "buyer@contoso.example", Vouched: true,
			Profile: directory.Profile{Name: "Contoso Buyer" + suffix},
		},
	}, nil)))
	signin.Failed(ctx, space, signin.Failure{
		Door: tenant.SAML, ConnectionID: saml.ID, Email: "finance@contoso.example",
		Err: fault.New(fault.Unauthenticated, "the response was refused").WithCause(&upstream.Failure{
			Step: "audience", Expected: saml.SAML.EntityID, Arrived: "https://old.example/saml" + suffix,
			Remedy: "At the identity provider, set the audience (entity ID) to the expected value.",
		}),
	})
	srv.Deliver()
}

// Block gives Acme a connection for the domain that has deactivated the sample user, and returns its id.
func Block(t testing.TB, srv *foyertest.Server, domain string) string {
	t.Helper()
	space := srv.Space(srv.Acme.ID)
	c, err := connection.Create(t.Context(), srv.Env, space, connection.Input{
		Name: &domain, Protocol: new("ldap"), Domains: &[]string{domain},
		LDAPInput: connection.LDAPInput{LDAPURL: new("ldaps://127.0.0.1"), SearchBase: new("dc=example")},
	})
	if err == nil {
		_, err = directory.UpdateUser(t.Context(), space, srv.Acme.User.ID, func(_ *store.Tx, u *directory.User) error {
			u.SetBlock(directory.Block{Source: c.Source()}, true)
			return nil
		})
	}
	must.OK(t, err)
	return c.ID
}

func first[A any](_ A, err error) error          { return err }
func second[A, B any](_ A, _ B, err error) error { return err }
