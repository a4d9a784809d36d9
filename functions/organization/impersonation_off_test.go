package organization_test

import (
	"net/http"
	"testing"
)

func TestTurningImpersonationOnAgainBringsBackNoSessionOrLink(t *testing.T) {
	g := newRig(t)
	user := g.member(g.corp, "mia@corp.example", "member")
	staff, link := g.impersonate(user.id, nil), g.askToImpersonate(user.id, nil).Field("url")
	staff.Get("/account").Want(http.StatusOK)
	for _, on := range []bool{false, true} {
		g.Admin(g.Acme, http.MethodPatch, "", object{"impersonation": on}).Want(http.StatusOK)
		staff.Get("/account").Want(http.StatusFound)
	}
	g.Client().Get(link).Want(http.StatusBadRequest)
	g.impersonate(user.id, nil).Get("/account").Want(http.StatusOK)
}
