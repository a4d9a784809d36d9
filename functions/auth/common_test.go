package auth_test

import (
	"net/http"
	"net/url"
	"testing"
)

func TestCommonPasswordsAreRefusedWhereverOneIsChosen(t *testing.T) {
	const common = "Password123"
	g := newRig(t)
	set := func(password string) int {
		return g.Admin(g.Acme, http.MethodPut, "/users/"+g.user.ID+"/password", object{"password": password}).StatusCode
	}
	for _, password := range []string{common, "qwertyuiop", "00000000", "abcdefgh", "elizabeth", "  monkey  "} {
		if status := set(password); status != http.StatusBadRequest {
			t.Errorf("%s was answered with %d", password, status)
		}
	}
	g.browser().Get("/account/password?ui_locales=it").Submit(`name="current"`, url.Values{"current": {g.user.Password}, "password": {common}}).
		Want(http.StatusBadRequest, "troppo comune")
	g.as(g.login()).Post("/api/auth/change-password", object{"currentPassword": g.user.Password, "password": common}).Want(http.StatusBadRequest, "too common")
	token := g.resetToken(g.user.Email)
	g.reset(token, common).Want(http.StatusBadRequest, "too common")
	g.reset(token, newPassword).Want(http.StatusOK)
	invited := g.Operator().Post("/api/admin/administrators", object{"email": "new@example.com", "tenants": []string{"acme"}}).Want(http.StatusCreated)
	link := g.Operator().Post("/api/admin/administrators/"+invited.Field("id")+"/sign-in-link", nil)
	g.Client().Get(link.Field("url")).Submit(`name="token"`, url.Values{"password": {common}}).Want(http.StatusBadRequest, "too common")

	g.Admin(g.Acme, http.MethodPatch, "", object{"refuseCommonPasswords": false}).Want(http.StatusOK)
	if status := set(common); status != http.StatusNoContent {
		t.Fatalf("with the check off, the answer was %d", status)
	}
	g.Admin(g.Acme, http.MethodPatch, "", object{"refuseCommonPasswords": true}).Want(http.StatusOK)
	g.login(object{"password": common}).Want(http.StatusOK)
	g.Operator().Post("/api/admin/tenants", object{"id": "initech"}).Want(http.StatusCreated).Has("refuseCommonPasswords", "true")
}
