package admin_test

import (
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/consoletest"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/core/tenant"
)

func TestAnAdministratorForbidsAndAllowsMembersKeys(t *testing.T) {
	srv := foyertest.Start(t)
	console, org := consoletest.SignIn(t, srv, srv.Demo.TenantAdmin), "/organizations/"+srv.Acme.CustomerID
	stored := func(want string) { srv.Admin(srv.Acme, "GET", org, nil).Has("memberKeys", want) }

	asked := click(t, console, console.Get(acmeConsole+org).Want(200, "Every member can make keys"), "Forbid them").Want(200, "does not bring them back")
	stored("true")
	page := click(t, console, asked, "Yes, go ahead").Want(200, "Plain members cannot make keys")
	stored("false")
	click(t, console, page, "Allow them").Want(200, "Every member can make keys")
	stored("true")

	srv.Configure("acme", func(t *tenant.Tenant) { t.OrganizationPortal.Parts = nil })
	console.Get(acmeConsole+org).Want(200, "personal keys are off")
}
