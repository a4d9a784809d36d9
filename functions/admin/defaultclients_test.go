package admin_test

import (
	"testing"

	"github.com/foyer-sso/foyer/infra/command/demo"
	"github.com/foyer-sso/foyer/infra/rigs/consoletest"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
)

func directLogin(srv *foyertest.Server, of demo.Tenant, clientID string) *foyertest.Reply {
	return srv.Client().Post("/api/auth/login", foyertest.Object{
		"email": of.User.Email, "password": of.User.Password, "tenant_id": of.ID, "client_id": clientID,
	})
}

func TestATenantSwitchesOffADefaultClient(t *testing.T) {
	srv := foyertest.Start(t, foyertest.Setting("FOYER_DEFAULT_CLIENTS", "spare"))
	console := consoletest.SignIn(t, srv, srv.Demo.TenantAdmin)
	console.Get(acmeConsole+"/clients").Want(200, "not seen in use", "seem unused")
	tokens := directLogin(srv, srv.Acme, "spare").Want(200)
	page := console.Get(acmeConsole+"/clients").Want(200, ">In use<")
	page.Lacks("seem unused")

	page = click(t, console, click(t, console, page, "Switch off").Want(200, "Switch off spare?"), "Yes, go ahead").Want(200, ">Off<")
	srv.Client().Bearer(tokens.Field("access_token")).Get("/userinfo").Want(401)
	srv.Client().Post("/api/auth/refresh", foyertest.Object{"refresh_token": tokens.Field("refresh_token"), "client_id": "spare"}).Want(401)
	directLogin(srv, srv.Acme, "spare").Want(400)
	directLogin(srv, srv.Globex, "spare").Want(200)

	click(t, console, page, "Switch on").Want(200, "Client switched on")
	directLogin(srv, srv.Acme, "spare").Want(200)
	srv.Admin(srv.Acme, "PATCH", "", foyertest.Object{"disabledDefaultClients": []string{"other"}}).Want(400, "not a default client")
	srv.Operator().Post("/api/admin/tenants", foyertest.Object{"id": "new", "disabledDefaultClients": []string{"other"}}).Want(400, "not a default client")
}

func TestADefaultClientThatNobodyEditedStopsWhenItIsNoLongerListed(t *testing.T) {
	srv := foyertest.Start(t, foyertest.Setting("FOYER_DEFAULT_CLIENTS", "shop-pim,shop-b2b,shop-mobile"))
	tokens := directLogin(srv, srv.Acme, "shop-pim").Want(200)
	rename := func(id, name string) {
		srv.Operator().Do("PATCH", "/api/admin/oauth/clients/"+id, foyertest.Object{"name": name}).Want(200)
	}
	rename("shop-b2b", "Our portal")
	rename("shop-mobile", "shop-mobile") // As the first release stored it.

	srv.Env.Settings.DefaultClients = nil
	directLogin(srv, srv.Acme, "shop-pim").Want(400)
	directLogin(srv, srv.Acme, "shop-mobile").Want(400)
	srv.Client().Bearer(tokens.Field("access_token")).Get("/userinfo").Want(401)
	directLogin(srv, srv.Acme, "shop-b2b").Want(200)
	consoletest.SignIn(t, srv, srv.Demo.Operator).Get("/console/clients").Want(200, "No longer a default client")
}
