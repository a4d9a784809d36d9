package demo

import (
	"context"
	"strings"
	"sync"

	"github.com/foyer-sso/foyer/shared/base/passwordhash"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/directory/tenantedit"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

func (d *Data) seedOperatorKey(ctx context.Context, env *app.Env) (err error) {
	_, d.OperatorKey, err = apikey.Create(ctx, env.DB.Tenant(tenant.Admins), apikey.Spec{Kind: apikey.Operator, Name: "Demo operator key"})
	return err
}

func (d *Data) seedTenants(ctx context.Context, env *app.Env) error {
	for _, sample := range []struct{ id, name, colour, customer, website string }{
		{"acme", "Acme", "#0f766e", "Northern Supplies", env.Settings.Issuer + "/demo"},
		{"globex", "Globex", "#b45309", "Harbour Logistics", ""},
	} {
		var selfService tenant.SelfService
		if sample.id == "acme" {
			selfService = tenant.SelfService{SignUp: tenant.SignUpOpen, MemberInvitations: true, ApplicationURL: d.Issuer + "/demo/app"}
		}
		_, err := tenantedit.Create(ctx, env.DB, tenant.Tenant{
			ID: sample.id, Name: sample.name, Terms: tenant.Terms{Licenses: []string{tenant.CustomerPortal}},
			Settings: tenant.Settings{
				Handoff: true, AllowLocalhost: true, Branding: tenant.Branding{Title: sample.name, PrimaryColor: sample.colour, WebsiteURL: sample.website},
				EmailCodes: sample.id == "acme", RefuseCommonPasswords: true, ReclaimAtFirstSSO: true, SelfService: selfService,
			},
		})
		if err != nil {
			return err
		}
		t := Tenant{ID: sample.id, CustomerNumber: strings.ToUpper(sample.id) + "-1001"}
		if err := t.seed(ctx, env.DB.Tenant(t.ID), sample.customer); err != nil {
			return err
		}
		d.Tenants = append(d.Tenants, t)
	}
	return nil
}

func (t *Tenant) seed(ctx context.Context, space store.Space, customer string) error {
	group, err := directory.CreateGroup(ctx, space, "Customers")
	if err != nil {
		return err
	}
	t.CustomerGroupID = group.ID
	return space.Update(ctx, func(tx *store.Tx) error {
		_, t.APIKey, err = apikey.CreateIn(ctx, tx, apikey.Spec{Kind: apikey.Tenant, Name: "Demo API key", Scopes: apikey.TenantScopes()})
		if err != nil {
			return err
		}
		_, t.PartnerKey, err = apikey.CreateIn(ctx, tx, apikey.Spec{Kind: apikey.Partner, Name: "Demo SSO key", Scopes: apikey.PartnerScopes()})
		if err != nil {
			return err
		}
		org, err := directory.CreateOrganizationIn(ctx, tx, directory.Organization{
			Number: t.CustomerNumber, Name: customer, GroupID: group.ID, Type: "BUSINESS", CountryCode: "DK", VATZone: "domestic",
			Addresses: []directory.Address{{Label: "Head office", Street: "1 Example Street", City: "Copenhagen", Zip: "1050", Country: "DK", Default: true}},
		})
		if err != nil {
			return err
		}
		org.Found(tx)
		u, login, err := newLogin(ctx, "user@"+t.ID+".example", "Demo User")
		if err != nil {
			return err
		}
		u.SetEmailState(directory.EmailAttested) // Or the first email code would end the password that the demo prints.
		u.Grant(directory.Manual, directory.Grant{OrgID: org.ID, Role: role.Owner})
		t.CustomerID, t.User = org.ID, login
		return directory.PutUser(ctx, tx, nil, u)
	})
}

// passwords keeps each address's password and hash, so that a process that seeds many demos hashes once.
var passwords sync.Map

// newLogin returns a user with a random password, for directory.PutUser.
func newLogin(ctx context.Context, email, name string) (*directory.User, Login, error) {
	kept, _ := passwords.Load(email)
	pair, ok := kept.([2]string)
	if !ok {
		plain := secret.ID("")
		hash, err := passwordhash.Hash(ctx, plain)
		if err != nil {
			return nil, Login{}, err
		}
		pair = [2]string{plain, hash}
		passwords.Store(email, pair)
	}
	u := directory.NewUser(email, directory.Manual)
	u.Name, u.PasswordHash = name, pair[1]
	return u, Login{ID: u.ID, Email: email, Password: pair[0]}, nil
}
