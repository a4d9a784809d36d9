package admin_test

import (
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/consoletest"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
)

func TestASetupLinkIsNotCalledSentWhereNoMailIsSetUp(t *testing.T) {
	srv := foyertest.Start(t)
	srv.Env.NoMail = true
	link := srv.Admin(srv.Acme, "POST", "/setup-links", foyertest.Object{"organizationId": srv.Acme.CustomerID, "email": "it@corp.example"}).Want(201)
	console := consoletest.SignIn(t, srv, srv.Demo.TenantAdmin)
	console.Get(acmeConsole+"/setup-links/"+link.Field("id")).Want(200, "Pass the link to it@corp.example").Lacks("Sent to")
}
