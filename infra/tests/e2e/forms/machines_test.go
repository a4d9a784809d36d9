package forms_test

import (
	"net/http"
	"net/url"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/grant"
)

func (w *walker) connectADevice(b *foyertest.Client) {
	id := w.Admin(w.Acme, http.MethodPost, "/oauth/clients", foyertest.Object{
		"name": "CLI", "type": "mobile", "first_party": true, "grant_types": []string{grant.DeviceCode},
	}).Want(http.StatusCreated).Field("client_id")
	code := w.Client().Post("/device_authorization", url.Values{"client_id": {id}}).Want(http.StatusOK).Field("user_code")
	w.logIn(b)
	b.Get("/device").Submit(`id="device"`, url.Values{"user_code": {code}}).
		Submit(`id="device-confirm"`, url.Values{"decision": {"allow"}, "mine": {"true"}}).Want(http.StatusOK)
}

func (w *walker) giveAPIAccess(b *foyertest.Client) {
	const portal, api = "/organization/machines", "urn:example:machines"
	sync := []string{"sync"}
	w.Admin(w.Acme, http.MethodPost, "/resources", foyertest.Object{
		"identifier": api, "name": "API", "permissions": sync, "rolePermissions": foyertest.Object{"owner": sync},
	}).Want(http.StatusCreated)
	w.logIn(b)
	for _, kind := range []string{"key", "client"} {
		b.Get(portal+"?resource="+api).Submit(`id="create"`, url.Values{"name": {"New"}, "kind": {kind}, "scopes": sync}).Want(http.StatusOK)
		w.confirm(b, w.press(b, portal, "Revoke"))
	}
	const personal = "/organization/personal-keys"
	b.Get(personal+"?resource="+api).Submit(`id="create"`, url.Values{"name": {"New"}, "scopes": sync}).Want(http.StatusOK)
	w.confirm(b, w.press(b, personal, "Revoke"))
	w.confirm(b, w.press(b, personal, "Forbid them"))
	w.press(b, personal, "Allow them")
}
