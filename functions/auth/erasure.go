package auth

import (
	"errors"
	"net/http"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/manage/erasure"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
	"github.com/foyer-sso/foyer/shared/web/page"
)

const (
	exportPath = "/account/export"
	erasePath  = "/account/erase"
)

// dataPanel is the part of the account page about the user's own data.
type dataPanel struct{ Export, Erase bool }

// data is nil if the tenant offers neither.
func (a account) data() *dataPanel {
	if t := a.live.Tenant; a.live.Impersonation == nil && (t.SelfExport || t.SelfErasure) {
		return &dataPanel{t.SelfExport, t.SelfErasure}
	}
	return nil
}

func (a account) export() error {
	export, err := erasure.ExportSelf(a.r.Context(), a.live, a.r.URL.Query().Get("cursor"))
	if err != nil {
		return a.refuseData(err)
	}
	a.w.Header().Set("Content-Disposition", `attachment; filename="account.json"`)
	return web.JSON(a.w, http.StatusOK, export)
}

func (a account) showErase() error {
	if err := erasure.CheckSession(a.live, a.live.Tenant.SelfErasure); err != nil {
		return a.refuseData(err)
	}
	return a.render("erase", page.View{Title: "Erase your account", Lead: a.live.User.Label(), Data: struct{ For string }{a.link("")}})
}

func (a account) erase() error {
	if _, err := erasure.Self(a.r.Context(), a.env, a.live); err != nil {
		return a.refuseData(err)
	}
	// Signing out clears the products' cookies too. Its event must not record the person's IP again.
	ctx := caller.With(a.r.Context(), caller.Caller{RequestID: caller.From(a.r.Context()).RequestID})
	if err := browser.SignOut(a.env, a.w, a.r.WithContext(ctx), a.tenant.ID); err != nil {
		a.env.Log.WarnContext(ctx, "an erased user's browser kept its cookies", "cause", err)
	}
	return a.redirect(a.link(browser.LoginPath, "tenant_id", a.tenant.ID, "done", "erased"))
}

// refuseData sends the user to sign in again where that would help, and otherwise explains on the account page.
func (a account) refuseData(err error) error {
	refuse := func(text string) error { return a.page(fault.New(fault.Forbidden, "%s", text)) }
	switch {
	case errors.Is(err, erasure.ErrNotFresh):
		return a.signInAgain(browser.AccountPath, "fresh_login")
	case errors.Is(err, erasure.ErrWeakSession):
		return a.signInAgain(browser.AccountPath, "own_login")
	case errors.Is(err, erasure.ErrNotOffered):
		return refuse(page.Text("This cannot be done here. Ask your administrator."))
	case errors.Is(err, erasure.ErrManaged):
		return refuse(page.Text("Your organization manages this account. Ask its administrator to erase it."))
	case errors.Is(err, directory.ErrLastOwner):
		return refuse(page.Text("You are the last owner of an organization. Make someone else an owner first."))
	case fault.Refused(err):
		return a.page(err)
	}
	return err
}
